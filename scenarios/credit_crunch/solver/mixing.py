"""The search for an equilibrium in which households who are indifferent follow different plans.

Saving jumps at the wealth where households give up trying for a loan, so there may be no prices at
which one plan for everyone clears the market. A mixture of the plans on both sides then does.
"""

from collections.abc import Callable
from itertools import compress

import numpy as np
from scipy.optimize import nnls

from abm.kernels.arrays import Floats
from abm.scenarios.credit_crunch.solver.continuum import Continuum
from abm.scenarios.credit_crunch.solver.rounds import (
    EVERY_STATE,
    REQUIRED,
    WEIGHTS,
    Round,
    distance,
    respond,
)

_WIDEST = 0.3  # radii, in the units of `Round.gap`
_NARROWEST = 0.4 * REQUIRED
_MOST_ROUNDS = 100
_REMEMBERED_ROUNDS = 40
_ROUNDS_BEFORE_WIDENING = 8
# Agents all follow one plan, so a mixture stands for them only if its plans are much alike: at
# prices this close, their wealth may differ by this share.
_CLOSE = 2e-3
_LARGEST_JUMP = 0.05


def find_mixture(
    continuum: Continuum, start: Round, progress: Callable[[str], None]
) -> Round | None:
    """Return a mixture of plans that clears the market, or None if none is found.

    Each round mixes the plans made at all prices within a radius, and moves prices towards those
    that would clear the market on that mixture. The radius halves once they lie within it.
    """
    rounds = [start]
    radius = min(4.0 * start.gap, _WIDEST)
    travelled = 0
    for number in range(1, _MOST_ROUNDS + 1):
        latest = rounds[-1]
        near = [each for each in rounds if distance(each.prices, latest.prices) <= radius]
        wanted = np.array([each.cleared - each.prices for each in near])
        shares = _shares(wanted)
        move = np.average(wanted, 0, shares)
        gap = distance(move, 0.0)
        progress(f"Solving: mixture {number}, residual {gap:.1e}")
        plans = list(compress(near, shares > 0.0))
        if gap < radius:
            if radius < _CLOSE and _jump(continuum, plans) > _LARGEST_JUMP:
                break
            if radius == _NARROWEST and (mixture := _mixed(continuum, plans)):
                return mixture
            travelled = 0
            if radius > _NARROWEST:
                radius = max(radius / 2.0, _NARROWEST)
                continue
        travelled += 1
        if travelled % _ROUNDS_BEFORE_WIDENING == 0:
            radius = min(2.0 * radius, _WIDEST)
        prices = latest.prices + move * radius / 2.0 / gap
        rounds = rounds[-_REMEMBERED_ROUNDS:]
        rounds.append(respond(continuum, prices, latest, slack=radius / _NARROWEST))
    return None


def _shares(wanted: Floats) -> Floats:
    """Return the shares in which some changes of prices come nearest to cancelling."""
    gaps = (wanted * WEIGHTS).reshape(len(wanted), -1).T
    system = np.vstack([gaps / np.abs(gaps).max(), np.ones(len(wanted))])
    shares = nnls(system, np.eye(len(system))[-1], maxiter=10_000)[0]
    return np.asarray(shares / shares.sum())


def _jump(continuum: Continuum, plans: list[Round]) -> float:
    """Return by how much households' wealth differs between some plans, as a share of it."""
    wealth = [(each.histogram * continuum.wealth).sum() for each in plans]
    return float(1.0 - min(wealth) / max(wealth))


def _mixed(continuum: Continuum, plans: list[Round]) -> Round | None:
    """Solve plans exactly and mix them. Return None unless that clears at each one's prices."""
    plans = [respond(continuum, each.prices, each, slack=1.0) for each in plans]
    wanted = np.array([each.cleared - each.prices for each in plans])
    for _ in range(2):  # clearing prices are not quite linear in the shares
        shares = _shares(wanted)
        prices = np.average([each.prices for each in plans], 0, shares)
        histogram = np.average([each.histogram for each in plans], 0, shares)
        cleared = np.array([continuum.clear(state, histogram[state]) for state in EVERY_STATE])
        wanted += cleared - prices - np.average(wanted, 0, shares)
    if not max(distance(cleared, each.prices) for each in plans) < REQUIRED:
        return None
    value = np.average([each.value for each in plans], 0, shares)
    bellman = max(each.bellman for each in plans)
    moved = max(each.moved for each in plans)
    return Round(prices, value, histogram, cleared, bellman, moved)
