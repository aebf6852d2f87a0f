"""The population: what a farmer holds, and the two pure functions that a history replays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.agents import Household
from abm.extending import (
    CASH,
    BalanceSheet,
    Column,
    Columns,
    Panel,
    PopulationKind,
    Quantity,
    normals,
)
from abm_village.equilibrium import VillageEquilibrium

Terms = Mapping[str, Any]

_CROP_STREAM = 1


def _sheet(held: Mapping[str, Any]) -> BalanceSheet:
    assets = {CASH: held["savings"], "crops": held["loan"]}
    return BalanceSheet(assets, {"loans": held["loan"]}, held["savings"])


FARMERS = PopulationKind(
    account="farmers",
    agent_type=Household,
    title="Farmer",
    columns=(
        Column("savings", np.float64, Quantity("Savings", "goods")),
        Column("loan", np.float64, Quantity("Loan", "goods"), fixed=True),
        Column("consumption", np.float64, Quantity("Consumption", "goods")),
        Column("events", np.uint8, Quantity("What happened"), ("crop failed", "loan cut")),
    ),
    panels=(Panel("Savings and debt", ("savings", "loan")),),
    wealth="savings",
    balance_sheet=_sheet,
)


def crops_fail(first_row: int, count: int, terms: Terms) -> NDArray[np.bool_]:
    """Say whose crop fails. A farmer's luck is the same, drawn alone or with all the others."""
    luck = normals(terms["seed"], terms["period"], _CROP_STREAM, first_row + 1, count)
    return np.less(luck, terms["failure_cutoff"])


def draw_farmers(first_row: int, columns: Columns, terms: Terms, rules: VillageEquilibrium) -> None:
    """Everyone starts at the steady state's mean; luck then spreads them out."""
    columns["savings"][:] = rules.steady_state["savings"]
    columns["loan"][:] = rules.steady_state["loans"]


def advance_farmers(
    first_row: int, opening: Columns, closing: Columns, terms: Terms, rules: VillageEquilibrium
) -> None:
    """Earn a wage of 1, harvest and repay or default, consume, and borrow to plant again."""
    p = rules.parameters
    failed = crops_fail(first_row, opening["loan"].size, terms)
    gain = np.where(failed, 0.0, (p.crop_yield - 1.0 - terms["rate_due"]) * opening["loan"])
    cash = opening["savings"] + 1.0 + gain
    closing["savings"][:] = p.saving_rate * cash
    closing["consumption"][:] = cash - closing["savings"]
    closing["loan"][:] = terms["served"] * p.leverage * opening["savings"]
    closing["events"][:] = failed + 2 * (terms["served"] < 1.0)  # a bit for each label


def sums(columns: Columns) -> dict[str, float]:
    """Return the farmers' totals."""
    return {name: float(columns[name].sum()) for name in ("savings", "loan", "consumption")}
