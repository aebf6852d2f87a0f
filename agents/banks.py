"""Banks: a balance sheet, and decisions that pass through the user's behaviour."""

from typing import Any

from abm.core.behaviour import Consultation, Funding, LoanOffer, Payout
from abm.core.display import Panel
from abm.core.institution import Institution, Recorded
from abm.core.ledger import CASH, BalanceSheet

# A limit is a ceiling and may pass what the bank can fund, but this far past it is a mistake.
_LIMIT_OVER_ASSETS = 100.0


class Bank(Institution):
    """What all banks record. Amounts are totals, not means per household.

    Inside a hook, the balance sheet is the one that the bank has planned so far this period,
    and the outcomes (defaults, losses, profit, dividend) are the latest known.
    """

    title = "Bank"
    is_bank = True
    panels = (
        Panel("Loans and deposits", ("loans", "deposits")),
        Panel("Capital", ("capital_ratio",), limit="capital_requirement"),
        Panel("Earnings", ("profit", "loan_losses", "dividend")),
        Panel("Rates", ("loan_rate", "deposit_rate")),
    )
    rule: Any  # the economy's solved rule for this period

    loans = Recorded("Loans", "goods")
    bonds = Recorded("Bonds", "goods")
    deposits = Recorded("Deposits", "goods")
    equity = Recorded("Equity", "goods")
    shares = Recorded("Shares sold", "goods")
    capital_ratio = Recorded("Capital ratio", "% of loans")
    capital_requirement = Recorded("Capital requirement", "% of loans")
    loan_rate = Recorded("Loan rate", "% a period")
    deposit_rate = Recorded("Deposit rate", "% a period")
    default_rate = Recorded("Default rate", "% of borrowers")
    loan_losses = Recorded("Loan losses", "goods")
    profit = Recorded("Profit", "goods")
    dividend = Recorded("Dividend", "goods")
    retained_earnings = Recorded("Earnings retained", "goods")

    @property
    def assets(self) -> float:
        """Loans plus bonds."""
        return self.loans + self.bonds

    def balance_sheet(self) -> BalanceSheet:
        """Return what it owned and owed during the last period."""
        return BalanceSheet(
            {"loans": self.loans, "bonds": self.bonds},
            {"deposits": self.deposits, "bank shares": self.shares},
            self.equity - self.shares,
            "retained earnings",
        )

    def closing_sheet(self) -> BalanceSheet:
        """Return what it carries into the next period."""
        return BalanceSheet({CASH: self.retained_earnings}, {}, self.retained_earnings)

    def decide_funding(self, planned: Funding, available: float) -> Funding:
        """Return the funding that the behaviour wants, out of savings `available` to it."""
        hook = self._hook("raise_funds")
        funding = hook.ask(planned, self.model.declaration.hooks[hook.hook])
        if funding.equity != planned.equity:
            if not 1e-3 * available <= funding.equity <= available:
                raise hook.refuse(
                    f"returned equity = {funding.equity:.6g}, but savers have {available:.6g} in "
                    "all, and the bank must sell from 0.1% to 100% of that as shares"
                )
            self._report_change("sold", funding.equity, planned.equity, "equity")
        return funding

    def decide_lending(self, planned: LoanOffer) -> LoanOffer:
        """Return the offer that the behaviour wants."""
        hook = self._hook("lend")
        offer = hook.ask(planned, self.model.declaration.hooks[hook.hook])
        if offer.limit > _LIMIT_OVER_ASSETS * self.assets > 0.0:
            raise hook.refuse(
                f"returned limit = {offer.limit:.6g}, which is money that the bank lacks: its "
                f"assets are {self.assets:.6g}"
            )
        if offer.limit != planned.limit:
            self._report_change("offered", offer.limit, planned.limit, "credit")
        return offer

    def decide_dividend(self, planned: Payout, available: float) -> float:
        """Return the dividend that the behaviour wants, out of `available` earnings."""
        hook = self._hook("pay_dividend")
        dividend = hook.ask(planned, self.model.declaration.hooks[hook.hook]).dividend
        if dividend > available:
            raise hook.refuse(
                f"returned dividend = {dividend:.6g}, which is money that the bank lacks: it has "
                f"{available:.6g} to pay out"
            )
        if dividend != planned.dividend:
            self._report_change("paid", dividend, planned.dividend, "in dividends")
        return dividend

    def _hook(self, name: str) -> Consultation:
        return Consultation(self.model.behaviour, name, self, self.model.period)

    def _report_change(self, verb: str, chosen: float, planned: float, what: str) -> None:
        size = f"{abs(chosen / planned - 1.0):.1%} " if planned else ""
        if size != "0.0% ":
            way = "more" if chosen > planned else "less"
            self.report(f"{verb} {size}{way} {what} than its rule")


class MerchantBank(Bank):
    """A bank that lends to entrepreneurs. Where it is the only bank, it also takes deposits."""

    title = "Merchant bank"
