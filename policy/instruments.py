"""A policy instrument that follows the aggregate state by a rule known to all."""

from dataclasses import dataclass
from typing import Self

from abm.kernels.arrays import Floats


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
