"""What a credit-crunch household holds, and how the member kernels are called."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.agents import Entrepreneur, Household
from abm.agents.mutual_fund import FUND_SHARES
from abm.core.display import Panel, Quantity
from abm.core.ledger import BalanceSheet
from abm.core.population import Column, Columns, Occupation, PopulationKind
from abm.kernels import household_step
from abm.kernels.blocks import over_blocks
from abm.kernels.household_step import EVENTS, ROLES, Households, Terms, Totals
from abm.scenarios.credit_crunch.equilibrium import CrunchEquilibrium
from abm.scenarios.credit_crunch.states import H1

PROJECTS = "projects"


def balance_sheet(held: Mapping[str, Any]) -> BalanceSheet:
    """Return the balance sheet during a year, of one household or of their sums."""
    return BalanceSheet(
        {FUND_SHARES: held["fund_holding"], PROJECTS: held["stake"] + held["loan"]},
        {"loans": held["loan"]},
        held["fund_holding"] + held["stake"],
    )


HOUSEHOLDS = PopulationKind(
    account="households",
    agent_type=Household,
    columns=(
        Column("role", np.uint8, Quantity("Role"), ROLES),
        Column("net_worth", np.float64, Quantity("Closing net worth", "goods")),
        Column("income", np.float64, Quantity("Income", "goods"), signed=True),
        Column("consumption", np.float64, Quantity("Consumption", "goods")),
        Column("loan", np.float64, Quantity("Loan", "goods")),
        Column("stake", np.float64, Quantity("Own stake in the project", "goods")),
        Column("fund_holding", np.float64, Quantity("Holding in the fund", "goods")),
        Column("bankrupt", np.bool_, Quantity("Bankrupt")),
        Column("retired", np.bool_, Quantity("Retired at year's end")),
        Column("life", np.int32, Quantity("Life")),
        Column("events", np.uint16, Quantity("What happened"), EVENTS),
    ),
    panels=(
        Panel("Wealth and debt", ("net_worth", "loan")),
        Panel("Income and consumption", ("income", "consumption")),
    ),
    wealth="net_worth",
    balance_sheet=balance_sheet,
    occupation=Occupation(Entrepreneur, "role", "entrepreneur"),
)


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
