"""One year of a continuum of households, as masses of the active and retired over wealth."""

from typing import Any

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.compilation import inlined, kernel
from abm.kernels.households.saving import saved_from


@kernel
def screen(
    active: Floats, log_wealth: Floats, requests: Floats, noise: float, volume: float, start: float
) -> tuple[float, Floats]:
    """Return the log threshold at which the approved ask for `volume`, and who is approved.

    If all applicants together ask for less, the threshold is below them all.
    """
    low = log_wealth[1] - 20.0 * noise
    high = log_wealth[-1] + 40.0 * noise
    threshold = min(max(start, low), high)
    approved = np.zeros(active.size)
    for _ in range(200):
        lent = slope = 0.0
        for i in range(1, active.size):
            approved[i] = 1.0 / (1.0 + np.exp((threshold - log_wealth[i]) / noise))
            lent += active[i] * requests[i] * approved[i]
            slope += active[i] * requests[i] * approved[i] * (1.0 - approved[i]) / noise
        if abs(lent - volume) <= 1e-10 * volume or high - low < 1e-12:
            break
        low, high = (threshold, high) if lent > volume else (low, threshold)
        threshold += (lent - volume) / slope
        if not low < threshold < high:
            threshold = 0.5 * (low + high)
    return threshold, approved


@inlined
def bracket(nodes: Floats, value: Any, below: int) -> tuple[int, float]:
    """Return the node below a value, searching from `below`, and the share that the next takes."""
    while below > 0 and value < nodes[below]:
        below -= 1
    while below < nodes.size - 2 and value > nodes[below + 1]:
        below += 1
    return below, min(max((value - nodes[below]) / (nodes[below + 1] - nodes[below]), 0.0), 1.0)


@kernel
def advance(
    mass: Floats,
    wealth: Floats,
    stake: Floats,
    approved: Floats,
    outcomes: Floats,
    fund_return: float,
    rules: Floats,
    top_cash: float,
    ageing: Floats,
) -> tuple[Floats, float]:
    """Return next year's masses, and consumption.

    A row of `outcomes` is a kind, whether it has a project, the chance given those two, what is
    left per unit of stake, and other income.
    """
    saved = np.zeros_like(mass)
    consumption = 0.0
    for row in range(outcomes.shape[0]):
        kind = int(outcomes[row, 0])
        borrows = outcomes[row, 1]
        node = 0
        chance = outcomes[row, 2]
        left = outcomes[row, 3]
        income = outcomes[row, 4]
        for i in range(wealth.size):
            taking = 1.0 if kind else approved[i] if borrows else 1.0 - approved[i]
            weight = mass[kind, i] * chance * taking
            staked = stake[i] * borrows
            cash = (1.0 + fund_return) * (wealth[i] - staked) + left * staked + income
            kept = min(saved_from(cash, rules, kind, top_cash), wealth[-1])
            node, share = bracket(wealth, kept, node)
            saved[kind, node] += weight * (1.0 - share)
            saved[kind, node + 1] += weight * share
            consumption += weight * (cash - kept)
    after = np.zeros_like(mass)
    for old, new, i in np.ndindex((2, 2, wealth.size)):
        after[new, i] += ageing[old, new] * saved[old, i]
    after[0, 0] += 1.0 - after.sum()  # the newborn
    return after, consumption
