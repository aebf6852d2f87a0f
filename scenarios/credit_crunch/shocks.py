"""The ten aggregate states: a High or Low shock, and a counter of recent Low ones."""

from collections.abc import Iterable

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.sampling.draws import SHOCK_STREAM, WHOLE_ECONOMY, one_uniform

COUNTERS = 5
STATES = tuple(f"{shock}{counter}" for shock in "HL" for counter in range(1, COUNTERS + 1))
H1 = 0

PAPER_HISTORY = ("High", *["Low"] * 5, *["High"] * 5)


def is_low(state: int) -> bool:
    """Say whether the state's shock is Low."""
    return state >= COUNTERS


def counter(state: int) -> int:
    """Return the state's counter, from 1 to 5."""
    return state % COUNTERS + 1


def following(state: int, shock: str) -> int:
    """Return the next state. Its counter is moved by the last shock, not by the new one."""
    moved = counter(state) + (1 if is_low(state) else -1)
    return min(max(moved, 1), COUNTERS) - 1 + COUNTERS * (shock == "Low")


def states_along(shocks: Iterable[str]) -> list[int]:
    """Return the states that a history passes through, after a long spell of High."""
    path = [H1]
    for shock in shocks:
        path.append(following(path[-1], shock))
    return path[1:]


def transition(stay_high: float, stay_low: float) -> Floats:
    """Return the chance of each next state (column) from each state (row)."""
    chances = np.zeros((len(STATES), len(STATES)))
    for state in range(len(STATES)):
        low_next = stay_low if is_low(state) else 1.0 - stay_high
        chances[state, following(state, "Low")] = low_next
        chances[state, following(state, "High")] = 1.0 - low_next
    return chances


def drawn(last: str, stay_high: float, stay_low: float, seed: int, period: int) -> str:
    """Draw a period's shock, given the last one and the chance that each repeats."""
    low_next = stay_low if last == "Low" else 1.0 - stay_high
    return "Low" if one_uniform(seed, period, SHOCK_STREAM, WHOLE_ECONOMY) < low_next else "High"
