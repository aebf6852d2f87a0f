"""The shipped bank behaviours. They change only what the bank's economy honours."""

from dataclasses import dataclass, field, replace

from abm.agents.banks import Bank
from abm.core.behaviours.hooks import BankBehaviour, Funding, LoanOffer, Payout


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
        excess = bank.loans * max(1.0 - bank.capital_ratio / self._target(bank), 0.0)
        return replace(offer, limit=max(offer.limit - self.speed * excess, 0.0))

    def pay_dividend(self, bank: Bank, payout: Payout) -> Payout:
        """Pay out only what the target does not need."""
        weighted_assets = bank.equity / bank.capital_ratio if bank.capital_ratio else bank.loans
        shortfall = self._target(bank) * weighted_assets - payout.equity_left
        if shortfall <= 0.0 or payout.dividend <= 0.0:
            return payout
        return replace(payout, dividend=max(payout.dividend - shortfall, 0.0))

    def _target(self, bank: Bank) -> float:
        return float(bank.capital_requirement + self.buffer)


@dataclass
class ProcyclicalStandards(BankBehaviour):
    """Tightens after defaults above those it is used to, and loosens after fewer.

    Each point of surprise in the default rate cuts its offer by `sensitivity` percent and adds
    `pass_through` points to its rate. `memory` is the weight of the past in what it is used to.
    """

    sensitivity: float = 5.0
    pass_through: float = 0.25
    memory: float = 0.8
    usual_default_rates: dict[str, float] = field(default_factory=dict)  # by bank

    def lend(self, bank: Bank, offer: LoanOffer) -> LoanOffer:
        """Set standards by the last period's defaults."""
        if bank.model.period == 0:
            return offer
        usual = self.usual_default_rates.get(key := str(bank.unique_id), bank.default_rate)
        surprise = bank.default_rate - usual
        self.usual_default_rates[key] = usual + (1.0 - self.memory) * surprise
        limit = offer.limit * max(1.0 - self.sensitivity * surprise, 0.0)
        return _repriced(bank, replace(offer, limit=limit), self.pass_through * surprise)


@dataclass
class SearchForYield(BankBehaviour):
    """When safe rates are under 3% a year, it lends more and underprices the loans.

    Its appetite rises from 0 at `target_rate` to 1 at a safe rate of zero. At full appetite it
    raises the equity to lend all its other assets, offers the share `expansion` more than its
    rule, and takes `discount` a year off the loan rate.
    """

    target_rate: float = 0.03
    discount: float = 0.003
    expansion: float = 0.02

    def raise_funds(self, bank: Bank, funding: Funding) -> Funding:
        """Sell the shares that the extra loans need."""
        if not bank.honours("raise_funds", "equity"):
            return funding
        extra = bank.capital_requirement * self._appetite(bank) * (bank.assets - bank.loans)
        return replace(funding, equity=funding.equity + min(extra, 0.5 * bank.deposits))

    def lend(self, bank: Bank, offer: LoanOffer) -> LoanOffer:
        """Reach further down the applicants, at a lower rate."""
        appetite = self._appetite(bank)
        more = replace(offer, limit=offer.limit * (1.0 + appetite * self.expansion))
        return _repriced(bank, more, -appetite * self.discount / bank.model.periods_per_year)

    def _appetite(self, bank: Bank) -> float:
        safe_rate: float = bank.deposit_rate * bank.model.periods_per_year
        return min(max(1.0 - safe_rate / self.target_rate, 0.0), 1.0)


def _repriced(bank: Bank, offer: LoanOffer, spread: float) -> LoanOffer:
    if not bank.honours("lend", "rate") or not -0.4 < offer.rate + spread < 1.0:
        return offer  # a rate that far out comes from a bank with next to no loans
    return replace(offer, rate=offer.rate + spread)
