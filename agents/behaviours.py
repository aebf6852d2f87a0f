"""The shipped behaviours. They change only what their economy honours."""

from dataclasses import dataclass, field, replace

from abm.agents.bank import Bank
from abm.agents.central_bank import CentralBank
from abm.agents.supervisor import Supervisor
from abm.core.behaviours.decisions import Funding, LoanOffer, Payout, PolicyRate, Requirement
from abm.core.behaviours.hooks import BankBehaviour, CentralBankBehaviour, SupervisorBehaviour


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
    rule, and takes `discount` a year off the loan rate. Where it can choose its borrowers' risk, it
    doubles that and raises no equity.
    """

    target_rate: float = 0.03
    discount: float = 0.003
    expansion: float = 0.02

    def raise_funds(self, bank: Bank, funding: Funding) -> Funding:
        """Sell the shares that the extra loans need."""
        if not bank.honours("raise_funds", "equity") or bank.honours("lend", "risk_appetite"):
            return funding
        extra = bank.capital_requirement * self._appetite(bank) * (bank.assets - bank.loans)
        return replace(funding, equity=funding.equity + min(extra, 0.5 * bank.deposits))

    def lend(self, bank: Bank, offer: LoanOffer) -> LoanOffer:
        """Reach further down the applicants, at a lower rate."""
        appetite = self._appetite(bank)
        more = replace(offer, limit=offer.limit * (1.0 + appetite * self.expansion))
        if bank.honours("lend", "risk_appetite"):
            more = replace(more, risk_appetite=1.0 + appetite)
        return _repriced(bank, more, -appetite * self.discount / bank.model.periods_per_year)

    def _appetite(self, bank: Bank) -> float:
        safe_rate: float = bank.deposit_rate * bank.model.periods_per_year
        return min(max(1.0 - safe_rate / self.target_rate, 0.0), 1.0)


@dataclass
class TaylorRule(CentralBankBehaviour):
    """Sets the rate from last period's inflation and output, after Taylor (1993).

    aim = normal rate + inflation_response * inflation + output_response * output gap, in yearly
    terms. The gap is from the steady state, and an economy without prices has no inflation. The
    bank keeps the share `smoothing` of its last rate a quarter, and stays above `lowest_rate`.
    """

    inflation_response: float = 1.5
    output_response: float = 0.5
    smoothing: float = 0.8
    lowest_rate: float = 0.0
    _adapts = True

    def set_rate(self, central_bank: CentralBank, plan: PolicyRate) -> PolicyRate:
        """Replace the economy's own rule."""
        economy = central_bank.model
        if not central_bank.honours("set_rate", "rate") or not economy.period:
            return plan
        normal = economy.equilibrium.steady_state
        last = economy.last_aggregates
        per_year = economy.periods_per_year
        rate = "policy_rate" if "policy_rate" in last else "bond_rate"
        aim = normal[rate] + self.inflation_response * last.get("inflation", 0.0)
        aim += self.output_response * (last["output"] / normal["output"] - 1.0) / per_year
        kept = self.smoothing ** (4 / per_year)
        chosen = kept * last[rate] + (1.0 - kept) * aim
        return replace(plan, rate=max(chosen, self.lowest_rate / per_year))


@dataclass
class CreditGrowthBuffer(SupervisorBehaviour):
    """Asks for more capital while credit grows, and releases it when credit stops growing.

    The buffer is `response` times the growth of loans over the last year above `usual_growth`,
    up to `largest`. Where the economy has no countercyclical buffer, it adds to the requirement.
    """

    response: float = 0.5
    usual_growth: float = 0.0
    largest: float = 0.025
    _adapts = True

    def set_requirement(self, supervisor: Supervisor, plan: Requirement) -> Requirement:
        """Set the buffer by the last year's growth of credit."""
        economy = supervisor.model
        loans = economy.recent_values("loans", economy.periods_per_year + 1)
        if len(loans) <= economy.periods_per_year or not loans[0] > 0.0:
            return plan
        excess = loans[-1] / loans[0] - 1.0 - self.usual_growth
        buffer = min(max(self.response * excess, 0.0), self.largest)
        if supervisor.honours("set_requirement", "buffer"):
            return replace(plan, buffer=buffer)
        if supervisor.honours("set_requirement", "ratio"):
            return replace(plan, ratio=min(plan.ratio + buffer, 1.0))
        return plan


def _repriced(bank: Bank, offer: LoanOffer, spread: float) -> LoanOffer:
    if not bank.honours("lend", "rate") or not -0.4 < offer.rate + spread < 1.0:
        return offer  # a rate that far out comes from a bank with next to no loans
    return replace(offer, rate=offer.rate + spread)
