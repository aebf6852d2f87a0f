"""The risk that gives firms their default rate, the spread of their plant, and a firm's value.

A firm's state is x, the logarithm of its plant over a new firm's. It starts at 0, takes a normal
shock each quarter that leaves plant the same on average, and defaults under ln(loan_to_value).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from abm.kernels.arrays import Floats

_NODES = 300
_MOST_STEPS_TO_DEFAULT = 60.5


class Projects(NamedTuple):
    """Plant is in units of a new firm's, and rates are for a quarter."""

    risk: float  # the standard deviation of the shock to x
    plant: Floats  # at each node
    masses: Floats  # of running firms
    seized: float  # the plant of defaulters, for each running firm
    earnings_weight: float  # what a new firm's value gains from a unit more of earnings
    coupon_weight: float  # what it loses from a unit more of interest
    residual: float


class _Chain(NamedTuple):
    nodes: Floats
    start: int
    moves: Floats
    masses: Floats
    default_rate: float


@lru_cache(maxsize=8)
def solve_firms(loan_to_value: float, due: float, default_rate: float, discount: float) -> Projects:
    """Solve for firms of which the share `due` repay, and `default_rate` default, each quarter."""
    distance = -math.log(loan_to_value)

    def excess(risk: float) -> float:
        return _chain(risk, distance, due).default_rate - default_rate

    risk = brentq(excess, 0.002, 0.8, xtol=1e-9)
    chain = _chain(risk, distance, due)
    plant = np.exp(chain.nodes)
    seized = chain.masses @ (plant * ndtr((-distance - chain.nodes - risk**2 / 2.0) / risk))
    lasting = np.eye(_NODES) - discount * (1.0 - due) * chain.moves
    values = np.linalg.solve(lasting, discount * np.column_stack([plant, np.ones(_NODES)]))
    earnings_weight, coupon_weight = values[chain.start].tolist()
    residual = abs(chain.default_rate / default_rate - 1.0)
    return Projects(
        risk, plant, chain.masses, float(seized), earnings_weight, coupon_weight, residual
    )


def _chain(risk: float, distance: float, due: float) -> _Chain:
    """Cut x into cells of about 0.4 deviations, from the point of default up, with one at 0."""
    steps = min(math.ceil(distance / (0.4 * risk)) + 0.5, _MOST_STEPS_TO_DEFAULT)
    width = distance / steps
    lower_edges = -distance + width * np.arange(_NODES)
    nodes = lower_edges + width / 2.0
    under = ndtr((np.append(lower_edges, np.inf) - nodes[:, None] + risk**2 / 2.0) / risk)
    moves = np.diff(under, axis=1)
    start = int(steps)
    masses = np.linalg.solve(np.eye(_NODES) - (1.0 - due) * moves.T, np.eye(_NODES)[start])
    masses /= masses.sum()
    return _Chain(nodes, start, moves, masses, float(masses @ under[:, 0]))
