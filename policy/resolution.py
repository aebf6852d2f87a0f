"""What becomes of a bank that fails, and who bears what it cannot pay."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Flags, Floats, Integers
from abm.kernels.networks.cascades import STANDING, Rule, System, clear, default_costs

METHODS = ("liquidation", "bail-in", "bail-out")
LIQUIDATION, BAIL_IN, BAIL_OUT = METHODS


class Aftermath(NamedTuple):
    """Each bank once failures have run their course. Amounts are in the balance sheets' units."""

    method: str
    equity: Floats  # below zero for a bank that failed
    failed_in: Integers  # the round of the cascade, or STANDING
    price: float  # of securities, from 1
    fire_sale: Floats  # lost on securities
    contagion: Floats  # lost on other banks
    unpaid: Floats  # the share of its interbank debt that it does not pay
    costs: Floats  # goods used up in resolving it
    holes: Floats  # what it lacks to repay its depositors
    made_good: Floats  # paid to its lenders by a guarantee

    @property
    def failed(self) -> Flags:
        """Which banks failed."""
        return np.asarray(self.failed_in != STANDING)

    @property
    def left(self) -> Floats:
        """What each bank's owners are left with."""
        return np.where(self.failed, 0.0, self.equity)


@dataclass(frozen=True)
class ResolutionRule:
    """Liquidation sells a failed bank's assets; a bail-in or a bail-out keeps it going.

    The two costs are shares of its assets. A bail-out, or the guarantee, spares its lenders.
    """

    method: str
    liquidation_cost: float
    restructuring_cost: float
    fire_sale_impact: float
    interbank_guarantee: bool

    def __call__(self, equity: Floats, sheets: Callable[[], System]) -> Aftermath:
        """Resolve the banks whose `equity` is below zero, and any that they bring down.

        `sheets` gives the balance sheets after the period's losses; it is called only if needed.
        """
        if equity.min() >= 0.0:
            nothing = np.zeros((6, equity.size))
            return Aftermath(self.method, equity, np.full(equity.size, STANDING), 1.0, *nothing)
        system = sheets()
        sold = self.method == LIQUIDATION
        kept = 1.0 - (self.liquidation_cost if sold else self.restructuring_cost)
        spared = self.method == BAIL_OUT or self.interbank_guarantee
        rule = Rule(True, kept, 1.0, kept, 1.0 if spared else None, self.fire_sale_impact * sold)
        borrowed = system.claims.borrowed
        no_more = np.zeros(borrowed.size)
        end = clear(system, no_more, rule)
        failed = end.failed_in != STANDING
        costs = failed * default_costs(system, no_more, end.fire_sale, end.contagion, rule)
        holes = failed * (costs - end.equity - end.unpaid * borrowed)
        made_good = np.zeros(borrowed.size)
        if spared and self.method != BAIL_OUT:
            made_good = np.minimum(holes, borrowed)
        return Aftermath(
            method=self.method,
            equity=end.equity,
            failed_in=end.failed_in,
            price=end.price,
            fire_sale=end.fire_sale,
            contagion=end.contagion,
            unpaid=end.unpaid,
            costs=costs,
            holes=holes - made_good,
            made_good=made_good,
        )
