"""Fire sales of many assets: what banks sell, what prices do, and what holders lose.

Every sale is at the final price. Each step that returns a number raises some shares in the
position, and that number is the largest rise. The inner loops run over banks, and have no
branches, so that the processor can take several banks at once. For the same reason a bank's
number is unsigned, which needs no check for being negative.
"""

import math

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.compilation import part_of_kernel
from abm.kernels.networks.books import (
    DUST,
    LINEAR,
    SQUARE_ROOT,
    Books,
    Limits,
    Markets,
    Position,
    add_scaled,
    raise_to,
    total,
)
from abm.kernels.networks.cascades import STANDING


@part_of_kernel
def price_fall(impact: int, scale: float, pressure: float) -> float:
    """Return the share by which a price falls when `pressure` times the market's depth is sold.

    It is `scale * pressure`, `scale * sqrt(pressure)` or `1 - exp(-scale * pressure)`.
    """
    if impact == LINEAR:
        return scale * pressure
    if impact == SQUARE_ROOT:
        return scale * math.sqrt(pressure)
    return -math.expm1(-scale * pressure)


@part_of_kernel
def sold_for_cash(ranks_sold: float, rank: float) -> float:
    """Return the share of a holding that goes when a bank sells so many ranks of its assets."""
    return min(max(ranks_sold - rank, 0.0), 1.0)


@part_of_kernel
def mark_down(books: Books, markets: Markets, position: Position, banks: slice) -> None:
    """Work out some banks' losses on sales, and their equity.

    An asset at market is marked down in full, and one at cost only as far as it is sold. A bank
    that has failed books everything at market.
    """
    fire_sale = position.fire_sale[banks]
    realised = position.realised[banks]
    ranks_sold = position.ranks_sold[banks]
    failed_in = position.failed_in[banks]
    for at in range(fire_sale.size):
        fire_sale[at] = 0.0
        realised[at] = 0.0
    for asset in range(position.price_fall.size):
        fall = position.price_fall[asset]
        if markets.saleable[asset] and markets.at_market[asset]:
            add_scaled(fire_sale, books.market_value[asset][banks], fall)
        elif markets.saleable[asset]:
            value = books.market_value[asset][banks]
            book = books.book_value[asset][banks]
            rank = markets.rank[asset]
            for at in range(value.size):
                sold = sold_for_cash(ranks_sold[at], rank)
                booked = sold if failed_in[at] == STANDING else 1.0
                fire_sale[at] += booked * value[at] * fall
                realised[at] += sold * (book[at] - value[at])
    for at in range(fire_sale.size):
        bank = np.uint64(banks.start + at)
        realised[at] = realised[at] if failed_in[at] == STANDING else books.hidden_loss[bank]
        equity = books.equity[bank] - position.contagion[bank] - fire_sale[at] - realised[at]
        position.equity[bank] = equity if abs(equity) > DUST * books.assets[bank] else 0.0


@part_of_kernel
def leverage_proceeds(books: Books, markets: Markets, position: Position, banks: slice) -> Floats:
    """Return what some banks would get for all that they may sell to cut their leverage."""
    proceeds = np.zeros(banks.stop - banks.start)
    for asset in range(position.price_fall.size):
        if markets.saleable[asset] and markets.at_market[asset]:
            add_scaled(proceeds, books.market_value[asset][banks], 1.0 - position.price_fall[asset])
    return proceeds


@part_of_kernel
def cut_leverage(
    books: Books, markets: Markets, limits: Limits, position: Position, banks: slice
) -> float:
    """Have each bank whose leverage is over its limit sell, pro rata, down to its target.

    It needs `assets - target_leverage * equity - cash`, and sells only assets valued at market.
    """
    available = leverage_proceeds(books, markets, position, banks)
    shares = np.zeros(available.size)
    for at in range(shares.size):
        bank = np.uint64(banks.start + at)
        equity = position.equity[bank]
        assets = books.debts[bank] + equity
        dust = DUST * books.assets[bank]
        needed = assets - limits.target_leverage[bank] * equity - books.cash[bank]
        over = assets - limits.max_leverage[bank] * equity > dust
        share = needed / available[at] if needed < available[at] else 1.0
        shares[at] = share if over & (needed > dust) else 0.0
    return raise_to(position.leverage_sale[banks], shares)


@part_of_kernel
def add_sales(
    books: Books, markets: Markets, position: Position, banks: slice, offered: Floats
) -> None:
    """Add what some banks sell of each asset to what is `offered`.

    A standing bank sells the larger of the shares that leverage and cash ask for, and a failed
    one sells all.
    """
    leverage_sale = position.leverage_sale[banks]
    ranks_sold = position.ranks_sold[banks]
    failed_in = position.failed_in[banks]
    sold = np.zeros(failed_in.size)
    for asset in range(offered.size):
        if markets.saleable[asset]:
            value = books.market_value[asset][banks]
            rank = markets.rank[asset]
            cuttable = 1.0 if markets.at_market[asset] else 0.0
            for at in range(sold.size):
                share = max(cuttable * leverage_sale[at], sold_for_cash(ranks_sold[at], rank))
                sold[at] = value[at] * (share if failed_in[at] == STANDING else 1.0)
            offered[asset] += total(sold)


@part_of_kernel
def move_prices(markets: Markets, offered: Floats, position: Position) -> float:
    """Lower each price to where its market takes what is offered, or to the floor."""
    falls = np.zeros(offered.size)
    for asset in range(falls.size):
        if offered[asset] > 0.0:
            pressure = offered[asset] / markets.depth[asset]
            fall = price_fall(markets.impact, markets.impact_scale, pressure)
            falls[asset] = min(fall, 1.0 - markets.price_floor)
    return raise_to(position.price_fall, falls)


def shares_sold_for_cash(markets: Markets, position: Position) -> Floats:
    """Return the share of each holding that a bank's need for cash makes it sell."""
    return np.asarray(np.clip(position.ranks_sold - markets.rank[:, None], 0.0, 1.0))


def amounts_sold(books: Books, markets: Markets, position: Position) -> Floats:
    """Return how much of each holding is sold, at its value before any sale."""
    cut = np.outer(markets.saleable & markets.at_market, position.leverage_sale)
    dumped = np.outer(markets.saleable, position.failed_in != STANDING)
    shares = np.maximum(cut, shares_sold_for_cash(markets, position))
    return np.asarray(np.maximum(shares, dumped) * books.market_value)


def marked_equity(books: Books, position: Position) -> Floats:
    """Return each bank's equity with every holding at the price that it would now fetch."""
    fallen = position.price_fall @ books.market_value
    return np.asarray(books.equity - position.contagion - books.hidden_loss - fallen)
