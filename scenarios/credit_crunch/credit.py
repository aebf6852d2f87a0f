"""The first half of a year: applications, funding and loans clear together, and are settled."""

import math

from abm.agents.life_cycle import Applications, take_applications
from abm.core.behaviours.hooks import Funding, LoanOffer
from abm.core.ledger import Balances
from abm.errors import RunError
from abm.kernels.households.life_cycle import Terms
from abm.scenarios.credit_crunch.institutions import FinancialSector
from abm.scenarios.credit_crunch.rules import BankRule, Book, FundingTerms, FundRule

_LOG_THRESHOLD_SPREAD = 0.5


class CreditRound:
    """One year's dealings between households, the fund and the bank, up to the loans."""

    applications: Applications
    funding: FundingTerms
    book: Book
    loan_rate: float
    positions: Balances

    def __init__(self, economy: FinancialSector, terms: Terms) -> None:
        self.economy, self.terms = economy, terms
        self.planned = economy.equilibrium.planned(terms.state)
        self.rule = BankRule(economy.parameters, terms.state)
        economy.fund.rule = FundRule(economy.parameters, terms.state)

    def set_policy(self) -> None:
        """The central bank sets the bond rate, and the supervisor the requirement."""
        economy, p, state = self.economy, self.economy.parameters, self.terms.state
        economy.bond_market.post(economy.central_bank.announce("bond_rate", p.rate_rule(state)))
        requirement = economy.supervisor.announce("capital_requirement", p.capital_rule(state))
        economy.bank.record(capital_requirement=requirement)

    def take_applications(self) -> None:
        """Every active household with anything to stake asks for a loan."""
        columns, market = self.economy.population.columns, self.economy.loan_market
        self.applications = take_applications(columns, self.terms, market)
        lowest = math.log(self.economy.parameters.lowest_threshold)
        market.rank(lowest, self.planned.log_threshold, _LOG_THRESHOLD_SPREAD)

    def clear_markets(self) -> None:
        """The fund splits its assets, and the bank lends all that its equity allows."""
        economy = self.economy
        economy.equity_market.clear_at(economy.fund.rule.equity_share, self.rule.equity_premium)
        self._fund_bank()
        self._lend()

    def consult_behaviour(self) -> None:
        """The behaviour may change the bank's funding, then its loans; markets clear again."""
        economy, bank = self.economy, self.economy.bank
        planned = Funding(self.book.shares, self.funding.deposit_rate)
        funding = bank.decide_funding(planned, self.book.fund_assets)
        if funding.equity != planned.equity:
            share = funding.equity / self.book.fund_assets
            economy.equity_market.clear_for(economy.fund.rule.equity_share, share)
        if funding != planned:
            self._fund_bank(spread=funding.deposit_rate - planned.deposit_rate)
            self._lend()

        offered = LoanOffer(self.book.loans, self.loan_rate)
        offer = bank.decide_lending(offered)
        if offer != offered:
            spread = offer.rate - offered.rate
            self._lend(math.inf if offer.limit == offered.limit else offer.limit, spread)
        if offer.limit > max(offered.limit, self._allowed):
            bank.report("held to what its equity and funds allow")

    def settle(self) -> None:
        """Money moves: to the fund, the bank, the borrowers and their projects, and into bonds."""
        economy, book, ledger = self.economy, self.book, self.economy.ledger
        economy.supervisor.inspect(economy.bank)
        economy.savings.settle(ledger, book.fund_assets)
        economy.deposit_market.settle(ledger, book.deposits)
        economy.equity_market.settle(ledger, book.shares)
        economy.loan_market.settle(ledger, book.loans)
        economy.bond_market.settle(ledger, book.bonds)
        economy.investment.settle(ledger, book.loans * (1.0 + 1.0 / self.terms.leverage))
        economy.central_bank.record(bonds=book.bonds)
        economy.fund.record(
            assets=book.fund_assets,
            deposits=book.deposits,
            bank_shares=book.shares,
            equity_share=self.funding.equity_share,
        )
        cutoff = economy.loan_market.cutoff
        self.terms = self.terms._replace(
            cutoff_score=cutoff.score, cutoff_row=cutoff.row, loan_rate=self.loan_rate
        )
        self.positions = ledger.snapshot()

    def _fund_bank(self, spread: float = 0.0) -> None:
        equity = self.economy.equity_market
        rate = self.rule.deposit_rate(equity.share) + spread
        if rate < -0.5:
            raise RunError(
                f"in period {self.terms.period} raise_funds takes the deposit rate of bank "
                f"{self.economy.bank.unique_id} to {rate:.0%}; sell more shares or pay more"
            )
        self.economy.deposit_market.post(rate)
        self.funding = FundingTerms(equity.share, rate, rate + equity.premium)

    def _lend(self, limit: float = math.inf, spread: float = 0.0) -> None:
        bank, wealth, share = self.economy.bank, self.applications.wealth, self.funding.equity_share
        self._allowed = self.rule.lending_limit(wealth, share, bank.retained_earnings)
        cutoff = self.economy.loan_market.clear(min(limit, self._allowed))
        book = self.rule.book(wealth, cutoff.volume, cutoff.served, share, bank.retained_earnings)
        rate = self.rule.loan_rate(book, self.funding) if book.loans else self.planned.loan_rate
        self.book, self.loan_rate = book, rate + spread
        bank.record(
            assets=book.loans + book.bonds,
            loans=book.loans,
            bonds=book.bonds,
            deposits=book.deposits,
            equity=book.equity,
            shares=book.shares,
            capital_ratio=book.equity / book.loans if book.loans else 1.0,
            loan_rate=self.loan_rate,
            deposit_rate=self.funding.deposit_rate,
        )
