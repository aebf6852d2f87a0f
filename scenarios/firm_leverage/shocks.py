"""The three aggregate shocks, and the productivity and returns that follow from them."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from abm.core.shocks.kinds import Innovations
from abm.kernels.arrays import Floats
from abm.kernels.sampling.draws import SHOCK_STREAM, WHOLE_ECONOMY, normals
from abm.scenarios.firm_leverage.kernels.leveraged_firm import Funding
from abm.scenarios.firm_leverage.parameters import FirmLeverageParameters

HORIZON = 110
_EXPERIMENTS = {
    "technology_equity": "productivity=-1.0 equity_return=1.0",
    "technology": "productivity=-1.0",
    "monetary": "deposit_rate=1.0 equity_return=1.0",
    "technology_both": "productivity=-1.0 deposit_rate=1.0 equity_return=1.0",
}
SHOCKS = Innovations(
    ("productivity", "deposit_rate", "equity_return"),
    {name: (shock, *["none"] * (HORIZON - 1)) for name, shock in _EXPERIMENTS.items()},
    harm=(-1, 1, 1),
)
DEVIATION_NAMES = tuple(f"{name}_deviation" for name in SHOCKS.names)
CALM = (0.0,) * len(SHOCKS.names)


def drawn(seed: int, period: int) -> str:
    """Draw productivity's innovation. The two returns have no process of their own."""
    innovation = normals(seed, period, SHOCK_STREAM, WHOLE_ECONOMY, 1).item()
    return SHOCKS.shock({"productivity": innovation})


def next_deviations(p: FirmLeverageParameters, last: Sequence[float], shock: str) -> list[float]:
    """Return how far productivity and the two returns are from normal, as shares of it."""
    sizes = p.productivity_sd, p.deposit_rate_shock_size, p.equity_return_shock_size
    moves = zip(last, sizes, SHOCKS.sizes(shock), strict=True)
    return [p.shock_persistence * before + size * drawn for before, size, drawn in moves]


def deviations_through(p: FirmLeverageParameters, shocks: Sequence[str]) -> Floats:
    """Return the deviations in each quarter (rows) of a history."""
    path = [list(CALM)]
    for shock in shocks:
        path.append(next_deviations(p, path[-1], shock))
    return np.array(path[1:])


class Times(NamedTuple):
    """A quarter's productivity, the gross return on new bank equity, and the terms of new loans."""

    productivity: float
    equity_return: float
    funding: Funding

    @classmethod
    def at(
        cls, p: FirmLeverageParameters, normal_return: float, deviations: Sequence[float] | Floats
    ) -> Self:
        """Return the times at some deviations, given the normal gross return on deposits."""
        output, deposits, equity = map(float, deviations)
        deposit_return = normal_return * (1.0 + deposits)
        equity_return = (1.0 + equity) / p.patience
        expected = p.productivity * (1.0 + p.shock_persistence * output)
        equity_cost = p.capital_requirement * (equity_return - deposit_return)
        funding = Funding(expected, deposit_return, equity_cost, 0.0)
        return cls(p.productivity * (1.0 + output), equity_return, funding)
