"""The opening draw, scaled so that each kind's skill and wealth, and all loans, are exact."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.core.population import Columns
from abm.errors import InputError
from abm.kernels.arrays import Integers, picked
from abm.scenarios.national.equilibrium import NationalEquilibrium
from abm.scenarios.national.kernels.columns import (
    ENTERPRISING,
    ENTREPRENEUR,
    KIND_SHARES,
    KINDS,
    Households,
)
from abm.scenarios.national.kernels.opening import Distributions, draw_unscaled
from abm.scenarios.national.population import HOUSEHOLDS
from abm.scenarios.national.solver.households import RUNNING_A_FIRM, SAVING
from abm.scenarios.national.solver.opening import wealth_shares

FEWEST_HOUSEHOLDS = 50

_AT_ONCE = 1 << 17


def kind_starts(households: int) -> Integers:
    """Return the first row of each kind, and then the number of rows."""
    return np.array(np.round(households * np.append(0.0, np.cumsum(KIND_SHARES))), np.int64)


def opening_terms(members: int, seed: int, rules: NationalEquilibrium) -> dict[str, Any]:
    """Draw everyone once, a stretch at a time, to find what scales them."""
    if members < FEWEST_HOUSEHOLDS:
        raise InputError(
            f"national needs at least {FEWEST_HOUSEHOLDS} households, or hardly any would run a "
            "firm; for results that can be trusted, give --agents 50000 or more"
        )
    starts = kind_starts(members)
    drawn_from = _distributions(rules)
    skill = np.zeros(len(KINDS))
    wealth = np.zeros(len(KINDS))
    firms = 0
    plant = 0.0
    for first in range(0, members, _AT_ONCE):
        drawn = picked(Households, HOUSEHOLDS.blank(min(_AT_ONCE, members - first)))
        draw_unscaled(seed, first, starts, drawn_from, drawn)
        skill += np.bincount(drawn.kind, drawn.skill, len(KINDS))
        wealth += np.bincount(drawn.kind, drawn.net_worth, len(KINDS))
        firms += int(np.count_nonzero(drawn.role == ENTREPRENEUR))
        plant += float(drawn.plant.sum())
    normal = rules.country
    new_plant = members * normal.loans / normal.loan_to_value / firms
    wanted = members * normal.wealth * np.array(wealth_shares(rules.parameters))
    return {
        "seed": seed,
        "households": members,
        "skill_factors": np.diff(starts) / skill,
        "wealth_factors": wanted / np.where(wealth > 0.0, wealth, np.inf),
        "new_plant": new_plant,
        "plant": new_plant * plant / members,
        "net_worth": float(wanted[wealth > 0.0].sum()) / members,
    }


def draw_households(
    first_row: int, columns: Columns, terms: Mapping[str, Any], rules: NationalEquilibrium
) -> None:
    """Fill `columns` with draws from the stationary histograms of households and of firms."""
    starts = kind_starts(terms["households"])
    drawn_from = _distributions(rules)
    normal = rules.country
    for at in range(0, columns["role"].size, _AT_ONCE):
        drawn = picked(Households, {name: v[at : at + _AT_ONCE] for name, v in columns.items()})
        draw_unscaled(terms["seed"], first_row + at, starts, drawn_from, drawn)
        running = drawn.role == ENTREPRENEUR
        drawn.skill[:] *= terms["skill_factors"][drawn.kind]
        drawn.net_worth[:] *= terms["wealth_factors"][drawn.kind]
        drawn.plant[running] *= terms["new_plant"]
        drawn.loan[running] = normal.loan_to_value * terms["new_plant"]
        drawn.loan_spread[running] = normal.loan_spread


def _distributions(rules: NationalEquilibrium) -> Distributions:
    p = rules.parameters
    roles = np.tile([p.unemployment, 1.0 - p.unemployment, 0.0], (len(KINDS), 1))
    roles[ENTERPRISING] *= 1.0 - RUNNING_A_FIRM
    roles[ENTERPRISING, ENTREPRENEUR] = RUNNING_A_FIRM
    within_role = np.cumsum(rules.households.histogram, axis=2)
    within_role /= np.maximum(within_role[:, :, -1:], 1e-300)
    before = np.cumsum(roles, axis=1) - roles
    cumulative = before[:, :, None] + roles[:, :, None] * within_role
    cumulative[ENTERPRISING + 1 :, ENTREPRENEUR - 1, -1] = 1.0  # so that rounding makes no firm
    cumulative[ENTERPRISING + 1 :, ENTREPRENEUR] = 1.0
    lent = np.cumsum(rules.sheets.loans)
    return Distributions(
        cumulative.reshape(len(KINDS), -1),
        SAVING,
        np.cumsum(rules.projects.masses),
        rules.projects.plant.copy(),  # a stored table is read-only, which numba compiles anew for
        lent / lent[-1],
        p.skill_dispersion,
    )
