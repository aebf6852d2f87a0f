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


@dataclass(frozen=True)
class LeverageWeight:
    """A weight on a loan of `intercept` + `slope` times the borrower's assets over net worth."""

    intercept: float
    slope: float

    @classmethod
    def under(cls, regulation: str, intercept: float, slope: float) -> "LeverageWeight":
        """Return no weight, the flat one of Basel I, or under Basel II the one that is given."""
        return cls(*{"none": (0.0, 0.0), "basel1": (1.0, 0.0)}.get(regulation, (intercept, slope)))


@dataclass(frozen=True)
class InterestRateRule:
    """The central bank keeps part of its last rate, and leans against last period's inflation."""

    smoothing: float
    inflation_response: float

    def __call__(self, last_return: Any, last_inflation: Any, normal_return: Any) -> Any:
        """Return the nominal return. All of them, and inflation, are gross."""
        kept = (last_return / normal_return) ** self.smoothing
        return normal_return * kept * last_inflation**self.inflation_response
