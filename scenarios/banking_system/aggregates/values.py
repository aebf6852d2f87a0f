"""The value of each series in a year among agents, and the checks on the solved range."""

from collections.abc import Iterator

import numpy as np

from abm.kernels.households.life_cycle import Totals
from abm.kernels.networks.measures import measures
from abm.scenarios.banking_system.aggregates.banking import banking_series
from abm.scenarios.banking_system.clearing.borrowers import Incomes, Loans
from abm.scenarios.banking_system.institutions.sector import BankSector
from abm.scenarios.banking_system.parameters import STATES
from abm.scenarios.banking_system.rules.results import LivedYear
from abm.scenarios.banking_system.shocks import NORMAL

HOUSEHOLDS_PER_BANK = 2800


def measure(
    economy: BankSector, lived: LivedYear, loans: Loans, incomes: Incomes, households: Totals
) -> dict[str, float]:
    """Return the year's series but the credit gap, with stocks and flows as means per household."""
    size = economy.population.size
    links = lived.held.interbank.links
    lender, borrower = np.nonzero(links)
    network = measures(
        lender + links.shape[1], borrower, links[lender, borrower], max(sum(links.shape), 2)
    )
    return (
        banking_series(lived)
        | network
        | {
            "loans": households.loan / size,
            "output": (incomes.wages + incomes.proceeds - loans.projects) / size
            - lived.real_costs(),
            "consumption": households.consumption / size,
            "net_worth": households.net_worth / size,
            "entrepreneurs": households.entrepreneurs / size,
            "default_rate": households.bankrupt / (households.entrepreneurs or 1.0),
            "loan_threshold": economy.loan_market.threshold,
            "branch_capacity": lived.next_banks().capacity,
            "capital_requirement": economy.supervisor.capital_requirement,
            "buffer_requirement": economy.supervisor.buffer_requirement,
        }
    )


def doubts(lived: LivedYear, households: Totals, size: int) -> Iterator[str]:
    """Yield the ways in which the year lies outside what the rules were solved for."""
    year = lived.year
    outcome = lived.results.outcome.state
    struck = lived.results.struck
    deposits = lived.held.deposits
    merchants = year.p.merchant_banks
    if not year.setting.transition[year.state, outcome]:
        yield (
            f"the cycle went from {STATES[year.state]} to {STATES[outcome]}, which nobody "
            f"thought possible, so the forecasts for a move from {STATES[NORMAL]} are used"
        )
    if struck is not None and not lived.held.book[struck]:
        yield (
            f"the shock struck bank {struck + 1}, which was closed or had lent nothing, so it "
            "lost nothing"
        )
    if size < HOUSEHOLDS_PER_BANK * merchants:
        yield (
            f"{size:,} households are too few for {merchants} merchant banks, which will fail by "
            f"bad luck more often than they plan; use {HOUSEHOLDS_PER_BANK * merchants:,} or more"
        )
    if deposits.min() < 0.0:
        yield (
            f"bank {deposits.argmin() + 1} has more capital than it has use for, so its deposits "
            "are negative: it lends the rest to the fund, at its own cost of deposits"
        )
    if households.beyond_rules > 0.001 * size:
        yield "over 0.1% of households have more cash than the saving rules cover"
