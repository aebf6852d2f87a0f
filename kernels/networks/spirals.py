"""The cascade in which defaults, fire sales and runs feed each other.

Round 0 is the shock. Each later round holds fixed who has failed and who is run on, lets sales,
prices, payments and calls settle, and then looks for new failures and runs. Every step only
makes things worse, so the cascade ends at the mildest outcome that is consistent with itself.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from abm.errors import SolveError
from abm.kernels.networks.books import (
    ASSUMED,
    Books,
    Limits,
    Markets,
    Payments,
    Position,
    opening_position,
)
from abm.kernels.networks.cascades import STANDING
from abm.kernels.networks.claims import Claims, settle
from abm.kernels.networks.passes import (
    PASSES_AT_ONCE,
    SETTLED,
    call_loans,
    fail_and_run,
    sell_and_pay,
)

MOST_PASSES = 100_000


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
        sell_and_pay(self.books, self.markets, self.limits, self.claims, self.payments, position, 1)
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
        return fail_and_run(self.books, self.markets, self.limits, position, number)

    def _settle_calls(self, position: Position, number: int) -> None:
        """Calls depend on who has failed and who is run on, and on no price."""
        limits = self.limits
        if not (limits.run_share or limits.callable_share or self.books.outflow.any()):
            return
        for _ in range(MOST_PASSES // PASSES_AT_ONCE):
            if (moved := call_loans(self.books, self.claims, self.limits, position)) < SETTLED:
                return
        way_out = "look for a ring of banks that call in each other's loans, and net it"
        raise _unsettled("calls of interbank loans", number, moved, way_out)

    def _settle_sales(self, position: Position, number: int) -> None:
        books = self.books
        payments = self.payments
        for _ in range(MOST_PASSES // PASSES_AT_ONCE):
            moved = sell_and_pay(
                books, self.markets, self.limits, self.claims, payments, position, PASSES_AT_ONCE
            )
            if moved < SETTLED:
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
