"""Our household solver beside sequence-jacobian, on a plain income-fluctuation problem.

Both get the same grid, income chain and prices, start from nothing, and return the saving rule
and the stationary distribution. Ours are the kernels that solve credit-crunch.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from meters import in_turns
from sequence_jacobian import grids
from sequence_jacobian.hetblocks.hh_sim import hh
from tables import Target, duration, table

from abm.kernels.arrays import Floats
from abm.kernels.households.household_problem import (
    Lottery,
    Preferences,
    invariant_histogram,
    solve_values,
)

DISCOUNT, RISK_AVERSION, INTEREST, TOP = 0.96, 2.0, 0.02, 150.0
POINTS = (200, 500, 2000)
SAME = 0.001  # on the finest grid: the two interpolate different things, so they meet only there


class Problem(NamedTuple):
    """The grid of wealth, the seven incomes and their chain."""

    wealth: Floats
    income: Floats
    chain: Floats


class Answer(NamedTuple):
    """Savings, and the mass of households, by income and wealth."""

    savings: Floats
    mass: Floats

    @property
    def assets(self) -> float:
        """Mean savings."""
        return float((self.savings * self.mass).sum())


def ours(problem: Problem) -> Answer:
    """Search globally. Each income is a kind of household, with one sure outcome."""
    wealth, income, chain = problem
    cash, one = ((1 + INTEREST) * wealth + income[:, None])[None], np.ones((1, 1))
    lottery = Lottery(cash, np.ones_like(cash), np.arange(income.size))
    tastes = Preferences(DISCOUNT, 1 - RISK_AVERSION, np.ones(income.size), chain)
    _, choices, residual = solve_values(wealth, lottery, tastes, one, np.zeros_like(cash), 1e-9)
    even = np.full_like(cash, 1 / cash.size)
    mass, moved = invariant_histogram(even, lottery, choices, chain, one, 1e-10)
    if not (residual <= 1e-9 and moved <= 1e-10):
        raise RuntimeError("our solver did not converge")
    return Answer(choices.savings[0], mass[0])


def theirs(problem: Problem) -> Answer:
    """Use its standard household block: endogenous grid points, at its default tolerances."""
    given = {"a_grid": problem.wealth, "y": problem.income, "Pi": problem.chain}
    tastes = {"r": INTEREST, "beta": DISCOUNT, "eis": 1 / RISK_AVERSION}
    found = hh.steady_state(given | tastes).internals[hh.name]
    return Answer(found["a"], found["D"])


def measure() -> Iterator[str | Target]:
    """Yield the table and a verdict."""
    income, _, chain = grids.markov_rouwenhorst(rho=0.9, sigma=0.6, N=7)
    rows, ratios, gaps = [], [], []
    for points in POINTS:
        problem = Problem(grids.asset_grid(0.0, TOP, points), income, np.ascontiguousarray(chain))
        own, other = ours(problem), theirs(problem)
        times = in_turns({solve: partial(solve, problem) for solve in (ours, theirs)}, rounds=9)
        spent = (1 + INTEREST) * problem.wealth + income[:, None] - other.savings
        rule_gap = float((other.mass * np.abs(own.savings - other.savings) / spent).sum())
        ratios.append(times[ours] / times[theirs])
        gaps.append(max(rule_gap, abs(own.assets / other.assets - 1)))
        taken = duration(times[ours]), duration(times[theirs]), f"{ratios[-1]:.1f}"
        assets = f"{own.assets:.4f} and {other.assets:.4f}"
        rows.append((f"7 by {points:,}", *taken, assets, f"{rule_gap:.3%}"))
    header = (
        "grid",
        "ours",
        "`sequence-jacobian`",
        "ratio",
        "mean assets",
        "mean gap in consumption",
    )
    yield from table(header, rows)
    yield Target(
        "The household solver within 3 times of `sequence-jacobian`, with the same answer",
        f"{min(ratios):.1f} to {max(ratios):.1f} times its time; answers {gaps[0]:.2%} apart at "
        f"{POINTS[0]} points, and {gaps[-1]:.2%} at {POINTS[-1]:,}",
        max(ratios) <= 3 and gaps[-1] <= SAME and gaps == sorted(gaps, reverse=True),
    )
