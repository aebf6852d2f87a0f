"""Policy rules that are smooth, so that they can stand in a linearised economy's conditions."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class RiskWeight:
    """A weight on loans that rises as their expected repayment falls.

    At `sensitivity` 0 it is the flat weight of Basel I; above it, a stand-in for Basel II.
    """

    normal_weight: float
    sensitivity: float

    def __call__(self, expected_repayment: Any, normal_repayment: Any) -> Any:
        """Return the weight."""
        return self.normal_weight * (normal_repayment / expected_repayment) ** self.sensitivity


@dataclass(frozen=True)
class LiquidityRule:
    """The central bank lends to banks in proportion to the interbank rate's excess over normal."""

    response: float

    def __call__(self, rate: Any, normal_rate: Any) -> Any:
        """Return the injection. Below zero, the central bank borrows."""
        return self.response * (rate - normal_rate)
