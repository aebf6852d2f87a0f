"""The nodes over capital, net worth and a firm's own draw on which the economy is solved."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import ndtr

from abm.kernels.arrays import Floats
from abm.policy.capital import LeverageWeight
from abm.scenarios.firm_leverage.kernels.leveraged_firm import Setting
from abm.scenarios.firm_leverage.parameters import FirmLeverageParameters

_LOWEST_SCORE = -3.0
_HIGHEST_SCORE = 4.0
_TOP_OVER_FLOOR = 60.0
_TOP_OVER_CAPITAL = 12.0


@dataclass(frozen=True)
class Grid:
    """The nodes of capital and net worth, and the bins of a firm's own draw.

    `logs` spaces the nodes: the log of the middle capital, its step and how that widens, then the
    log of the lowest net worth and its step.
    """

    p: FirmLeverageParameters
    logs: tuple[float, ...]

    @classmethod
    def around(
        cls,
        p: FirmLeverageParameters,
        capital: float,
        reach: float,
        crowding: float,
        headroom: float,
    ) -> Self:
        """Return nodes within a factor `reach` of `capital`, `crowding` times as close there.

        `headroom` raises the highest net worth, for an economy with a long tail of rich firms.
        """
        floor = p.retention_rate * p.entrepreneur_endowment  # what a defaulter starts again with
        top = headroom * max(_TOP_OVER_FLOOR * floor, _TOP_OVER_CAPITAL * capital)
        half = (p.capital_points - 1) / 2
        rows = np.log(capital), np.log(reach) / half / crowding, (1.0 - 1.0 / crowding) / half
        columns = np.log(floor), np.log(top / floor) / (p.net_worth_points - 1)
        return cls(p, tuple(map(float, (*rows, *columns))))

    @cached_property
    def capital(self) -> Floats:
        """The nodes of capital."""
        middle, step, widening = self.logs[:3]
        rows = np.arange(self.p.capital_points) - (self.p.capital_points - 1) / 2
        return np.asarray(np.exp(middle + step * rows / (1.0 - widening * np.abs(rows))))

    @cached_property
    def net_worth(self) -> Floats:
        """The nodes of net worth."""
        return np.asarray(np.exp(self.logs[3] + self.logs[4] * np.arange(self.p.net_worth_points)))

    @cached_property
    def _scores(self) -> Floats:
        inner = np.linspace(_LOWEST_SCORE, _HIGHEST_SCORE, self.p.shock_points - 1)
        return np.concatenate(([-np.inf], inner, [np.inf]))

    @cached_property
    def chances(self) -> Floats:
        """The chance of each bin of the draw."""
        return np.asarray(np.diff(ndtr(self._scores)))

    @cached_property
    def draws(self) -> Floats:
        """The mean draw within each bin, so that the mean of all is exactly 1."""
        return np.asarray(np.diff(ndtr(self._scores - self.p.idiosyncratic_sd)) / self.chances)

    def mean(self, outcomes: Floats) -> Floats:
        """Return the mean over the draws, which are the last axis."""
        return np.asarray(np.einsum("...s,s", outcomes, self.chances))

    @cached_property
    def reached(self) -> Floats:
        """The chance of a draw below each of `draws`."""
        sd = self.p.idiosyncratic_sd
        return np.asarray(ndtr(np.log(self.draws) / sd + 0.5 * sd))

    @cached_property
    def setting(self) -> Setting:
        """What the kernels need of the parameters and the grid."""
        p = self.p
        weight = LeverageWeight.under(p.regulation, p.risk_weight_intercept, p.risk_weight_slope)
        return Setting(
            p.returns_to_scale,
            p.depreciation,
            p.investment_elasticity,
            p.retention_rate,
            p.entrepreneur_endowment,
            p.idiosyncratic_sd,
            p.monitoring_cost,
            p.returns_to_scale * (p.contract_foc == "printed"),
            p.cap_rule == "break_even",
            weight.intercept,
            weight.slope,
            p.leverage_cap,
            *self.logs,
        )
