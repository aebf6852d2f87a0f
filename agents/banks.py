"""Banks: a balance sheet, and decisions that pass through the user's behaviour."""

from abm.core.agent import RowAgent
from abm.core.behaviours.hooks import Consultation, Funding, LoanOffer, Payout, Repayment
from abm.core.display import Panel, Quantity
from abm.core.group import in_goods

# A limit is a ceiling and may pass what the bank can fund, but this far past it is a mistake.
_LIMIT_OVER_ASSETS = 100.0

CAPITAL_PANEL = Panel("Capital", ("capital_ratio",), limit="capital_requirement")
EARNINGS_PANEL = Panel("Earnings", ("profit", "loan_losses", "dividend"))


def bank_quantities(ratio_unit: str, default_unit: str) -> dict[str, Quantity]:
    """Return what every economy's banks record, so that one behaviour can serve them all."""
    return {
        **in_goods("assets", "loans", "deposits", "equity"),
        "capital_ratio": Quantity("Capital ratio", ratio_unit),
        "capital_requirement": Quantity("Requirement", ratio_unit),
        "loan_rate": Quantity("Loan rate", "% a period"),
        "deposit_rate": Quantity("Deposit rate", "% a period"),
        "default_rate": Quantity("Default rate", default_unit),
        "loan_losses": Quantity("Loan losses", "goods"),
        "profit": Quantity("Profit", "goods"),
        "dividend": Quantity("Dividend", "goods"),
    }


class Bank(RowAgent):
    """Amounts are the bank's own totals, not means per member of the population.

    Inside a hook, the balance sheet is the one that the bank has planned so far this period,
    and the outcomes (defaults, losses, profit, dividend) are the latest known.
    """

    noun = "Bank"
    is_bank = True

    def honours(self, hook: str, field: str) -> bool:
        """Say whether this economy lets a hook change a field."""
        return field in self.model.declaration.hooks.get(hook, ())

    def decide_funding(self, planned: Funding, available: float, least: float = 1e-3) -> Funding:
        """Return the funding wanted, at `least` a share of the savings `available` to the bank."""
        hook = self._hook("raise_funds")
        funding = hook.ask(planned)
        if funding.equity != planned.equity:
            if not least * available <= funding.equity <= available:
                raise hook.refuse(
                    f"returned equity = {funding.equity:.6g}, but savers have {available:.6g} in "
                    f"all, and the bank must sell from {100 * least:g}% to 100% of that as shares"
                )
            self._report_change("sold", funding.equity, planned.equity, "equity")
        return funding

    def decide_lending(self, planned: LoanOffer, name: str = "lend") -> LoanOffer:
        """Return the offer that the behaviour wants, to firms or in another hook to banks."""
        hook = self._hook(name)
        offer = hook.ask(planned)
        if offer.limit > _LIMIT_OVER_ASSETS * self.assets > 0.0:
            raise hook.refuse(
                f"returned limit = {offer.limit:.6g}, which is money that the bank lacks: its "
                f"assets are {self.assets:.6g}"
            )
        if offer.limit != planned.limit:
            self._report_change("offered", offer.limit, planned.limit, "credit")
        return offer

    def decide_repayment(self, planned: Repayment) -> float:
        """Return the share of its debt to other banks that the behaviour wants to repay."""
        hook = self._hook("repay")
        share = hook.ask(planned).share
        if share > 1.0:
            raise hook.refuse(f"returned share = {share:.6g}; a share is from 0 to 1")
        if share != planned.share:
            self.report(f"repaid {share:.1%} of its debt, against {planned.share:.1%} by its rule")
        return share

    def decide_dividend(self, planned: Payout, available: float) -> float:
        """Return the dividend that the behaviour wants, out of `available` earnings."""
        hook = self._hook("pay_dividend")
        dividend = hook.ask(planned).dividend
        if dividend > max(available, planned.dividend, 0.0):
            raise hook.refuse(
                f"returned dividend = {dividend:.6g}, which is money that the bank lacks: it has "
                f"{available:.6g} to pay out"
            )
        if dividend != planned.dividend:
            self._report_change("paid", dividend, planned.dividend, "in dividends")
        return dividend

    def _hook(self, name: str) -> Consultation:
        honoured = self.model.declaration.hooks.get(name, ())
        return Consultation(self.model.behaviour, name, honoured, self, self.model.period)

    def _report_change(self, verb: str, chosen: float, planned: float, what: str) -> None:
        size = f"{abs(chosen / planned - 1.0):.1%} " if planned > 0.0 else ""
        if size != "0.0% ":
            way = "more" if chosen > planned else "less"
            self.report(f"{verb} {size}{way} {what} than its rule")


class MerchantBank(Bank):
    """A bank that lends to entrepreneurs. Where it is the only bank, it also takes deposits."""

    noun = "Merchant bank"


class DepositBank(Bank):
    """A bank that takes deposits and lends to other banks."""

    noun = "Deposit bank"
