"""Each kind of household's patience, its spread of wealth, and its rule at every outlook.

Amounts are in normal net wages per unit of skill, and rates are for a quarter.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from abm.errors import SolveError, in_digits
from abm.kernels.arrays import Floats, between
from abm.kernels.households.buffer_stock import Prospects, fill_consumption, improve
from abm.scenarios.national.kernels.columns import DEATH_CHANCE, ENTERPRISING, ROLES

SAVING = np.append(0.0, np.geomspace(0.02, 30_000.0, 109))
UNEMPLOYMENT_GAPS = np.array([-0.04, 0.0, 0.04, 0.16])
RATE_GAPS = np.array([-0.01, 0.0, 0.01])
RUNNING_A_FIRM = 0.6  # of the enterprising, in normal times

_SETTLED = 1e-7
_MOST_SWEEPS = 30_000
_LEAST_PATIENCE = 0.5


class Circumstances(NamedTuple):
    """All that households' problem depends on. `wealth` is the mean saving wanted of each kind."""

    risk_aversion: float
    gross_return: float
    income: tuple[float, float, float]  # by role
    unemployment: float
    separation_rate: float
    start_chance: float
    wealth: tuple[float, ...]


class HouseholdRules(NamedTuple):
    """By kind first. `wealth_gap` is the logarithm of what a kind holds over what it should."""

    patience: Floats
    wealth_gap: Floats
    histogram: Floats  # (kind, role, node)
    consumption: Floats  # (kind, unemployment gap, rate gap, role, node)
    residual: Floats


@lru_cache(maxsize=8)
def solve_households(given: Circumstances) -> HouseholdRules:
    """Solve the three kinds. A change of policy leaves `given` as it was, so the answer is kept."""
    kinds = [_solve_kind(given, kind) for kind in range(len(given.wealth))]
    return HouseholdRules(*(np.array(part) for part in zip(*kinds, strict=True)))


def lottery(nodes: Floats, values: Floats) -> Floats:
    """Return, for each value, the chances of the two nodes around it that have it as their mean."""
    below, share = between(nodes, values)
    chances = np.zeros((values.size, nodes.size))
    chances[np.arange(values.size), below] = 1.0 - share
    chances[np.arange(values.size), below + 1] = share
    return chances


def _solve_kind(given: Circumstances, kind: int) -> tuple[float, float, Floats, Floats, float]:
    """Find the patience at which a kind holds its wealth, or else the nearer end of its range."""
    income = np.array(given.income)
    gross = given.gross_return
    roles = _role_chances(given, kind, given.unemployment)
    normal = Prospects(
        SAVING, np.array([gross]), income, roles[None], np.ones((1, 1)), given.risk_aversion
    )
    rule = np.tile(income.min() + 0.01 * SAVING, (1, len(ROLES), 1))

    def wealth_gap(patience: float) -> float:
        _settle(rule, normal, patience)
        held = _histogram(rule[0], normal).sum(axis=0) @ SAVING
        return float(np.log((held + 1e-9) / given.wealth[kind]))

    # Any more patient, and wealth would grow faster than deaths thin it out.
    growth = min(1.0 + 0.95 * DEATH_CHANCE, (1.0 + gross) / 2.0)
    patience = growth**given.risk_aversion / gross
    if wealth_gap(_LEAST_PATIENCE) > 0.0:
        patience = _LEAST_PATIENCE
    elif wealth_gap(patience) > 0.0:
        patience = brentq(wealth_gap, _LEAST_PATIENCE, patience, xtol=1e-8)
    gap = wealth_gap(patience)

    outlooks = UNEMPLOYMENT_GAPS.size, RATE_GAPS.size
    by_gap = [_role_chances(given, kind, given.unemployment + each) for each in UNEMPLOYMENT_GAPS]
    changing = normal._replace(
        gross_return=gross + np.tile(RATE_GAPS, UNEMPLOYMENT_GAPS.size),
        job_chances=np.repeat(by_gap, RATE_GAPS.size, axis=0),
        outlook_chances=np.kron(
            lottery(UNEMPLOYMENT_GAPS, 0.92 * UNEMPLOYMENT_GAPS),
            lottery(RATE_GAPS, 0.9 * RATE_GAPS),
        ).astype(float),
    )
    rules = np.tile(rule, (changing.gross_return.size, 1, 1))
    residual = _settle(rules, changing, patience)
    by_outlook = rules.reshape(*outlooks, *rule.shape[1:])
    return patience, gap, _histogram(rule[0], normal), by_outlook, residual


def _settle(rules: Floats, ahead: Prospects, patience: float) -> float:
    change = improve(rules, ahead, patience, _SETTLED, _MOST_SWEEPS)
    if not change < _SETTLED:
        raise SolveError(
            f"households' rule did not settle (residual {in_digits(change)}); try a lower "
            "wealth_to_gdp or risk_aversion"
        )
    return change


def _role_chances(given: Circumstances, kind: int, unemployment: float) -> Floats:
    """Return the chances of moving between the roles, while unemployment stays where it is."""
    rate = max(unemployment, 0.02)
    lose = given.separation_rate * np.sqrt(rate / given.unemployment)
    find = min(lose * (1.0 - rate) / rate, 0.95)
    start = given.start_chance * (kind == ENTERPRISING)
    stop = given.start_chance * (1.0 - RUNNING_A_FIRM) / RUNNING_A_FIRM
    return np.array(
        [
            [(1.0 - start) * (1.0 - find), (1.0 - start) * find, start],
            [(1.0 - start) * lose, (1.0 - start) * (1.0 - lose), start],
            [stop * lose, stop * (1.0 - lose), 1.0 - stop],
        ]
    )


def _histogram(rule: Floats, normal: Prospects) -> Floats:
    """Return the stationary masses by role and saving. The newborn start with no wealth."""
    roles = normal.job_chances[0]
    moves = np.empty((len(ROLES), SAVING.size, SAVING.size))
    spent = np.empty(SAVING.size)
    for role, income in enumerate(normal.income):
        cash = normal.gross_return[0] * SAVING + income
        fill_consumption(rule[role], SAVING, cash, spent)
        moves[role] = lottery(SAVING, cash - spent)
    size = rule.size
    transition = np.einsum("ab,bij->aibj", roles, moves).reshape(size, size)
    born = np.linalg.matrix_power(roles, 4096)[1][:, None] * moves[:, 0]
    surviving = (1.0 - DEATH_CHANCE) * transition.T
    masses = np.linalg.solve(np.eye(size) - surviving, DEATH_CHANCE * born.ravel())
    return np.asarray(np.maximum(masses, 0.0).reshape(rule.shape))  # rounding leaves some at -1e-20
