"""Basel III's buffers for many banks at once: what they require, release, and forbid paying out."""

from dataclasses import dataclass

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.banks.sheets import Sheets
from abm.policy.capital import PayoutLimit


def required_ratio(
    sheets: Sheets, minimum: Floats, buffers: Floats | float, leverage_requirement: float
) -> Floats:
    """Return the capital ratio that meets both the buffers and the leverage requirement."""
    by_leverage = leverage_requirement * sheets.assets / sheets.risk_weighted_assets
    return np.maximum(minimum + buffers, by_leverage)


def largest_payout(
    sheets: Sheets, profit: Floats, minimum: Floats, buffers: Floats, leverage_requirement: float
) -> Floats:
    """Return the most that each bank may pay out of a period's profit; infinity is no limit.

    Inside its buffers a bank may pay a share. Under either minimum it may pay nothing.
    """
    ratio = sheets.capital_ratio
    most = np.full(ratio.size, np.inf)
    limit = PayoutLimit()
    for bank in np.flatnonzero(ratio < minimum + buffers).tolist():
        most[bank] = limit(ratio[bank], minimum[bank], buffers[bank]) * max(profit[bank], 0.0)
    short = (ratio < minimum) | (sheets.equity < leverage_requirement * sheets.assets)
    return np.where(short, 0.0, most)


@dataclass(frozen=True)
class ReleasableBuffer:
    """A countercyclical buffer that goes to zero in a slump, waits, and is rebuilt in steps."""

    full: float
    waiting_periods: int = 8
    step: float = 0.0025

    def __call__(self, last_level: float, periods_since_slump: float) -> float:
        """Return this period's buffer, as a share of risk-weighted assets."""
        if periods_since_slump < self.waiting_periods:
            return 0.0
        return min(self.full, last_level + self.step)
