"""A bank's decisions as they pass through the behaviour, and what it may not ask for."""

from abm.core.agent import RowAgent
from abm.core.behaviours.decisions import Funding, LoanOffer, Payout, Repayment

# A limit is a ceiling and may pass what the bank can fund, but this far past it is a mistake.
_LIMIT_OVER_ASSETS = 100.0


class DecidingBank(RowAgent):
    """Each method takes the plan of the bank's rule, and returns what the bank will do."""

    def decide_funding(self, planned: Funding, available: float, least: float = 1e-3) -> Funding:
        """Return the funding that the behaviour wants.

        It must sell as shares from `least` to all of the savings `available` to the bank.
        """
        funding = self.consult("raise_funds", planned)
        if funding.equity != planned.equity:
            if not least * available <= funding.equity <= available:
                raise self.refusal(
                    "raise_funds",
                    f"returned equity = {funding.equity:.6g}, but savers have {available:.6g} in "
                    f"all, and the bank must sell from {100 * least:g}% to 100% of that as shares",
                )
            self._report_change("sold", funding.equity, planned.equity, "equity")
        return funding

    def decide_lending(self, planned: LoanOffer, name: str = "lend") -> LoanOffer:
        """Return the offer that the behaviour wants, to firms or in another hook to banks."""
        offer = self.consult(name, planned)
        if offer.limit > _LIMIT_OVER_ASSETS * self.assets > 0.0:
            raise self.refusal(
                name,
                f"returned limit = {offer.limit:.6g}, which is money that the bank lacks: its "
                f"assets are {self.assets:.6g}",
            )
        if offer.limit != planned.limit:
            self._report_change("offered", offer.limit, planned.limit, "credit")
        return offer

    def decide_repayment(self, planned: Repayment) -> float:
        """Return the share of its debt to other banks that the behaviour wants to repay."""
        share = self.consult("repay", planned).share
        if share > 1.0:
            raise self.refusal("repay", f"returned share = {share:.6g}; a share is from 0 to 1")
        if share != planned.share:
            self.report(f"repaid {share:.1%} of its debt, against {planned.share:.1%} by its rule")
        return share

    def decide_dividend(self, planned: Payout, available: float) -> float:
        """Return the dividend that the behaviour wants, out of `available` earnings."""
        dividend = self.consult("pay_dividend", planned).dividend
        if dividend > max(available, planned.dividend, 0.0):
            raise self.refusal(
                "pay_dividend",
                f"returned dividend = {dividend:.6g}, which is money that the bank lacks: it has "
                f"{available:.6g} to pay out",
            )
        if dividend != planned.dividend:
            self._report_change("paid", dividend, planned.dividend, "in dividends")
        return dividend

    def _report_change(self, verb: str, chosen: float, planned: float, what: str) -> None:
        size = f"{abs(chosen / planned - 1.0):.1%} " if planned > 1e-9 * abs(chosen) else ""
        if size != "0.0% ":
            way = "more" if chosen > planned else "less"
            self.report(f"{verb} {size}{way} {what} than its rule")
