"""What a household of the banking system holds, and how the member kernels are called."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from abm.agents import life_cycle
from abm.core.display import Quantity
from abm.core.population import Column, Columns
from abm.kernels import graded_step, household_step
from abm.kernels.blocks import over_blocks
from abm.kernels.graded_step import EVENTS, Lending
from abm.kernels.household_step import Households, Terms, Totals
from abm.scenarios.banking_system.equilibrium import SystemEquilibrium
from abm.scenarios.banking_system.household_rules import saving_after

HOUSEHOLDS = replace(
    life_cycle.HOUSEHOLDS,
    columns=(
        *life_cycle.HOUSEHOLDS.columns[:-1],
        Column("bank", np.int32, Quantity("Id of its last lender, or 0"), fixed=True),
        Column("grade", np.uint8, Quantity("Its project's grade, from 1 to 3, or 0"), fixed=True),
        Column("events", np.uint16, Quantity("What happened"), EVENTS),
    ),
)


def as_households(columns: Columns) -> Households:
    """Return the columns that `household_step` knows."""
    return Households(*(columns[name] for name in Households._fields))


def known_terms(rules: SystemEquilibrium, seed: int, period: int, outcome: int) -> Terms:
    """Return the terms before the markets open. Those of one kind of project stay at zero."""
    p = rules.parameters
    return Terms._make([0.0] * len(Terms._fields))._replace(
        seed=seed,
        period=period,
        state=outcome,
        screening_noise=p.screening_noise,
        largest_stake=rules.setting.largest_stake,
        leverage=p.leverage,
        top_chance=p.top_probability,
        minimum_consumption=p.minimum_consumption,
        unemployment_chance=p.unemployment_probability,
        retirement_chance=p.retirement_probability,
        death_chance=p.death_probability,
        top_cash=float(rules.tables["cash"][-1]),
        cutoff_row=0,
    )


def draw_households(
    first_row: int, columns: Columns, terms: Mapping[str, Any], rules: SystemEquilibrium
) -> None:
    """Fill `columns` with draws from the mean histogram of a normal year. Nobody has a bank yet."""
    cumulative = np.cumsum(np.maximum(rules.opening.histogram, 0.0))
    wealth = rules.tables["wealth"]
    household_step.draw_members(
        first_row, terms["seed"], wealth, cumulative, as_households(columns)
    )


def advance_households(
    first_row: int,
    opening: Columns,
    closing: Columns,
    terms: Mapping[str, Any],
    rules: SystemEquilibrium,
) -> Totals:
    """Take households through the year that `terms` describes, and return their sums."""
    ahead = terms["state"], terms["margin_node"], terms["margin_share"]
    sums = over_blocks(
        graded_step.live,
        opening["net_worth"].size,
        len(Totals._fields),
        first_row,
        as_households(opening),
        as_households(closing),
        (opening["bank"], closing["bank"], closing["grade"]),
        Terms(*(terms[name] for name in Terms._fields)),
        Lending(*(terms[name] for name in Lending._fields)),
        saving_after(rules.households.saving, *ahead),
    )
    return Totals(*sums.tolist())
