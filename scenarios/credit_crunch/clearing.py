"""Clear the markets for deposits and loans together: each loan takes its stake out of the fund."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from abm.agents.household import Applications
from abm.errors import RunError
from abm.kernels.households.life_cycle import Terms
from abm.scenarios.credit_crunch import shocks
from abm.scenarios.credit_crunch.institutions import FinancialSector
from abm.scenarios.credit_crunch.population import known_terms
from abm.scenarios.credit_crunch.rules import BankRule, Book, FundingTerms, FundRule, Policy

_LOG_THRESHOLD_SPREAD = 0.5
_LEAST_REQUIREMENT = 1e-3
# Below this share of all wealth the fund has, to rounding, no savers to pay a dividend to.
_EMPTY_FUND = 1e-6


@dataclass(frozen=True)
class Year:
    """What is known once policy is announced and households have applied."""

    terms: Terms
    applications: Applications
    bank_rule: BankRule
    fund_rule: FundRule


class Credit(NamedTuple):
    """What the markets have agreed. `terms` now holds the cut-off and the loan rate."""

    terms: Terms
    funding: FundingTerms
    book: Book
    has_savers: bool


def open_markets(economy: FinancialSector) -> Terms:
    """Move the aggregate state, and return what households know before any market clears."""
    for market in (economy.loan_market, economy.deposit_market, economy.equity_market):
        market.open()
    state = shocks.following(economy.last_terms.get("state", shocks.H1), economy.shock)
    return known_terms(economy.equilibrium, economy.seed, economy.period, state)


def rank_applicants(economy: FinancialSector, terms: Terms, applications: Applications) -> Year:
    """Order the applicants by score, and give the bank its rule under the announced policy."""
    p = economy.parameters
    policy = Policy(economy.bond_market.rate, economy.supervisor.capital_requirement)
    if policy.requirement < _LEAST_REQUIREMENT:
        raise economy.supervisor.refusal(
            "set_requirement",
            f"returned ratio = {policy.requirement:.3g}, but the bank sells only the shares that "
            f"it must, and needs a ratio of {_LEAST_REQUIREMENT:g} or more",
        )
    expected = economy.equilibrium.planned(terms.state).log_threshold
    economy.loan_market.rank(math.log(p.lowest_threshold), expected, _LOG_THRESHOLD_SPREAD)
    return Year(terms, applications, BankRule(p, terms.state, policy), FundRule(p, terms.state))


def clear_markets(economy: FinancialSector, year: Year) -> Credit:
    """Lend all that the bank's equity, its funds and its own limit allow, at its rates."""
    bank = economy.bank
    loans = economy.loan_market
    rule = year.bank_rule
    wealth = year.applications.wealth
    funding = _fund_bank(economy, rule)

    allowed = rule.lending_limit(wealth, funding.equity_share, bank.retained_earnings)
    cutoff = loans.clear(min(loans.limit.chosen, allowed) if loans.limit.is_changed else allowed)
    if loans.limit.chosen > max(loans.limit.planned, allowed):
        bank.report("held to what its equity and funds allow")
    book = rule.book(
        wealth, cutoff.volume, cutoff.served, funding.equity_share, bank.retained_earnings
    )
    usual_rate = economy.equilibrium.planned(rule.state).loan_rate
    rate = (rule.loan_rate(book, funding) if book.loans else usual_rate) + loans.price.change

    loans.agree(book.loans, rate)
    economy.equity_market.agree(book.shares, book.fund_assets)
    bank.record(
        assets=book.loans + book.bonds,
        loans=book.loans,
        bonds=book.bonds,
        deposits=book.deposits,
        equity=book.equity,
        shares=book.shares,
        capital_ratio=book.equity / book.loans if book.loans else 1.0,
        loan_rate=rate,
        deposit_rate=funding.deposit_rate,
    )
    terms = year.terms._replace(cutoff_score=cutoff.score, cutoff_row=cutoff.row, loan_rate=rate)
    return Credit(terms, funding, book, book.fund_assets > _EMPTY_FUND * wealth)


def _fund_bank(economy: FinancialSector, rule: BankRule) -> FundingTerms:
    """Post the deposit rate that goes with the share of equity in the bank's funds."""
    equity = economy.equity_market
    rate = rule.deposit_rate(equity.share) + economy.deposit_market.offer.change
    if rate < -0.5:
        raise RunError(
            f"in period {economy.period} the cost of insurance takes the deposit rate of bank "
            f"{economy.bank.unique_id} to {rate:.0%}; have it sell more shares, or pay more in "
            "raise_funds"
        )
    economy.deposit_market.post(rate)
    return FundingTerms(equity.share, rate, rate + equity.premium)
