"""Put the banks' choices and dividends to a behaviour, bank by bank."""

from collections.abc import Iterator

import numpy as np

from abm.core.behaviours.hooks import Funding, LoanOffer, Payout, Repayment, overrides
from abm.scenarios.interbank.clearing import (
    BANK_REPAYMENT,
    LENDING,
    LOAN_SUPPLY,
    BankCrowd,
    Trading,
)
from abm.scenarios.interbank.rules import record_banks
from abm.scenarios.interbank.sector import standing

_UNUSUAL_LOSS = 2.0  # times the steady state's


def consult_behaviour(trading: Trading) -> None:
    """Show each bank the cleared markets. What it changes is pinned, and they clear again."""
    economy, changed = trading.economy, False
    if overrides(economy.behaviour, "raise_funds"):
        for bank in economy.banks:  # it is asked only so that a change is refused by name
            bank.decide_funding(Funding(0.0, bank.deposit_rate), available=0.0)
    for crowd, row, choice, planned, chosen in _decisions(trading):
        if chosen != planned:
            crowd.dictate(row, choice, chosen)
            changed = True
    if changed:
        trading.clear_markets()
        record_banks(trading)


def _decisions(trading: Trading) -> Iterator[tuple[BankCrowd, int, int, float, float]]:
    """Yield each choice as planned and as returned, per unit of the bank's size."""
    behaviour, merchants, lenders = trading.economy.behaviour, trading.merchants, trading.lenders
    if overrides(behaviour, "repay"):
        for bank in merchants.group.members:
            planned = Repayment(
                bank.repayment, merchants.last["interbank_borrowing"].item(bank.row)
            )
            yield merchants, bank.row, BANK_REPAYMENT, planned.share, bank.decide_repayment(planned)
    for hook, crowd, choice, amount, rate in (
        ("lend", merchants, LOAN_SUPPLY, "loans", "loan_rate"),
        ("lend_to_banks", lenders, LENDING, "interbank_loans", "interbank_rate"),
    ):
        for bank in crowd.group.members if overrides(behaviour, hook) else ():
            offer = LoanOffer(getattr(bank, amount), getattr(bank, rate))
            limit = bank.decide_lending(offer, hook).limit
            yield crowd, bank.row, choice, offer.limit / bank.size, limit / bank.size


def pay_dividends(trading: Trading) -> None:
    """Each bank keeps a fixed share of its profit, unless the behaviour decides otherwise."""
    economy, steady = trading.economy, trading.rules.steady
    lenders = {"firm_repayment": economy.merchant_banks, "bank_repayment": economy.deposit_banks}
    for normal, group in lenders.items():
        if overrides(economy.behaviour, "pay_dividend"):
            plans = ((bank, Payout(bank.dividend, bank.equity)) for bank in group.members)
            paid = np.array([b.decide_dividend(plan, b.dividend + b.equity) for b, plan in plans])
            group.record(equity=group["equity"] + (group["dividend"] - paid), dividend=paid)
            weight = trading.market["risk_weight"]
            group.record(**standing(economy.parameters, weight, group.columns))
        unusual = group["default_rate"] > _UNUSUAL_LOSS * (1.0 - steady[normal])
        for row in np.flatnonzero(unusual).tolist():
            group.report(row, f"lost {group['default_rate'][row]:.1%} of its claims")
        for row in np.flatnonzero(group["profit"] < 0.0).tolist():
            group.report(row, "made a loss")
        for row in np.flatnonzero(group["capital_ratio"] < group["capital_requirement"]).tolist():
            group.report(row, "capital below the requirement")
