"""What a credit-crunch household holds, and how the member kernels are called."""

from collections.abc import Mapping
from typing import Any

from abm.agents import life_cycle
from abm.core.population import Columns
from abm.core.tape import OWN_RULE
from abm.kernels.arrays import picked, read_only
from abm.kernels.blocks import summed
from abm.kernels.households.life_cycle import Households, Terms, Totals, live
from abm.scenarios.credit_crunch.equilibrium import CrunchEquilibrium
from abm.scenarios.credit_crunch.shocks import H1


def draw_households(
    first_row: int, columns: Columns, terms: Mapping[str, Any], rules: CrunchEquilibrium
) -> None:
    """Fill `columns` with draws from the long-run histogram of state H1."""
    life_cycle.draw_from(rules.histogram[H1], rules.wealth, first_row, columns, terms["seed"])


def advance_households(
    first_row: int,
    opening: Columns,
    closing: Columns,
    terms: Mapping[str, Any],
    rules: CrunchEquilibrium,
) -> Totals:
    """Take households through the year that `terms` describes, and return their sums."""
    saving = terms[OWN_RULE] if OWN_RULE in terms else rules.saving_rules[terms["state"]]
    return summed(
        Totals,
        live,
        opening["net_worth"].size,
        first_row,
        Households(**opening),
        Households(**closing),
        picked(Terms, terms),
        read_only(saving),
    )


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
        lowest_return=lowest,
        middle_return=middle,
        top_return=top,
        lowest_chance=lowest_chance,
        top_chance=top_chance,
        labour_income=p.labour_income,
        benefit=p.benefit,
        account_fee=p.account_fee,
        **p.household_terms,
        top_cash=float(rules.cash[-1]),
    )
