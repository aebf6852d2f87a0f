"""What a credit-crunch household holds, and how the member kernels are called."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.core.population import Columns
from abm.kernels import household_step
from abm.kernels.blocks import over_blocks
from abm.kernels.household_step import Households, Terms, Totals
from abm.scenarios.credit_crunch.equilibrium import CrunchEquilibrium
from abm.scenarios.credit_crunch.states import H1


def as_households(columns: Columns) -> Households:
    """Return the columns in the form that kernels take."""
    return Households(**columns)


def draw_households(
    first_row: int, columns: Columns, terms: Mapping[str, Any], rules: CrunchEquilibrium
) -> None:
    """Fill `columns` with draws from the long-run histogram of state H1."""
    cumulative = np.cumsum(np.maximum(rules.histogram[H1], 0.0))  # against rounding at node 0
    household_step.draw_members(
        first_row, terms["seed"], rules.wealth, cumulative, as_households(columns)
    )


def advance_households(
    first_row: int,
    opening: Columns,
    closing: Columns,
    terms: Mapping[str, Any],
    rules: CrunchEquilibrium,
) -> Totals:
    """Take households through the year that `terms` describes, and return their sums."""
    sums = over_blocks(
        household_step.live,
        opening["net_worth"].size,
        len(Totals._fields),
        first_row,
        as_households(opening),
        as_households(closing),
        Terms(**terms),
        rules.saving_rules[terms["state"]],
    )
    return Totals(*sums.tolist())


def known_terms(rules: CrunchEquilibrium, seed: int, period: int, state: int) -> Terms:
    """Return what households know before the markets open."""
    p = rules.parameters
    (lowest, middle, top), (lowest_chance, _, top_chance) = p.projects(state)
    return Terms(
        seed=seed,
        period=period,
        state=state,
        screening_noise=p.screening_noise,
        largest_stake=p.largest_stake,
        leverage=p.leverage,
        lowest_return=lowest,
        middle_return=middle,
        top_return=top,
        lowest_chance=lowest_chance,
        top_chance=top_chance,
        labour_income=p.labour_income,
        benefit=p.benefit,
        minimum_consumption=p.minimum_consumption,
        account_fee=p.account_fee,
        unemployment_chance=p.unemployment_probability,
        retirement_chance=p.retirement_probability,
        death_chance=p.death_probability,
        top_cash=float(rules.cash[-1]),
    )
