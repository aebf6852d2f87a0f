"""The cascade in which defaults, fire sales and runs feed each other.

Round 0 is the shock. Each later round holds fixed who has failed and who is run on, lets sales,
prices, payments and calls settle, and then looks for new failures and runs. Every step only
makes things worse, so the cascade ends at the mildest outcome that is consistent with itself.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from abm.errors import SolveError
from abm.kernels.compilation import kernel, part_of_kernel
from abm.kernels.networks.books import (
    ASSUMED,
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
    opening_position,
    total,
)
from abm.kernels.networks.cascades import STANDING
from abm.kernels.networks.claims import Claims, push, settle
from abm.kernels.networks.fire_sales import (
    add_sales,
    cut_leverage,
    leverage_proceeds,
    mark_down,
    move_prices,
)
from abm.kernels.networks.liquidity import callable_loans, meet_withdrawals, raise_cash

MOST_PASSES = 100_000

_SETTLED = 1e-13
_PASSES_AT_ONCE = 250
_BANKS_AT_ONCE = 2048  # so that their holdings stay in the processor's cache from step to step


class Spiral(NamedTuple):
    """A shocked system. The bank `doomed` fails in round 0 whatever it owns."""

    books: Books
    markets: Markets
    limits: Limits
    claims: Claims
    payments: Payments
    doomed: int | None = None

    def rounds(self) -> Iterator[Position]:
        """Yield the position after each round. It is one record, changed in place."""
        position = self._after_shock()
        yield position
        for number in count(1):  # round 1 always takes place: banks may sell though none failed
            self._settle_calls(position, number)
            self._settle_sales(position, number)
            news = self._fail_and_run(position, number)
            yield position
            if not news:
                return

    def first_round_loss(self) -> float:
        """Return the loss on assets at market from one pass of sales on round 0's accounts.

        Over the system's equity, it is Greenwood, Landier and Thesmar's aggregate vulnerability.
        """
        position = self._after_shock()
        _sell_and_pay(
            self.books, self.markets, self.limits, self.claims, self.payments, position, 1
        )
        held = self.books.market_value.sum(axis=1) * self.markets.at_market
        return float(held @ position.price_fall)

    def _after_shock(self) -> Position:
        position = opening_position(self.books)
        self._fail_and_run(position, 0)
        if self.doomed is not None and position.failed_in[self.doomed] == STANDING:
            position.failed_in[self.doomed] = 0
            position.cause[self.doomed] = ASSUMED
        return position

    def _fail_and_run(self, position: Position, number: int) -> bool:
        return _fail_and_run(self.books, self.markets, self.limits, position, number)

    def _settle_calls(self, position: Position, number: int) -> None:
        """Calls depend on who has failed and who is run on, and on no price."""
        for _ in range(MOST_PASSES // _PASSES_AT_ONCE):
            if (moved := _call_loans(self.books, self.claims, self.limits, position)) < _SETTLED:
                return
        way_out = "look for a ring of banks that call in each other's loans, and net it"
        raise _unsettled("calls of interbank loans", number, moved, way_out)

    def _settle_sales(self, position: Position, number: int) -> None:
        books = self.books
        payments = self.payments
        for _ in range(MOST_PASSES // _PASSES_AT_ONCE):
            moved = _sell_and_pay(
                books, self.markets, self.limits, self.claims, payments, position, _PASSES_AT_ONCE
            )
            if moved < _SETTLED:
                return
            # Losses may be creeping round a ring of failed banks, which `settle` solves outright.
            lost = books.direct_loss + position.fire_sale + position.realised
            settle(
                self.claims,
                position.failed_in != STANDING,
                payments.intercept + payments.per_loss * lost,
                payments.per_contagion,
                position.unpaid,
                position.contagion,
            )
        way_out = "the market is at a tipping point, so try an impact_scale a little to each side"
        raise _unsettled("sales and prices", number, moved, way_out)


def _unsettled(subject: str, number: int, moved: float, way_out: str) -> SolveError:
    return SolveError(
        f"in round {number}, {subject} had not settled after {MOST_PASSES:,} passes (a share still "
        f"moved by {moved:.1e} in a pass); {way_out}"
    )


@kernel
def _call_loans(books: Books, claims: Claims, limits: Limits, position: Position) -> float:
    """Pass calls from bank to bank until none rises, or for a while. Return the last rise."""
    callable_now = callable_loans(claims, limits, position)
    moved = 0.0
    for _ in range(_PASSES_AT_ONCE):
        moved = meet_withdrawals(books, claims, limits, callable_now, position)
        if moved < _SETTLED:
            break
    return moved


@kernel
def _sell_and_pay(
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
        finished = moved < _SETTLED or done == passes  # then only update the accounts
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
def _fail_and_run(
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
