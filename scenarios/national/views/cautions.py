"""What a reader must know about the table of banks and the opening state."""

import warnings
from collections.abc import Iterator

import numpy as np

from abm.errors import OutOfRangeWarning
from abm.files.readings import counted
from abm.files.table import listed
from abm.scenarios.national.institutions.sector import Sector
from abm.scenarios.national.kernels.columns import KINDS
from abm.scenarios.national.parameters import NationalParameters
from abm.scenarios.national.parameters.completion import ASSUMPTIONS
from abm.scenarios.national.parameters.reading import invented_banks

ENOUGH_HOUSEHOLDS = 50_000

_WEALTH_MISSED = 0.01
_TOO_FEW = (
    f"With under {ENOUGH_HOUSEHOLDS:,} households, the luck of a few defaults can move a bank's "
    "capital ratio by a point or more."
)


def warn(economy: Sector) -> None:
    """Warn of each doubt, as a run opens."""
    for doubt in doubts(economy):
        kind = OutOfRangeWarning if doubt == _TOO_FEW else UserWarning
        warnings.warn(doubt[0].lower() + doubt[1:-1], kind, stacklevel=1)


def assumptions(economy: Sector) -> Iterator[str]:
    """Say where the banks came from, and name every column that was assumed."""
    p = economy.opening_rules.parameters
    table = p.table
    if p.banks == invented_banks():
        yield (
            "The banks are invented, and their losses were chosen so that some fail. Give your own "
            "with --banks."
        )
    assumed = [
        f"{name} ({ASSUMPTIONS[name]}"
        + f"; for {counted(int(cells.sum()), 'bank')}" * (not cells.all())
        + ")"
        for name, cells in table.assumed.items()
        if cells.any()
    ]
    if assumed:
        yield f"Assumed, because {table.source} does not give them: {', '.join(assumed)}."
    if table.assumed["loss_sensitivity"].any() and p.loss_dispersion and len(table) > 1:
        yield "Since loss_sensitivity is drawn, which banks lose most is partly luck."
    if table.pooled:
        yield f"The smallest {table.pooled:,} banks are pooled, so their own fates are unknown."
    if p.banks != invented_banks():
        year = 4.0 * economy.unit
        money = p.banks.money or "the table's money"
        yield (
            f"With loans_to_gdp = {p.loans_to_gdp:g}, these banks lend to a country whose yearly "
            f"output is {year:,.{0 if year > 100 else 2}f} in {money}."
        )


def doubts(economy: Sector) -> Iterator[str]:
    """Say what keeps the economy from opening at rest, or from being as the user asked."""
    rules = economy.opening_rules
    p = rules.parameters
    opening = economy.all_banks.groups[0].opening
    short = {
        "Banks that open under their capital requirement, and start to mend at once": (
            opening["capital_ratio"] < opening["capital_requirement"]
        ),
        "Banks that open under the liquidity requirement, and start to mend at once": (
            opening["liquidity_ratio"] < p.liquidity_requirement
        ),
        "Banks that open too weak to withstand a run, whose creditors are taken to trust them": (
            opening["trust"] > 0.0
        ),
    }
    for words, which in short.items():
        if np.any(which):
            yield f"{words}: {listed([p.table.names[bank] for bank in np.flatnonzero(which)])}."
    own_minimum = ~np.isnan(p.table["capital_requirement"])
    if own_minimum.any() and p.capital_requirement != NationalParameters.capital_requirement:
        yield (
            f"The table gives {counted(int(own_minimum.sum()), 'bank')} a capital_requirement, "
            "which wins over the parameter."
        )
    if rules.country.loan_to_value > p.loan_to_value:
        yield (
            f"The loan_to_value is raised to {rules.country.loan_to_value:.3f}, or with so many "
            "loans capital could earn all of output."
        )
    for kind, gap in zip(KINDS, rules.households.wealth_gap.tolist(), strict=True):
        if abs(gap) > _WEALTH_MISSED:
            yield (
                f"No patience makes the {kind} households hold their share of wealth, so it will "
                f"drift {'up' if gap > 0.0 else 'down'}; try another wealth_to_gdp."
            )
    if economy.population.size < ENOUGH_HOUSEHOLDS:
        yield _TOO_FEW
