"""The aggregate shock: High or Low, as in the paper, or None for the steady state."""

from collections.abc import Iterable

import numpy as np

from abm.kernels.arrays import Integers
from abm.kernels.sampling.draws import SHOCK_STREAM, WHOLE_ECONOMY, one_uniform

SHOCKS = ("None", "High", "Low")
NONE, HIGH, LOW = range(3)
SIGNS = np.array([0.0, 1.0, -1.0])

HISTORIES = {
    "paper": ("High",) * 10 + ("Low",) * 10 + ("High",) * 10,
    "slump-and-boom": ("Low",) * 10 + ("High",) * 10,
}


def states_along(shocks: Iterable[str]) -> Integers:
    """Return each shock's place in `SHOCKS`."""
    return np.array([SHOCKS.index(shock) for shock in shocks], np.int64)


def drawn_path(periods: int, persistence: float, seed: int) -> Integers:
    """Return a path of the two-state chain that starts High."""
    switches = np.random.default_rng(seed).random(periods) > persistence
    switches[0] = False
    return np.where(np.cumsum(switches) % 2, LOW, HIGH).astype(np.int64)


def drawn(last: str, persistence: float, seed: int, period: int) -> str:
    """Draw a period's shock, given the last. After no shock, each is as likely."""
    low_next = {"Low": persistence, "High": 1.0 - persistence}.get(last, 0.5)
    return "Low" if one_uniform(seed, period, SHOCK_STREAM, WHOLE_ECONOMY) < low_next else "High"
