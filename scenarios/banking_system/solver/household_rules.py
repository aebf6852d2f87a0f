"""Solve the households' problem over the cycle and the margin, under some forecasts.

A household learns the year's outcome before it saves. So there are two tables: the value of wealth
as a year opens, and the value of cash once it has turned out. Each is linear in the other, given
the saving rule.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from abm.agents.life_cycle import ACTIVE, RETIRED, approval
from abm.errors import SolveError, in_digits
from abm.kernels.arrays import Floats, between
from abm.kernels.households.saving import best_savings
from abm.scenarios.banking_system.rules.setting import Setting
from abm.scenarios.banking_system.solver.forecasts import Forecasts

_SWEEPS = 25
_MOST_MAXIMISATIONS = 400


class HouseholdRules(NamedTuple):
    """`value` runs over (state, margin, kind, wealth), and `saving` has cash in place of wealth."""

    value: Floats
    saving: Floats
    residual: Floats


def outcomes_of(setting: Setting, chances: Floats, left: Floats, levy: float) -> Floats:
    """Return a row for each way a household's year can end, given each grade's default `chances`.

    The columns are its kind, whether it borrows, the chance, what is left of a unit of stake, and
    its income.
    """
    p = setting.p
    wage = (1.0 - levy) * p.labour_income
    benefit = (1.0 - levy) * p.benefit
    rows = [
        (ACTIVE, 0, 1.0 - p.unemployment_probability, 0.0, wage),
        (ACTIVE, 0, p.unemployment_probability, 0.0, benefit),
        (RETIRED, 0, 1.0, 0.0, benefit),
        (ACTIVE, 1, setting.grade_shares @ chances, 0.0, p.minimum_consumption),
    ]
    for solvent, (_, usual, top) in zip(
        (setting.grade_shares * (1.0 - chances)).tolist(), left.tolist(), strict=True
    ):
        rows.append((ACTIVE, 1, solvent * (1.0 - p.top_probability), usual, wage))
        rows.append((ACTIVE, 1, solvent * p.top_probability, top, wage))
    return np.array(rows)


def solve_households(
    setting: Setting, forecasts: Forecasts, start: HouseholdRules | None, tolerance: float
) -> HouseholdRules:
    """Return households' values and saving rules by policy iteration, to a relative tolerance."""
    wealth = setting.wealth
    cash = setting.cash
    liking = setting.p.preferences
    shape = setting.bond_rate.size, setting.margins.size, 2
    expected = _expectation(setting, forecasts)
    value = start.value if start else np.zeros((*shape, wealth.size))
    saving, worth = np.zeros((2, *shape, cash.size))
    node = np.zeros(saving.shape, np.int64)
    first = wealth.size * np.arange(np.prod(shape)).reshape(*shape, 1)
    unit = liking.weights[ACTIVE] * setting.p.labour_income**liking.power

    def saved(later: Floats) -> Floats:
        return np.asarray(liking.discount_factor * np.einsum("kj,sxjw->sxkw", liking.ageing, later))

    for _ in range(_MOST_MAXIMISATIONS):
        later = saved(value)
        for at in np.ndindex(shape):
            found = best_savings(
                cash[1:], wealth, later[at], liking.weights.item(at[2]), liking.power
            )
            saving[at][1:], worth[at][1:], node[at][1:] = found
        worth[..., 0] = worth[..., 1]  # nobody's cash is so low
        improved = (expected @ worth.ravel()).reshape(value.shape)
        residual = float(np.abs(improved - value).max() / max(unit, np.abs(improved).max()))
        if not residual > tolerance:
            break
        below = (first + node).ravel()
        share = ((saving - wealth[node]) / np.diff(wealth)[node]).ravel()
        value = improved
        before = later
        for _ in range(_SWEEPS):
            gain = (saved(value) - before).ravel()
            gained = gain[below] + share * (gain[below + 1] - gain[below])
            value = improved + (expected @ gained).reshape(value.shape)
    if not residual <= tolerance:
        raise SolveError(
            f"the households' value function did not converge (residual {in_digits(residual)}); "
            "lower discount_factor or risk_aversion"
        )
    return HouseholdRules(improved, saving, np.array([residual]))


def _expectation(setting: Setting, forecasts: Forecasts) -> sparse.csr_array:
    """Return the matrix that takes the value of cash to the value of wealth a year before."""
    wealth = setting.wealth
    cash = setting.cash
    margins = setting.margins
    rows = []
    columns = []
    weights = []
    noise = setting.p.screening_noise
    for s, t in zip(*np.nonzero(setting.transition), strict=True):
        approved = approval(setting.log_wealth, forecasts.log_threshold[s], noise)
        for x, (margin, earned, levy) in enumerate(forecasts.ahead(setting, s, t, margins)):
            left = setting.left_per_stake(t, setting.grade_rates(s, margins[x]))
            table = outcomes_of(setting, setting.default_chances[t], left, levy)
            kind, borrows, chance, kept, income = table.T[..., None]
            chance = chance * np.where(kind, 1.0, np.where(borrows, approved, 1.0 - approved))
            staked = borrows * setting.stake
            held = (1.0 + earned) * (wealth - staked) + kept * staked + income
            below, along = between(cash, held)
            node, share = between(setting.margins, margin)
            row = ((s * margins.size + x) * 2 + kind.astype(int)) * wealth.size + np.arange(
                wealth.size
            )
            for up, later in enumerate((1.0 - share, share)):
                table_start = ((t * margins.size + node + up) * 2 + kind.astype(int)) * cash.size
                for right, near in enumerate((1.0 - along, along)):
                    rows.append(row)
                    columns.append(table_start + below + right)
                    weights.append(setting.transition[s, t] * later * near * chance)
    tables = 2 * margins.size * len(setting.transition)
    entries = np.ravel(weights), (np.ravel(rows), np.ravel(columns))
    return sparse.csr_array(entries, (tables * wealth.size, tables * cash.size))


def saving_after(saving: Floats, outcome: int, node: int, share: float) -> Floats:
    """Return the saving rule of each kind, with next year's margin forecast between two nodes."""
    return np.asarray((1.0 - share) * saving[outcome, node] + share * saving[outcome, node + 1])
