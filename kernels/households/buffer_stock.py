"""Consumption of a household that cannot borrow, by Carroll's (2006) endogenous grid points.

A rule holds consumption at each node of end-of-period saving, so cash in hand is their sum.
Below the first node's cash, the household spends all that it has.
"""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.compilation import inlined, kernel
from abm.kernels.sampling.draws import exp, log


class Prospects(NamedTuple):
    """What a household expects. An outlook is a state of the economy, and a job its own state."""

    saving: Floats  # (node,), rising from zero
    gross_return: Floats  # (outlook,)
    income: Floats  # (job,)
    job_chances: Floats  # (next outlook, job, next job)
    outlook_chances: Floats  # (outlook, next outlook)
    risk_aversion: float


@kernel
def fill_consumption(rule: Floats, saving: Floats, cash: Floats, spent: Floats) -> None:
    """Read one rule at rising amounts of cash. Past its last node it goes on in a straight line."""
    node = 0
    for i in range(cash.size):
        while node < saving.size - 2 and rule[node + 1] + saving[node + 1] < cash[i]:
            node += 1
        rise = rule[node + 1] - rule[node]
        slope = rise / (rise + saving[node + 1] - saving[node])
        on_rule = rule[node] + slope * (cash[i] - rule[node] - saving[node])
        spent[i] = cash[i] if cash[i] < rule[0] else on_rule


@inlined
def _raise_to(values: Floats, power: float, factor: float) -> None:
    for i in range(values.size):
        values[i] = factor * exp(power * log(values[i]))


@kernel
def improve(rules: Floats, ahead: Prospects, patience: float, tolerance: float, most: int) -> float:
    """Apply the Euler equation to `rules` (outlook, job, node) until they settle.

    Return the largest relative change in the last sweep.
    """
    outlooks, jobs, nodes = rules.shape
    marginal = np.empty_like(rules)
    cash = np.empty(nodes)
    expected = np.empty(nodes)
    change = np.inf
    for _ in range(most):
        for outlook in range(outlooks):
            gross = ahead.gross_return[outlook]
            for job in range(jobs):
                for i in range(nodes):
                    cash[i] = gross * ahead.saving[i] + ahead.income[job]
                fill_consumption(rules[outlook, job], ahead.saving, cash, marginal[outlook, job])
                _raise_to(marginal[outlook, job], -ahead.risk_aversion, patience * gross)
        change = 0.0
        for outlook in range(outlooks):
            for job in range(jobs):
                expected.fill(0.0)
                for later in range(outlooks):
                    for next_job in range(jobs):
                        chance = ahead.outlook_chances[outlook, later]
                        chance *= ahead.job_chances[later, job, next_job]
                        if chance > 0.0:
                            worth = marginal[later, next_job]
                            for i in range(nodes):
                                expected[i] += chance * worth[i]
                _raise_to(expected, -1.0 / ahead.risk_aversion, 1.0)
                rule = rules[outlook, job]
                for i in range(nodes):
                    change = max(change, abs(expected[i] / rule[i] - 1.0))
                    rule[i] = expected[i]
        if change < tolerance:
            break
    return change
