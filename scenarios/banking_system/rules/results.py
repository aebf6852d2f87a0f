"""The end of the banks' year: profit and loss, and who pays for the failures."""

from typing import NamedTuple

import numpy as np

from abm.errors import RunError
from abm.kernels.arrays import Floats
from abm.kernels.networks.cascades import System
from abm.kernels.networks.claims import claims_among
from abm.policy.resolution import BAIL_IN, LIQUIDATION, Aftermath
from abm.scenarios.banking_system.rules.funding import Interbank, Positions
from abm.scenarios.banking_system.rules.lending import Plans
from abm.scenarios.banking_system.rules.year import Carried, Year
from abm.scenarios.banking_system.shocks import MOST_CONNECTED, Outcome


class Results(NamedTuple):
    """Each bank's year before any failure spreads. `owned` and `owed` leave out other banks."""

    outcome: Outcome
    struck: int | None
    repaid: Floats
    audits: Floats
    loan_losses: Floats
    securities: Floats
    running_costs: Floats
    mishaps: Floats  # lost to a deposit bank's own luck, or to a strike
    owned: Floats
    owed: Floats
    equity: Floats
    interbank: Interbank

    def sheets(self) -> System:
        """Return the balance sheets through which failures spread."""
        links = self.interbank.links
        lender, borrower = np.nonzero(links)
        due = (1.0 + self.interbank.rate) * links[lender, borrower]
        claims = claims_among(self.equity.size, lender + links.shape[1], borrower, due)
        return System(self.owned, self.owed, self.securities, claims)


class Bill(NamedTuple):
    """What the year comes to for savers, and for taxpayers as a `levy` on their incomes."""

    savings: float
    deposits: float
    bills: float
    bailed_in: float
    public_cost: float
    fund_return: float
    levy: float


class LivedYear(NamedTuple):
    """A whole year of the banks."""

    year: Year
    plans: Plans
    held: Positions
    results: Results
    end: Aftermath
    bill: Bill

    def next_banks(self) -> Carried:
        """Return the next year's banks. New ones take over the failed ones' branches."""
        p = self.year.p
        capacity = self.year.banks.capacity
        gap = float(self.held.loans.sum()) / p.branch_load - capacity
        return Carried(
            equity=self.end.left,
            closed=self.end.failed & (self.end.method == LIQUIDATION),
            capacity=capacity + p.branch_adjustment * gap,
            last_book=self.held.book * ~self.end.failed,
            linked=self.held.interbank.links > 0.0,
        )

    def real_costs(self) -> float:
        """Return the goods that banking used up."""
        costs = self.results.running_costs + self.end.costs + self.held.issue_costs
        return float(costs.sum() + self.results.audits.sum())


def count_up(
    year: Year, plans: Plans, held: Positions, outcome: Outcome, defaulted: Floats
) -> Results:
    """Return each bank's closing equity, given the principal `defaulted` by bank and grade."""
    p = year.p
    setting = year.setting
    merchants = setting.merchants
    lenders = setting.lenders
    interbank = held.interbank
    safe_return = 1.0 + year.stance.bond_rate
    unpaid = defaulted @ setting.unpaid(plans.rates)
    repaid = held.loans @ (1.0 + plans.rates) - unpaid
    audits = p.audit_cost * unpaid
    securities = held.securities * (1.0 + setting.securities_returns[year.state, outcome.state])
    running_costs = setting.operating_cost * held.book + held.crowding
    running_costs[lenders] += interbank.link_costs
    mishaps = np.zeros(held.book.size)
    mishaps[lenders] = p.deposit_bank_risk * year.own_luck[lenders] * held.book[lenders]
    struck = _target(outcome, held)
    if struck is not None:
        mishaps[struck] += outcome.loss * held.book[struck]

    owned = securities - mishaps
    owned[merchants] += repaid - audits
    owned[lenders] += safe_return * held.reserves
    owed = (1.0 + year.funding_rate) * held.deposits + running_costs
    owed[merchants] += (safe_return + p.penalty_spread) * interbank.last_resort
    net_claims = (1.0 + interbank.rate) * np.concatenate([-interbank.borrowed, interbank.lent])
    return Results(
        outcome=outcome,
        struck=struck,
        repaid=repaid,
        audits=audits,
        loan_losses=unpaid + audits,
        securities=securities,
        running_costs=running_costs,
        mishaps=mishaps,
        owned=owned,
        owed=owed,
        equity=owned - owed + net_claims,
        interbank=interbank,
    )


def _target(outcome: Outcome, held: Positions) -> int | None:
    """Return the place of the bank that the shock strikes, if it strikes one."""
    if outcome.bank == MOST_CONNECTED:
        lenders = np.count_nonzero(held.interbank.links, axis=0)
        return int(np.lexsort((held.loans.sum(axis=1), held.interbank.borrowed, lenders))[-1])
    return int(outcome.bank) - 1 if outcome.bank else None


def share_out(year: Year, held: Positions, end: Aftermath, savings: float, incomes: float) -> Bill:
    """Return the fund's return on `savings`, and the levy on `incomes` from wages and benefits."""
    p = year.p
    safe_return = 1.0 + year.stance.bond_rate
    deposits = float(held.deposits.sum())
    holes = float(end.holes.sum())
    bailed_in = holes * (end.method == BAIL_IN)
    bills = savings - deposits - float(held.capital.sum() + held.issue_costs.sum())
    repaid_deposits = (safe_return - p.deposit_spread) * deposits - bailed_in
    paid = repaid_deposits + float(end.left.sum()) + safe_return * bills
    public_cost = holes - bailed_in
    penalties = p.penalty_spread * float(held.interbank.last_resort.sum())
    deficit = public_cost - (p.insurance_premium * deposits + penalties)
    if not savings > 0.0:
        raise RunError(
            "households have no savings with which to fund the banks; have them save more"
        )
    if not (paid > 0.0 and deficit < incomes):
        raise RunError(
            "the banks' losses are more than all savings or all incomes can bear; try more "
            "agents, fewer banks or a smaller shock"
        )
    fund_return = paid / savings - 1.0
    return Bill(savings, deposits, bills, bailed_in, public_cost, fund_return, deficit / incomes)
