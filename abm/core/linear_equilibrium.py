"""What the equilibria of linearised economies have in common: responses to shocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from abm.core.equilibrium import Equilibrium, Paths
from abm.core.shocks.kinds import Innovations
from abm.kernels.arrays import Floats

RESPONSE_PERIODS = 40


def impulses(names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Return a history for each shock: one standard deviation, and then calm."""
    return {name: (f"{name}=1.0", *["none"] * (RESPONSE_PERIODS - 1)) for name in names}


@dataclass(frozen=True, eq=False)
class LinearEquilibrium(Equilibrium):
    """A subclass names its `shocks`, whose histories include their `impulses`."""

    shocks: ClassVar[Innovations]

    def deviations(self, shocks: list[str]) -> dict[str, Floats]:
        """Return every variable's distance from the steady state through a shock history."""
        raise NotImplementedError

    def sizes(self, shocks: list[str]) -> Floats:
        """Return a row of innovations for each period, in standard deviations."""
        rows = [self.shocks.sizes(shock) for shock in shocks]
        return np.array(rows).reshape(-1, len(self.shocks.names))

    def response(self, name: str) -> dict[str, Floats]:
        """Return the deviations after one standard deviation of a shock."""
        return self.deviations(list(self.shocks.histories[name]))

    def paths(self, shocks: list[str]) -> Paths:
        """Return the `responses` to each shock as deviations, and a `simulated_path` in levels."""
        responses = {
            shock: {name: each.tolist() for name, each in self.response(shock).items()}
            for shock in self.shocks.names
        }
        steady = self.steady_state
        levels = {name: (steady[name] + d).tolist() for name, d in self.deviations(shocks).items()}
        if not shocks:
            return {"responses": responses}
        return {"responses": responses, "simulated_path": levels}
