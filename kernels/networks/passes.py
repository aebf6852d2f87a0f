"""The compiled steps of a round in the cascade of defaults, fire sales and runs."""

import numpy as np

from abm.kernels.compilation import kernel, part_of_kernel
from abm.kernels.networks.books import (
    CAPITAL,
    DUST,
    ILLIQUID,
    INSOLVENT,
    Books,
    Limits,
    Markets,
    Payments,
    Position,
    add_scaled,
    total,
)
from abm.kernels.networks.cascades import STANDING
from abm.kernels.networks.claims import Claims, push
from abm.kernels.networks.fire_sales import (
    add_sales,
    cut_leverage,
    leverage_proceeds,
    mark_down,
    move_prices,
)
from abm.kernels.networks.liquidity import callable_loans, meet_withdrawals, raise_cash

SETTLED = 1e-13
PASSES_AT_ONCE = 250
_BANKS_AT_ONCE = 2048  # so that their holdings stay in the processor's cache from step to step


@kernel
def call_loans(books: Books, claims: Claims, limits: Limits, position: Position) -> float:
    """Pass calls from bank to bank until none rises, or for a while. Return the last rise."""
    callable_now = callable_loans(claims, limits, position)
    moved = 0.0
    for _ in range(PASSES_AT_ONCE):
        moved = meet_withdrawals(books, claims, limits, callable_now, position)
        if moved < SETTLED:
            break
    return moved


@kernel
def sell_and_pay(
    books: Books,
    markets: Markets,
    limits: Limits,
    claims: Claims,
    payments: Payments,
    position: Position,
    passes: int,
) -> float:
    """Repeat sales, prices and payments until nothing moves, or for so many `passes`.

    Return the last pass's largest move.
    """
    short_of_cash = total(position.cash_gap) > 0.0
    count = books.assets.size
    moved = np.inf
    for done in range(passes + 1):
        finished = moved < SETTLED or done == passes  # then only update the accounts
        rise = 0.0
        offered = np.zeros(position.price_fall.size)
        for first in range(0, count, _BANKS_AT_ONCE):
            banks = slice(first, min(first + _BANKS_AT_ONCE, count))
            mark_down(books, markets, position, banks)
            if finished:
                continue
            if limits.limits_leverage:
                rise = max(rise, cut_leverage(books, markets, limits, position, banks))
            if short_of_cash:
                rise = max(rise, raise_cash(books, markets, position, banks))
            add_sales(books, markets, position, banks, offered)
        if finished:
            break
        rise = max(rise, move_prices(markets, offered, position))
        moved = max(rise, _pay(books, claims, payments, position))
    return moved


@part_of_kernel
def _pay(books: Books, claims: Claims, payments: Payments, position: Position) -> float:
    """Pass what failed banks leave unpaid on to their lenders. Return the largest rise."""
    unpaid = position.unpaid
    contagion = position.contagion
    moved = 0.0
    for bank in range(unpaid.size):
        if position.failed_in[bank] != STANDING:
            lost = books.direct_loss[bank] + position.fire_sale[bank] + position.realised[bank]
            share = payments.intercept[bank] + payments.per_loss[bank] * lost
            share = min(share + payments.per_contagion[bank] * contagion[bank], 1.0)
            if share > unpaid[bank]:
                moved = max(moved, share - unpaid[bank])
                push(claims.start, claims.lender, claims.amount, bank, share, unpaid, contagion)
    return moved


@kernel
def fail_and_run(
    books: Books, markets: Markets, limits: Limits, position: Position, number: int
) -> bool:
    """Mark the banks that fail or are run on in a round, and say whether there are any."""
    fallen = np.zeros(books.assets.size)
    for asset in range(position.price_fall.size):
        add_scaled(fallen, books.market_value[asset], position.price_fall[asset])
    proceeds = leverage_proceeds(books, markets, position, slice(0, fallen.size))
    news = False
    for bank in range(fallen.size):
        dust = DUST * books.assets[bank]
        marked = books.equity[bank] - position.contagion[bank] - books.hidden_loss[bank]
        weak = marked - fallen[bank] < limits.run_trigger * books.assets[bank] - dust
        if (weak or limits.run_trigger == np.inf) and position.run_in[bank] == STANDING:
            position.run_in[bank] = number
            news = True
        if position.failed_in[bank] != STANDING:
            continue
        equity = position.equity[bank]
        assets = books.debts[bank] + equity
        if number and limits.limits_leverage:  # it has had time to shrink
            assets -= books.cash[bank] + proceeds[bank]
        if equity < 0.0:
            position.cause[bank] = INSOLVENT
        elif equity < limits.min_capital * assets - dust:
            position.cause[bank] = CAPITAL
        elif position.shortfall[bank] > 0.0:
            position.cause[bank] = ILLIQUID
        else:
            continue
        position.failed_in[bank] = number
        news = True
    return news
