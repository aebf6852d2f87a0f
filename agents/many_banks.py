"""Many banks acting at once. Python loops over them only to put a decision to the behaviour."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.agents.bank import Bank, DepositBank
from abm.core.behaviours.decisions import Funding, LoanOffer, Payout, Repayment
from abm.core.behaviours.hooks import HOOKS, BankBehaviour, overrides
from abm.core.group import Group
from abm.kernels.arrays import Flags, Floats, Integers, Numeric
from abm.kernels.solvers.schedules import Crowd


class Intentions(NamedTuple):
    """What each bank's rule calls for, as totals. A deposit bank lends to banks."""

    new_shares: Floats
    limit: Floats
    rate: Floats
    interbank_debt: Floats


class Banks:
    """The banks of one or more groups, numbered as one list."""

    def __init__(self, *groups: Group) -> None:
        self.groups = groups
        self.members: Sequence[Bank] = [bank for group in groups for bank in group.members]
        self.ids: Integers = np.concatenate([group.ids for group in groups])
        self.count = self.ids.size
        ends = np.cumsum([group.count for group in groups]).tolist()
        self.rows = [slice(end - each.count, end) for each, end in zip(groups, ends, strict=True)]

    def __getitem__(self, name: str) -> Floats:
        return np.concatenate([group[name] for group in self.groups])

    @property
    def columns(self) -> dict[str, Floats]:
        """Every attribute, as it now stands."""
        return {name: self[name] for name in self.groups[0].columns}

    def record(self, **values: Numeric) -> None:
        """Set attributes of every bank, each from a number or an array over all of them."""
        for group, rows in zip(self.groups, self.rows, strict=True):
            group.record(**{name: v[rows] if np.ndim(v) else v for name, v in values.items()})

    def where(self, chosen: Flags) -> list[Bank]:
        """Return some of the banks."""
        return [self.members[at] for at in np.flatnonzero(chosen).tolist()]

    def report(self, chosen: Flags, event: str) -> None:
        """Add to what happened to some of the banks this period."""
        for bank in self.where(chosen):
            bank.report(event)

    def has_hook(self, hook: str) -> bool:
        """Say whether the behaviour may change this decision, so that each bank must be asked."""
        return overrides(self.members[0].model.behaviour, hook)

    # Where each bank brings a schedule to the auctioneer, a departure pins one of its choices.

    def raise_funds(self) -> None:
        """Sell no shares. The behaviour is asked only so that a change is refused by name."""
        for bank in self.members if self.has_hook("raise_funds") else ():
            bank.decide_funding(Funding(0.0, bank.deposit_rate), available=0.0)

    def repay(self, schedules: Crowd, choice: int, due: Floats) -> None:
        """Choose the share of its interbank debt that each bank repays."""
        for bank in self.members if self.has_hook("repay") else ():
            share = bank.decide_repayment(Repayment(bank.repayment, due.item(bank.row)))
            if share != bank.repayment:
                schedules.dictate(bank.row, choice, share)

    def lend(self, schedules: Crowd, choice: int) -> None:
        """Choose how much each bank lends: a merchant bank to firms, a deposit bank to banks."""
        hook = _lending_hook(self.members[0])
        for bank in self.members if self.has_hook(hook) else ():
            if isinstance(bank, DepositBank):
                planned = LoanOffer(bank.interbank_loans, bank.interbank_rate)
            else:
                planned = LoanOffer(bank.loans, bank.loan_rate)
            limit = bank.decide_lending(planned, hook).limit / bank.size
            if limit != planned.limit / bank.size:
                schedules.dictate(bank.row, choice, limit)

    def report_troubles(self, unusual_default_rate: float) -> None:
        """Note large losses on claims, a loss in all, and capital below the requirement."""
        for bank in self.where(self["default_rate"] > unusual_default_rate):
            bank.report(f"lost {bank.default_rate:.1%} of its claims")
        self.report(self["profit"] < 0.0, "made a loss")
        short = self["capital_ratio"] < self["capital_requirement"]
        self.report(short, "capital below the requirement")

    # Where banks read their plans off a value function, a departure is returned as an amount.

    def fund_and_lend(self, planned: Intentions, savings: float, asked: Flags) -> Intentions:
        """Have each bank that is `asked` choose its new shares, out of `savings`, and its limit."""
        chosen = planned._replace(new_shares=planned.new_shares.copy(), limit=planned.limit.copy())
        if not any(self.has_hook(hook) for hook, kind in HOOKS.items() if kind is BankBehaviour):
            return chosen
        for at in np.flatnonzero(asked).tolist():
            bank = self.members[at]
            funding = Funding(planned.new_shares.item(at), bank.deposit_rate)
            chosen.new_shares[at] = bank.decide_funding(funding, savings, least=0.0).equity
            if not isinstance(bank, DepositBank):
                bank.decide_repayment(Repayment(1.0, planned.interbank_debt.item(at)))
            offer = LoanOffer(planned.limit.item(at), planned.rate.item(at))
            chosen.limit[at] = bank.decide_lending(offer, _lending_hook(bank)).limit
        return chosen

    def pay_dividends(
        self, planned: Floats, available: Floats, asked: Flags | None = None
    ) -> Floats:
        """Return each bank's dividend, of which it can afford what is `available`."""
        paid = planned.copy()
        if not self.has_hook("pay_dividend"):
            return paid
        for at in range(self.count) if asked is None else np.flatnonzero(asked).tolist():
            bank = self.members[at]
            payout = Payout(planned.item(at), bank.equity)
            paid[at] = bank.decide_dividend(payout, available.item(at))
        return paid


def _lending_hook(bank: Bank) -> str:
    return "lend_to_banks" if isinstance(bank, DepositBank) else "lend"
