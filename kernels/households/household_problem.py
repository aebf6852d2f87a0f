"""Value functions and wealth histograms for households that face a lottery each period.

A household of some kind (active, retired) with some wealth draws an outcome, which fixes its
cash on hand; it then saves, and may change kind. Axes are (aggregate state, kind or outcome,
wealth node).
"""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Floats, Integers
from abm.kernels.compilation import kernel
from abm.kernels.households.saving import best_savings

_SWEEPS_PER_MAXIMISATION = 40


class Lottery(NamedTuple):
    """What can happen in a period: each outcome's cash, its chance, and the kind it is for."""

    cash: Floats
    chance: Floats
    kind: Integers


class Preferences(NamedTuple):
    """Discounting, the utility's power and weights by kind, and the chances of changing kind.

    What a row of `ageing` lacks of 1 is the chance of death. The dead are replaced by
    newborns of the first kind, with nothing.
    """

    discount_factor: float
    power: float
    weights: Floats
    ageing: Floats


class Choices(NamedTuple):
    """Savings after each outcome: the node below, the share of the way to the next, utility."""

    savings: Floats
    node: Integers
    share: Floats
    utility: Floats


@kernel
def choose(
    wealth: Floats, lottery: Lottery, preferences: Preferences, continuation: Floats
) -> Choices:
    """Return the best savings after each outcome, given the value of saving."""
    shape = lottery.cash.shape
    choices = Choices(np.empty(shape), np.empty(shape, np.int64), np.empty(shape), np.empty(shape))
    for state in range(shape[0]):
        for outcome, kind in enumerate(lottery.kind):
            later = continuation[state, kind]
            weight = preferences.weights[kind]
            savings, value, segment = best_savings(
                lottery.cash[state, outcome], wealth, later, weight, preferences.power
            )
            for i, node in enumerate(segment):
                share = (savings[i] - wealth[node]) / (wealth[node + 1] - wealth[node])
                ahead = later[node] + share * (later[node + 1] - later[node])
                choices.savings[state, outcome, i] = savings[i]
                choices.node[state, outcome, i] = node
                choices.share[state, outcome, i] = share
                choices.utility[state, outcome, i] = value[i] - ahead
    return choices


@kernel
def _evaluate(lottery: Lottery, choices: Choices, continuation: Floats) -> Floats:
    value = np.zeros_like(continuation)
    for state in range(value.shape[0]):
        for outcome, kind in enumerate(lottery.kind):
            later = continuation[state, kind]
            for i in range(value.shape[2]):
                node = choices.node[state, outcome, i]
                share = choices.share[state, outcome, i]
                ahead = later[node] + share * (later[node + 1] - later[node])
                now = choices.utility[state, outcome, i]
                value[state, kind, i] += lottery.chance[state, outcome, i] * (now + ahead)
    return value


@kernel
def _mix(values: Floats, over_states: Floats, over_kinds: Floats) -> Floats:
    """Apply one matrix along states and another along kinds, in a fixed order of additions."""
    mixed = np.zeros_like(values)
    for state, other_state in np.ndindex(over_states.shape):
        for kind, other_kind in np.ndindex(over_kinds.shape):
            weight = over_states[state, other_state] * over_kinds[kind, other_kind]
            if weight != 0.0:
                into = mixed[state, kind]
                out_of = values[other_state, other_kind]
                for i in range(into.size):
                    into[i] += weight * out_of[i]
    return mixed


def continuation_of(value: Floats, transition: Floats, preferences: Preferences) -> Floats:
    """Return the discounted, expected value of carrying each wealth into the next period."""
    return _mix(value, preferences.discount_factor * transition, preferences.ageing)


def solve_values(
    wealth: Floats,
    lottery: Lottery,
    preferences: Preferences,
    transition: Floats,
    guess: Floats,
    tolerance: float,
    most: int = 300,
) -> tuple[Floats, Choices, float]:
    """Return values, choices and the Bellman residual, by modified policy iteration.

    The residual is above `tolerance` if `most` maximisations were not enough.
    """
    value = guess
    for _ in range(most):
        continuation = continuation_of(value, transition, preferences)
        choices = choose(wealth, lottery, preferences, continuation)
        improved = _evaluate(lottery, choices, continuation)
        residual = float(np.abs(improved - value).max())
        if not residual > tolerance:
            break
        value = improved
        for _ in range(_SWEEPS_PER_MAXIMISATION):
            value = _evaluate(lottery, choices, continuation_of(value, transition, preferences))
    return value, choices, residual


@kernel
def _spread_savings(histogram: Floats, lottery: Lottery, choices: Choices) -> Floats:
    saved = np.zeros_like(histogram)
    for state in range(histogram.shape[0]):
        for outcome, kind in enumerate(lottery.kind):
            for i in range(histogram.shape[2]):
                mass = histogram[state, kind, i] * lottery.chance[state, outcome, i]
                node = choices.node[state, outcome, i]
                share = choices.share[state, outcome, i]
                saved[state, kind, node] += mass * (1.0 - share)
                saved[state, kind, node + 1] += mass * share
    return saved


def advance_histogram(
    histogram: Floats, lottery: Lottery, choices: Choices, ageing: Floats, came_from: Floats
) -> Floats:
    """Return next period's histograms, each conditional on its aggregate state.

    `came_from[s, r]` is the chance that state s was preceded by state r.
    """
    saved = _spread_savings(histogram, lottery, choices)
    advanced = _mix(saved, came_from, np.ascontiguousarray(ageing.T))
    advanced[:, 0, 0] += 1.0 - advanced.sum(axis=(1, 2))
    return advanced


def invariant_histogram(
    guess: Floats,
    lottery: Lottery,
    choices: Choices,
    ageing: Floats,
    came_from: Floats,
    tolerance: float,
    most: int = 20_000,
) -> tuple[Floats, float]:
    """Return the histograms that repeat themselves, and the mass moved by the last step."""
    histogram = guess
    for _ in range(most):
        before = histogram
        histogram = advance_histogram(before, lottery, choices, ageing, came_from)
        moved = float(np.abs(histogram - before).sum(axis=(1, 2)).max())
        if not moved > tolerance:
            break
    return histogram, moved
