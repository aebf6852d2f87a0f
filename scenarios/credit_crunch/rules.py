"""The rules of the bank and the mutual fund in one aggregate state.

The solver applies them to a continuum of households, and the agents to those who are there.
"""

from dataclasses import dataclass
from typing import NamedTuple

from abm.scenarios.credit_crunch import shocks
from abm.scenarios.credit_crunch.parameters import CrunchParameters


class Book(NamedTuple):
    """The bank's balance sheet, and the number of its borrowers."""

    loans: float
    borrowers: float
    deposits: float
    shares: float
    retained: float = 0.0

    @property
    def equity(self) -> float:
        """Shares sold this year plus earnings kept from earlier ones."""
        return self.shares + self.retained

    @property
    def fund_assets(self) -> float:
        """What the mutual fund has put into the bank (M)."""
        return self.deposits + self.shares

    @property
    def bonds(self) -> float:
        """All that is not lent. When everything is, rounding must not make this negative."""
        return max(self.deposits + self.equity - self.loans, 0.0)


class Policy(NamedTuple):
    """The yearly rate on bonds, and the least ratio of equity to loans."""

    bond_rate: float
    requirement: float


class Costs(NamedTuple):
    """What a year costs the bank beyond interest, and its fees from households, in goods."""

    unpaid: float
    audits: float
    allowances: float
    insurance: float
    fees: float

    @property
    def losses(self) -> float:
        """All that bankruptcies cost."""
        return self.unpaid + self.audits + self.allowances


class FundingTerms(NamedTuple):
    """What the equity and deposit markets have agreed."""

    equity_share: float
    deposit_rate: float
    equity_return: float


@dataclass(frozen=True)
class FundRule:
    """A mean-variance investor, who sees more risk in bank equity as Low shocks pile up."""

    parameters: CrunchParameters
    state: int

    def equity_share(self, premium: float) -> float:
        """Return the share of its assets that the fund puts into equity; equation (10)."""
        p = self.parameters
        alarm = p.equity_risk_markup * shocks.counter(self.state) * shocks.is_low(self.state)
        return premium / (p.fund_risk_aversion * p.equity_variance * (1.0 + alarm))


@dataclass(frozen=True)
class BankRule:
    """A competitive bank, which lends all that its equity allows and expects to break even.

    It acts on the policy that has been `announced`. The solver, which gives none, expects the
    authorities to follow their rules.
    """

    parameters: CrunchParameters
    state: int
    announced: Policy | None = None

    @property
    def bond_rate(self) -> float:
        """The central bank's rate in this state."""
        return self.announced.bond_rate if self.announced else self.parameters.rate_rule(self.state)

    @property
    def requirement(self) -> float:
        """The supervisor's requirement in this state."""
        if self.announced:
            return self.announced.requirement
        return self.parameters.capital_rule(self.state)

    @property
    def default_chance(self) -> float:
        """The chance of the lowest return, which is the one that bankrupts."""
        return self.parameters.projects(self.state)[1][0]

    @property
    def equity_premium(self) -> float:
        """The premium at which a calm fund buys just enough equity for all of it to be lent.

        The paper is one equation short, and this is the closure.
        """
        p = self.parameters
        return p.fund_risk_aversion * p.equity_variance * self.requirement

    def deposit_rate(self, equity_share: float) -> float:
        """Return the bond rate less the marginal cost of insuring a deposit; equation (20)."""
        cost = self.parameters.deposit_insurance_cost
        return self.bond_rate - 2.0 * cost * (1.0 - equity_share) / equity_share

    def insurance_premium(self, book: Book) -> float:
        """Return what deposit insurance costs this year."""
        if book.deposits == 0.0:
            return 0.0
        return self.parameters.deposit_insurance_cost * book.deposits**2 / book.equity

    def lending_limit(self, wealth: float, equity_share: float, retained: float = 0.0) -> float:
        """Return the most that equity and funds allow, given all households' `wealth`.

        Each loan takes its borrower's stake out of the fund, and so out of the bank.
        """
        stake = 1.0 / self.parameters.leverage
        by_equity = (equity_share * wealth + retained) / (self.requirement + equity_share * stake)
        return min(by_equity, (wealth + retained) / (1.0 + stake))

    def book(
        self,
        wealth: float,
        loans: float,
        borrowers: float,
        equity_share: float,
        retained: float = 0.0,
    ) -> Book:
        """Return the balance sheet that goes with a volume of loans."""
        funds = max(wealth - loans / self.parameters.leverage, 0.0)  # against rounding
        return Book(loans, borrowers, (1.0 - equity_share) * funds, equity_share * funds, retained)

    def expected_loss(self, book: Book, loan_rate: float) -> float:
        """Return the expected cost of bankruptcies: unpaid debt, audits and allowances."""
        p = self.parameters
        recovered = p.project_scale * (1.0 + p.projects(self.state)[0][0]) / p.leverage
        unpaid = book.loans * (1.0 + loan_rate - recovered)
        allowances = p.minimum_consumption * book.borrowers
        return self.default_chance * ((1.0 + p.audit_cost) * unpaid + allowances)

    def costs(self, book: Book, unpaid: float, bankrupt: float, households: int) -> Costs:
        """Return the year's costs, given the debt that some `bankrupt` borrowers left `unpaid`."""
        p = self.parameters
        return Costs(
            unpaid=unpaid,
            audits=p.audit_cost * unpaid,
            allowances=p.minimum_consumption * bankrupt,
            insurance=self.insurance_premium(book),
            fees=p.account_fee * (households - bankrupt),
        )

    def profit(self, book: Book, loan_rate: float, deposit_rate: float, losses: float) -> float:
        """Return what is left for shareholders, before account fees."""
        earned = loan_rate * book.loans + self.bond_rate * book.bonds
        return earned - deposit_rate * book.deposits - self.insurance_premium(book) - losses

    def loan_rate(self, book: Book, terms: FundingTerms) -> float:
        """Return the rate at which shareholders can expect the return they were promised."""
        p = self.parameters
        needed = terms.equity_return * book.equity
        if p.loan_rate_base == "deposit_rate":
            needed -= (self.bond_rate - terms.deposit_rate) * (book.loans - book.equity)
        at_zero = self.profit(book, 0.0, terms.deposit_rate, self.expected_loss(book, 0.0))
        slope = book.loans * (1.0 - self.default_chance * (1.0 + p.audit_cost))
        return (needed - at_zero) / slope


def solved_funding(parameters: CrunchParameters, state: int) -> FundingTerms:
    """Return the terms on which the bank is funded when nobody departs from the rules."""
    bank = BankRule(parameters, state)
    share = FundRule(parameters, state).equity_share(bank.equity_premium)
    deposit_rate = bank.deposit_rate(share)
    return FundingTerms(share, deposit_rate, deposit_rate + bank.equity_premium)
