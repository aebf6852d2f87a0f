"""Solve: the loan rate, and the savings at which the village would rest without a drought."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from abm import SolveError
from abm.extending import Equilibrium
from abm_village.parameters import VillageParameters


@dataclass(frozen=True, eq=False)
class VillageEquilibrium(Equilibrium):
    """Whatever is solved is an array, so that it can be cached and stored with a run."""

    parameters: VillageParameters
    loan_rate: NDArray[np.float64]
    savings: NDArray[np.float64]

    @classmethod
    def solve(cls, parameters: VillageParameters, progress: Callable[[str], None]) -> Self:
        p = parameters
        rate = (1.0 + p.deposit_rate + p.margin) / (1.0 - p.failure_chance) - 1.0
        gain = (1.0 - p.failure_chance) * (p.crop_yield - 1.0 - rate)
        kept = p.saving_rate * (1.0 + p.leverage * gain)
        if gain <= 0.0:
            raise SolveError(f"no farmer would borrow at {rate:.1%}; raise crop_yield")
        if kept >= 1.0:
            raise SolveError("savings grow without end; lower saving_rate or leverage")
        return cls(p, np.array(rate), np.array(p.saving_rate / (1.0 - kept)))

    @property
    def steady_state(self) -> dict[str, float]:
        p = self.parameters
        loans = p.leverage * float(self.savings)
        return {
            "savings": float(self.savings),
            "loans": loans,
            "deposits": (1.0 - p.capital_requirement) * loans,
            "bank_equity": p.capital_requirement * loans,
            "capital_ratio": p.capital_requirement,
            "loan_rate": float(self.loan_rate),
            "deposit_rate": p.deposit_rate,
            "default_rate": p.failure_chance,
            "output": 1.0 + (1.0 - p.failure_chance) * p.crop_yield * loans,
        }

    @property
    def residuals(self) -> dict[str, float]:
        p = self.parameters
        steady = self.steady_state
        repaid = (1.0 + p.deposit_rate + p.margin) * steady["loans"]
        saved = p.saving_rate * (steady["savings"] + steady["output"] - repaid)
        return {"savings": abs(saved / steady["savings"] - 1.0)}
