"""The central bank's rules for its rate and for its loans to banks."""

from dataclasses import dataclass
from typing import Self

from abm.kernels.arrays import Floats, Numeric


@dataclass(frozen=True)
class StateRule:
    """The level of an interest rate or a capital requirement in each aggregate state."""

    levels: tuple[float, ...]

    @classmethod
    def around(cls, mean: float, moves: Floats, long_run_weights: Floats) -> Self:
        """Return the rule that makes `moves` and yet keeps the instrument's long-run mean."""
        return cls(tuple((mean + (moves - (moves * long_run_weights).sum())).tolist()))

    def __call__(self, state: int) -> float:
        """Return the level in an aggregate state."""
        return self.levels[state]


@dataclass(frozen=True)
class LiquidityRule:
    """The central bank lends to banks in proportion to the interbank rate's excess over normal."""

    response: float

    def __call__(self, rate: Numeric, normal_rate: Numeric) -> Numeric:
        """Return response * (rate - normal rate), in goods. Below zero, the bank borrows."""
        return self.response * (rate - normal_rate)


@dataclass(frozen=True)
class InterestRateRule:
    """The central bank keeps part of its last rate, and leans against last period's inflation."""

    smoothing: float
    inflation_response: float

    def __call__(
        self, last_return: Numeric, last_inflation: Numeric, normal_return: Numeric
    ) -> Numeric:
        """Return normal * (last / normal)^smoothing * last inflation^inflation_response.

        Returns are nominal, and both they and inflation are gross and per period.
        """
        kept = (last_return / normal_return) ** self.smoothing
        return normal_return * kept * last_inflation**self.inflation_response
