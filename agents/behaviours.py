"""The shipped bank behaviours. They use only what every economy's banks show."""

from dataclasses import dataclass, replace

from abm.agents.banks import Bank
from abm.core.behaviour import BankBehaviour, Funding, LoanOffer, Payout


@dataclass
class LendLess(BankBehaviour):
    """Lends 10% less than it would like."""

    cut: float = 0.1

    def lend(self, bank: Bank, offer: LoanOffer) -> LoanOffer:
        """Cut the offer by a fixed share."""
        return replace(offer, limit=(1.0 - self.cut) * offer.limit)


@dataclass
class BufferTarget(BankBehaviour):
    """Builds capital 2 points above the requirement, by keeping earnings and lending less.

    `speed` is the share of the loans in excess of the target that it gives up each period.
    """

    buffer: float = 0.02
    speed: float = 0.25

    def lend(self, bank: Bank, offer: LoanOffer) -> LoanOffer:
        """Lend less while capital is short of the target."""
        excess = max(bank.loans - bank.equity / (bank.capital_requirement + self.buffer), 0.0)
        return replace(offer, limit=max(offer.limit - self.speed * excess, 0.0))

    def pay_dividend(self, bank: Bank, payout: Payout) -> Payout:
        """Pay out only what the target does not need."""
        target = (bank.capital_requirement + self.buffer) * bank.loans
        shortfall = max(target - payout.equity_left, 0.0)
        return replace(payout, dividend=max(payout.dividend - shortfall, 0.0))


@dataclass
class ProcyclicalStandards(BankBehaviour):
    """Tightens after defaults above those it is used to, and loosens after fewer.

    Each point of surprise in the default rate cuts its offer by `sensitivity` percent and adds
    `pass_through` points to its rate. `memory` is the weight of the past in what it is used to.
    """

    sensitivity: float = 5.0
    pass_through: float = 0.25
    memory: float = 0.8
    usual_default_rate: float | None = None

    def lend(self, bank: Bank, offer: LoanOffer) -> LoanOffer:
        """Set standards by the last period's defaults."""
        if bank.model.period == 0:
            return offer
        if self.usual_default_rate is None:
            self.usual_default_rate = bank.default_rate
        surprise = bank.default_rate - self.usual_default_rate
        self.usual_default_rate += (1.0 - self.memory) * surprise
        limit = offer.limit * max(1.0 - self.sensitivity * surprise, 0.0)
        return LoanOffer(limit, offer.rate + self.pass_through * surprise)


@dataclass
class SearchForYield(BankBehaviour):
    """When safe rates are under 3%, it turns bonds into loans and underprices them.

    Its appetite rises from 0 at `target_rate` to 1 at a safe rate of zero. At full appetite it
    raises the equity to lend all its bonds, and takes `discount` off the loan rate.
    """

    target_rate: float = 0.03
    discount: float = 0.003

    def raise_funds(self, bank: Bank, funding: Funding) -> Funding:
        """Sell the shares that the extra loans need."""
        extra = bank.capital_requirement * self._appetite(bank) * bank.bonds
        return replace(funding, equity=funding.equity + min(extra, bank.deposits))

    def lend(self, bank: Bank, offer: LoanOffer) -> LoanOffer:
        """Reach further down the applicants, at a lower rate."""
        appetite = self._appetite(bank)
        return LoanOffer(offer.limit + appetite * bank.bonds, offer.rate - appetite * self.discount)

    def _appetite(self, bank: Bank) -> float:
        return min(max(1.0 - bank.deposit_rate / self.target_rate, 0.0), 1.0)
