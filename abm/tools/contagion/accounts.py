"""Who lost what in a cascade, and to whom."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from abm.kernels.arrays import Flags, Floats, Integers
from abm.kernels.networks.cascades import STANDING, Round, System, default_costs
from abm.kernels.networks.claims import Claims
from abm.kernels.networks.debtrank import claims_at_risk
from abm.tools.contagion.options import Method

NOBODY = -1
INTERBANK = "interbank"
FIRE_SALES = "fire sales"


class Causes(NamedTuple):
    """For each bank, the borrower that cost it most, or `NOBODY`; and if fire sales cost it more.

    Where fire sales cost it more than all its borrowers together, the borrower is `NOBODY`.
    """

    borrower: Integers
    fire_sales: Flags

    @property
    def channels(self) -> list[str | None]:
        """The name of each bank's channel, if it has one."""
        names = np.array([None, INTERBANK, FIRE_SALES], object)
        return list(names[np.where(self.fire_sales, 2, self.borrower != NOBODY)])


@dataclass(frozen=True)
class Cascade:
    """One shock to one system. The bank `doomed` fails whatever it owns."""

    method: Method
    system: System
    loss: Floats
    doomed: int | None = None

    def rounds(self) -> Iterator[Round]:
        """Live through it again: its rounds would take too much room to keep."""
        return self.method.rounds(self.system, self.loss, self.doomed)

    @cached_property
    def end(self) -> Round:
        """The last round."""
        return deque(self.rounds(), maxlen=1)[0]

    @property
    def failed(self) -> Flags:
        """Which banks have failed by the end."""
        return np.asarray(self.end.failed_in != STANDING)

    @property
    def spread(self) -> Floats:
        """Each bank's loss beyond the shock."""
        return self.end.contagion + self.end.fire_sale + self.end.realised

    @cached_property
    def claim_losses(self) -> Floats:
        """The loss on each claim. DebtRank counts a lender's losses only up to its equity."""
        claims = claims_at_risk(self.system, self.method.once)
        lost = claims.amount * self.end.unpaid[claims.borrower]
        if self.method.rule:
            return lost
        whole = np.bincount(claims.lender, lost, self.loss.size)
        counted = np.divide(self.end.contagion, whole, out=np.zeros(whole.size), where=whole > 0)
        return np.asarray(lost * counted[claims.lender])

    @cached_property
    def causes(self) -> Causes:
        """What cost each bank most beyond the shock: by the round in which it failed, or in all.

        Later losses did not bring it down, and nothing did if the shock was enough.
        """
        claims = claims_at_risk(self.system, self.method.once)
        count = self.loss.size
        contagion, fire_sale, lost = self._losses_until_failure(claims)
        sold = fire_sale > contagion
        largest = np.zeros(count)
        np.maximum.at(largest, claims.lender, lost)
        worst = lost == largest[claims.lender]
        borrower = np.full(count, count)
        np.minimum.at(borrower, claims.lender[worst], claims.borrower[worst])
        return Causes(np.where((largest > 0.0) & ~sold, borrower, NOBODY), sold)

    def _losses_until_failure(self, claims: Claims) -> tuple[Floats, Floats, Floats]:
        """Return each bank's losses by contagion and in fire sales, and the loss on each claim."""
        end = self.end
        contagion = end.contagion.copy()
        fire_sale = end.fire_sale.copy()
        unpaid = end.unpaid[claims.borrower]
        last = max(int(end.failed_in.max()), 0)
        # Sorted by the round in which the lender fails, so that a round visits only its own claims
        fell = end.failed_in[claims.lender]
        order = np.argsort(fell, kind="stable")
        starts = np.searchsorted(fell[order], np.arange(last + 2))
        for then in islice(self.rounds(), last + 1):
            failing = end.failed_in == then.number
            contagion[failing] = then.contagion[failing]
            fire_sale[failing] = then.fire_sale[failing]
            held = order[starts[then.number] : starts[then.number + 1]]
            unpaid[held] = then.unpaid[claims.borrower[held]]
        return contagion, fire_sale, claims.amount * unpaid

    @property
    def distress(self) -> Floats:
        """The share of its equity that each bank has lost, which is 1 if it has failed."""
        kept = np.zeros(self.loss.size)
        np.divide(self.end.equity, self.system.equity, out=kept, where=self.end.equity > 0.0)
        return 1.0 - kept

    @property
    def debtrank(self) -> float:
        """The weighted mean of the distress beyond the shock's own."""
        capital = np.maximum(self.system.equity, 0.0)
        weights = capital if self.method.options.weights == "equity" else self.system.claims.lent
        added = np.divide(self.spread, capital, out=np.zeros(capital.size), where=capital > 0.0)
        return float(weights @ added / weights.sum()) if weights.any() else 0.0

    def by_method(self) -> dict[str, Any]:
        """Return the columns that only DebtRank has, or those that only the others have."""
        if not (rule := self.method.rule):
            return {"distress": self.distress}
        end = self.end
        borrowed = self.system.claims.borrowed
        unpaid = borrowed * end.unpaid
        deficit = np.maximum(-end.equity, 0.0)
        if rule.recovery is None:
            lost = end.direct + end.realised
            costs = default_costs(self.system, lost, end.fire_sale, end.contagion, rule)
        else:  # what banks lose beyond the deficit can only have been destroyed
            costs = np.maximum(unpaid + end.equity, 0.0)
        hole = np.maximum(costs - end.equity, deficit)
        # While banks get anything, senior depositors lose nothing, not even a rounding error.
        spared = rule.depositors_first & (borrowed > 0.0) & (end.unpaid < 1.0)
        return {
            "interbank_paid": borrowed - unpaid,
            "default_cost": costs * self.failed,
            "depositor_loss": np.maximum(hole - unpaid, 0.0) * (self.failed & ~spared),
        }
