"""The choice to start a project on a long loan, and to stay, repay or default.

The one unknown is the *surplus*: next period's expected value as an entrepreneur less that as
an inventor, by (contract rate, aggregate state, profitability). It is held on the midway grid
of `diffusion`, from which one half step gives it at the nodes.
"""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Floats, Integers
from abm.kernels.compilation import inlined, kernel
from abm.kernels.solvers.diffusion import (
    CENTRE,
    Diffusion,
    share_above,
    summing,
    to_midway,
    to_nodes,
)

DEFAULT, EXIT, ENTRY = range(3)  # the last axis of a table of thresholds

_LOWEST = -1.0  # stands for a threshold that everyone passes
_HIGHEST = 2.0  # and for one that no one does


class Projects(NamedTuple):
    """What a project earns and costs, and the covenant on its loan."""

    discount_factor: float
    return_slope: float
    profitability_persistence: float
    profitability_sd: float
    idea_mean: float
    idea_sd: float
    entry_cost: float
    liquidation_cost: float
    bankruptcy_cost: float
    covenant_profit: float
    monitoring_intensity: float


class Outlook(NamedTuple):
    """The contract `rates`, and what agents know and expect in each aggregate state.

    `offered` is the place in `rates` of the rate on new loans. `transition` is by (now, next).
    """

    rates: Floats
    shocks: Floats
    deposit_rates: Floats
    offered: Integers
    transition: Floats


@inlined
def project_return(projects: Projects, profitability: float) -> float:
    """Return what a project yields before the aggregate shock and interest."""
    return projects.return_slope * (profitability - CENTRE)


@inlined
def covenant_threshold(projects: Projects, margin: float) -> float:
    """Return the profitability that just meets the covenant. `margin` is shock less loan rate."""
    return CENTRE + (projects.covenant_profit - margin) / projects.return_slope


@kernel
def value_of_paying(
    projects: Projects, nodes: Floats, margin: float, surplus: Floats, value: Floats
) -> None:
    """Fill `value` with the worth of paying the interest and then staying or leaving."""
    covenant = covenant_threshold(projects, margin)
    leaving = projects.liquidation_cost
    for j in range(nodes.size):
        in_breach = 1.0 - share_above(nodes[j], covenant, nodes.size - 1)
        kept = 1.0 - projects.monitoring_intensity * in_breach
        later = kept * max(surplus[j] + leaving, 0.0) - leaving
        value[j] = project_return(projects, nodes[j]) + margin + projects.discount_factor * later


@summing
def _worth_of_an_idea(ideas: Floats, surplus: Floats, entry_cost: float) -> float:
    worth = 0.0
    for j in range(ideas.size):
        worth += ideas[j] * max(surplus[j] - entry_cost, 0.0)
    return worth


@kernel
def bellman_step(
    midway: Floats, projects: Projects, process: Diffusion, ideas: Floats, outlook: Outlook
) -> Floats:
    """Apply the Bellman equation once to the surplus. `ideas` is a new idea's chance by node."""
    rates, states, points = midway.shape
    surplus = np.empty(ideas.size)
    value = np.empty(ideas.size)
    as_entrepreneur = np.empty_like(midway)
    as_inventor = np.empty(states)
    defaulting = -projects.discount_factor * projects.bankruptcy_cost
    for rate in range(rates):
        for state in range(states):
            to_nodes(process.leaving, midway[rate, state], surplus)
            if outlook.offered[state] == rate:
                idea = _worth_of_an_idea(ideas, surplus, projects.entry_cost)
                as_inventor[state] = outlook.deposit_rates[state] + projects.discount_factor * idea
            margin = outlook.shocks[state] - outlook.rates[rate]
            value_of_paying(projects, process.nodes, margin, surplus, value)
            for j in range(value.size):
                value[j] = max(value[j], defaulting)
            to_midway(process.arriving, value, as_entrepreneur[rate, state])

    updated = np.zeros_like(midway)
    for state in range(states):
        for later in range(states):
            chance = outlook.transition[state, later]
            if chance > 0.0:
                for rate in range(rates):
                    for point in range(points):
                        gain = as_entrepreneur[rate, later, point] - as_inventor[later]
                        updated[rate, state, point] += chance * gain
    return updated


@kernel
def _crossing(values: Floats, level: float) -> float:
    """Return where rising values over the nodes reach a level, extending the end cells."""
    j = 1
    while j < values.size - 1 and values[j] < level:
        j += 1
    rise = values[j] - values[j - 1]
    short = level - values[j - 1]
    if rise <= 1e-12 * abs(level):
        return _HIGHEST if short > 0.0 else _LOWEST
    return float(min(max((j - 1 + short / rise) / (values.size - 1), _LOWEST), _HIGHEST))


@kernel
def thresholds_of(
    midway: Floats, projects: Projects, process: Diffusion, outlook: Outlook
) -> Floats:
    """Return the thresholds by (state, rate, DEFAULT or EXIT or ENTRY).

    Where staying beats repaying even at the point of default, the first two are the same.
    """
    rates, states, _ = midway.shape
    surplus = np.empty(process.nodes.size)
    value = np.empty(process.nodes.size)
    table = np.empty((states, rates, 3))
    for rate in range(rates):
        for state in range(states):
            to_nodes(process.leaving, midway[rate, state], surplus)
            margin = outlook.shocks[state] - outlook.rates[rate]
            value_of_paying(projects, process.nodes, margin, surplus, value)
            default = _crossing(value, -projects.discount_factor * projects.bankruptcy_cost)
            table[state, rate, DEFAULT] = default
            table[state, rate, EXIT] = max(default, _crossing(surplus, -projects.liquidation_cost))
            table[state, rate, ENTRY] = _crossing(surplus, projects.entry_cost)
    return table
