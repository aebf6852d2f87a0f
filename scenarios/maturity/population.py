"""What a maturity household holds, and how the member kernels are called."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.agents import Entrepreneur, Household
from abm.core import ledger
from abm.core.display import Panel, Quantity
from abm.core.ledger import CASH, BalanceSheet
from abm.core.population import Column, Columns, Occupation, PopulationKind
from abm.errors import InputError
from abm.kernels.arrays import Floats
from abm.kernels.blocks import summed
from abm.scenarios.maturity.equilibrium import MaturityEquilibrium
from abm.scenarios.maturity.kernels import step
from abm.scenarios.maturity.kernels.step import (
    EVENTS,
    ROLES,
    Borrowers,
    Holdings,
    Production,
    Terms,
)
from abm.scenarios.maturity.shocks import HIGH, SIGNS

PROJECTS = "projects"
COSTS_DUE = "costs due"
PROJECT_SIZE = 2.0  # a household's own unit of capital, and one borrowed

_INDEX = "index from 0 to 1"
_RATE = "% a year"


def balance_sheet(held: ledger.Holdings) -> BalanceSheet:
    """Return the balance sheet as a year ends, of one household or of their sums."""
    return BalanceSheet.balancing(
        {"deposits": held["deposit"], PROJECTS: PROJECT_SIZE * held["loan"], CASH: held["cash"]},
        {"loans": held["loan"], COSTS_DUE: held["cost_due"]},
    )


HOUSEHOLDS = PopulationKind(
    account="households",
    agent_type=Household,
    columns=(
        Column("role", np.uint8, Quantity("Role"), ROLES, fixed=True),
        Column("profitability", np.float64, Quantity("Project or idea", _INDEX), span=1.0),
        Column("threshold", np.float64, Quantity("Needed to stay or enter", _INDEX), signed=True),
        Column("loan", np.float64, Quantity("Loan", "goods"), fixed=True),
        Column("contract_rate", np.float64, Quantity("Rate on its loan", _RATE), span=1.0),
        Column("spread", np.float64, Quantity("Spread over the bank's rule", _RATE), span=1.0),
        Column("vintage", np.int32, Quantity("Year of its loan"), fixed=True),
        Column("deposit", np.float64, Quantity("Deposit", "goods"), fixed=True),
        Column("income", np.float64, Quantity("Income", "goods"), signed=True),
        Column("cost_due", np.float64, Quantity("Cost due next year", "goods"), fixed=True),
        Column("cash", np.float64, Quantity("Cash", "goods"), signed=True),
        Column("events", np.uint8, Quantity("What happened"), EVENTS),
    ),
    panels=(
        Panel("Profitability", ("profitability",), limit="threshold"),
        Panel("Rate on its loan", ("contract_rate",)),
        Panel("Income and costs", ("income", "cost_due")),
    ),
    wealth="cash",
    outcome="income",
    rank="profitability",
    balance_sheet=balance_sheet,
    occupation=Occupation(Entrepreneur, "role", "entrepreneur"),
)


def check_write(name: str, value: float, has_loan: bool, floating: bool) -> None:
    """Refuse a value that the next year would clip, or a term that no loan would bear."""
    if name == "profitability" and value < 0.0:
        raise InputError(f"profitability must be a number from 0 to 1, not {value:g}")
    if name not in ("contract_rate", "spread"):
        return
    if not has_loan:
        raise InputError(f"{name} cannot be set for a household with no loan")
    if name != (priced_by := "spread" if floating else "contract_rate"):
        rates = "float" if floating else "are fixed"
        raise InputError(f"{name} cannot be set while loan rates {rates}; set {priced_by} instead")


def draw_households(
    first_row: int, columns: Columns, terms: Mapping[str, Any], rules: MaturityEquilibrium
) -> None:
    """Fill `columns` from the steady state, with loans at the rates offered at no gap."""
    rates = rules.rule.on_loans(SIGNS[HIGH:], 0.0)
    step.draw_members(first_row, terms["seed"], np.cumsum(rules.book), rates, Borrowers(**columns))


def produce(
    first_row: int,
    opening: Columns,
    closing: Columns,
    terms: Terms,
    rules: MaturityEquilibrium,
    ideas: Floats,
) -> Production:
    """Let entrepreneurs produce, and stay or leave. Inventors' new ideas go into `ideas`."""
    return summed(
        Production,
        step.produce,
        ideas.size,
        first_row,
        Borrowers(**opening),
        Borrowers(**closing),
        terms,
        rules.projects,
        rules.rates,
        rules.thresholds_by_rate(terms.state, terms.opening_gap),
        ideas,
    )


def enter_and_save(
    first_row: int,
    opening: Columns,
    closing: Columns,
    terms: Terms,
    rules: MaturityEquilibrium,
    ideas: Floats,
) -> Holdings:
    """Finish the year that `produce` began, on the terms that the bank has settled since."""
    before = Borrowers(**opening)
    after = Borrowers(**closing)
    return summed(
        Holdings,
        step.enter_and_save,
        ideas.size,
        first_row,
        before,
        after,
        terms,
        rules.projects,
        ideas,
    )


def advance_households(
    first_row: int,
    opening: Columns,
    closing: Columns,
    terms: Mapping[str, Any],
    rules: MaturityEquilibrium,
) -> Holdings:
    """Take households through the whole year that `terms` describes."""
    ideas = np.empty(opening["role"].size)
    produce(first_row, opening, closing, Terms(**terms), rules, ideas)
    return enter_and_save(first_row, opening, closing, Terms(**terms), rules, ideas)
