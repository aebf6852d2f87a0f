"""The records that the cascade of sales, runs and defaults works on.

Arrays have an entry for each bank, for each asset, or a row for each asset and a column for each
bank. Amounts are in the user's money, and shares are fractions.
"""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Flags, Floats, Integers
from abm.kernels.compilation import kernel, part_of_kernel
from abm.kernels.networks.cascades import STANDING

DUST = 1e-12  # of a bank's assets: a smaller difference is zero

IMPACTS = ("exponential", "linear", "square-root")
EXPONENTIAL, LINEAR, SQUARE_ROOT = range(3)

CAUSES = ("insolvent", "capital", "illiquid", "assumed")
INSOLVENT, CAPITAL, ILLIQUID, ASSUMED = range(4)


class Books(NamedTuple):
    """The banks just after the shock. `assets` are those before it, and `debts` never change.

    `hidden_loss` is the sum of a bank's book values less their market values.
    """

    assets: Floats
    debts: Floats
    direct_loss: Floats
    equity: Floats
    cash: Floats
    outflow: Floats
    uninsured_deposits: Floats
    market_value: Floats
    book_value: Floats
    hidden_loss: Floats


class Markets(NamedTuple):
    """How each asset is valued, sold and pledged, and how its price answers to sales.

    `rank` is its place in the order of sales for cash, from 0; an asset that is never sold for
    cash has the rank `ranks`. The central bank lends the share `lent_on_market` of what a holding
    would fetch, and `lent_on_book` of its book value. An infinite `depth` fixes the price.
    """

    at_market: Flags
    saleable: Flags
    rank: Floats
    ranks: int
    lent_on_market: Floats
    lent_on_book: Floats
    depth: Floats
    impact: int
    impact_scale: float
    price_floor: float


class Limits(NamedTuple):
    """What makes a bank sell or fail, and its creditors run.

    The leverages have an entry for each bank, and count only if `limits_leverage`. A
    `run_trigger` of infinity runs on every bank, and one of minus infinity on none.
    """

    limits_leverage: bool
    max_leverage: Floats
    target_leverage: Floats
    min_capital: float
    run_share: float
    run_trigger: float
    callable_share: float


class Payments(NamedTuple):
    """The share of its interbank debt that a failed bank leaves unpaid.

    It is `intercept + per_loss * losses on external assets + per_contagion * losses on claims`,
    kept between 0 and 1.
    """

    intercept: Floats
    per_loss: Floats
    per_contagion: Floats


class Position(NamedTuple):
    """Where the cascade stands. The kernels change it in place."""

    failed_in: Integers  # a round, or STANDING
    cause: Integers  # a place in CAUSES, where the bank has failed
    run_in: Integers  # the round in which a run began, or STANDING
    # These five only ever rise.
    leverage_sale: Floats  # the share of saleable assets at market sold to cut leverage
    ranks_sold: Floats  # for cash: 1.25 is all of the first rank and a quarter of the second
    called: Floats  # the share of its callable loans that a bank calls in
    unpaid: Floats
    price_fall: Floats  # for each asset
    # The rest follow from them.
    contagion: Floats
    fire_sale: Floats
    realised: Floats
    equity: Floats
    withdrawn: Floats
    cash_gap: Floats  # what cash and called loans leave to be found
    shortfall: Floats


def opening_position(books: Books) -> Position:
    """Return the position in which nothing has been sold, called or left unpaid."""
    assets, banks = books.market_value.shape
    return Position(
        failed_in=np.full(banks, STANDING),
        cause=np.zeros(banks, np.int64),
        run_in=np.full(banks, STANDING),
        leverage_sale=np.zeros(banks),
        ranks_sold=np.zeros(banks),
        called=np.zeros(banks),
        unpaid=np.zeros(banks),
        price_fall=np.zeros(assets),
        contagion=np.zeros(banks),
        fire_sale=np.zeros(banks),
        realised=np.zeros(banks),
        equity=np.where(np.abs(books.equity) > DUST * books.assets, books.equity, 0.0),
        withdrawn=np.zeros(banks),
        cash_gap=np.zeros(banks),
        shortfall=np.zeros(banks),
    )


@kernel
def revalued(
    amount: Floats, unrealised: Floats, at_market: Flags, left: Floats, credit: Floats, fall: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return holdings' market and book values after a shock, and banks' booked and hidden losses.

    Each bank keeps the share `left` of its holdings. Then the market value is
    `(amount - unrealised) * (1 - credit) * (1 - fall)`; at cost, the book value is
    `amount * (1 - credit)`. The two rates have a row for each bank, or one row for all.
    """
    value = np.empty(amount.shape)
    book = np.empty(amount.shape)
    booked = np.zeros(left.size)
    hidden = np.zeros(left.size)
    for asset in range(at_market.size):
        for bank in range(left.size):
            held = amount[asset, bank] * left[bank]
            surviving = 1.0 - credit[min(bank, len(credit) - 1), asset]
            price = 1.0 - fall[min(bank, len(fall) - 1), asset]
            worth = (held - unrealised[asset, bank] * left[bank]) * surviving * price
            value[asset, bank] = worth
            book[asset, bank] = worth if at_market[asset] else held * surviving
            booked[bank] += held - book[asset, bank]
            hidden[bank] += book[asset, bank] - worth
    return value, book, booked, hidden


@part_of_kernel
def add_scaled(sums: Floats, values: Floats, weight: float) -> None:
    """Add a multiple of each value to its sum."""
    if weight != 0.0:
        for at in range(sums.size):
            sums[at] += weight * values[at]


@part_of_kernel
def raise_to(shares: Floats, wanted: Floats) -> float:
    """Raise each share to what is wanted, and return the largest rise.

    None is ever lowered, so rounding cannot keep a cascade going back and forth.
    """
    moved = 0.0
    for at in range(shares.size):
        if wanted[at] > shares[at]:
            moved = max(moved, wanted[at] - shares[at])
            shares[at] = wanted[at]
    return moved


@part_of_kernel
def total(values: Floats) -> float:
    """Return a sum. Four running sums are quicker than one, since none waits for another."""
    sums = (0.0, 0.0, 0.0, 0.0)
    whole = values.size - values.size % 4
    for at in range(whole // 4):
        sums = (
            sums[0] + values[4 * at],
            sums[1] + values[4 * at + 1],
            sums[2] + values[4 * at + 2],
            sums[3] + values[4 * at + 3],
        )
    rest = 0.0
    for at in range(whole, values.size):
        rest += values[at]
    return float(sums[0] + sums[1] + sums[2] + sums[3] + rest)
