"""The opening draw: each agent's size, and its distance from the steady state.

Distances come from the long-run distribution of the type's own linear rule. They are centred on
the agents who are there, so that every market opens cleared and at its steady state.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.sampling.draws import exponentials, normals
from abm.scenarios.interbank.equilibrium import PROBLEMS, InterbankEquilibrium

_FIRST_STREAM = {"firm": 100, "merchant": 200, "deposit_bank": 300}
_LEAST_SHARE_OF_STEADY = 0.1


def opening_terms(kind: str, count: int, seed: int, rules: InterbankEquilibrium) -> dict[str, Any]:
    """Return what makes sizes average 1 and distances 0, and keeps every position positive."""
    sizes, distances = _draws(kind, 0, count, seed, rules)
    centre = (distances * sizes).sum(axis=1) / sizes.sum()
    states = len(PROBLEMS[kind].states)
    deepest = (centre[:, None] - distances)[:states].max(axis=1)
    room = (1.0 - _LEAST_SHARE_OF_STEADY) * rules.schedules[kind].steady_features[:states]
    narrowing = 1.0 / max(1.0, float((deepest / room).max()))
    return {
        "seed": seed,
        "per_size": count / float(sizes.sum()),
        "centre": centre,
        "narrowing": narrowing,
    }


def draw(
    kind: str, first_row: int, count: int, terms: Mapping[str, Any], rules: InterbankEquilibrium
) -> tuple[Floats, Floats, Floats]:
    """Return some agents' sizes, their states per unit of size (a row for each), and log luck."""
    sizes, distances = _draws(kind, first_row, count, terms["seed"], rules)
    steady = rules.schedules[kind].steady_features[: len(distances), None]
    moved = terms["narrowing"] * (distances - terms["centre"][:, None])
    return terms["per_size"] * sizes, (steady + moved)[:-1], moved[-1] / steady[-1]


def _draws(
    kind: str, first_row: int, count: int, seed: int, rules: InterbankEquilibrium
) -> tuple[Floats, Floats]:
    spread = rules.schedules[kind].spread
    stream = _FIRST_STREAM[kind]
    dispersion = rules.parameters.size_dispersion
    sizes = exponentials(dispersion * normals(seed, 0, stream, first_row + 1, count))
    distances = np.zeros((len(spread), count))
    for k, loading in enumerate(spread.T):  # not a matrix product, whose rounding depends on count
        distances += loading[:, None] * normals(seed, 0, stream + 1 + k, first_row + 1, count)
    return sizes, distances
