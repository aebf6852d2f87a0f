"""What the banks' choices come to, exactly, and how a behaviour changes them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from abm.core.behaviour import Funding, LoanOffer, Payout, Repayment, overrides
from abm.kernels.compilation import Floats
from abm.scenarios.interbank.sector import standing
from abm.scenarios.interbank.trading import (
    BANK_REPAYMENT,
    BORROWING,
    DEPOSITS,
    LENDING,
    LOAN_SUPPLY,
    BankCrowd,
    Trading,
)

_UNUSUAL_LOSS = 2.0  # times the steady state's


class OutsideFlows(NamedTuple):
    """Each bank's dealings with accounts outside the model."""

    premium: Floats
    insurance: Floats
    book_income: Floats
    search_cost: Floats


def outside_flows(p: Any, kind: str, crowd: BankCrowd) -> OutsideFlows:
    """Return what one kind of bank pays to and gets from the world outside."""
    last = crowd.last
    return OutsideFlows(
        getattr(p, f"{kind}_insurance_premium") * last["equity"],
        getattr(p, f"{kind}_insurance_cover") * last["loan_losses"],
        crowd.book_return * getattr(p, f"{kind}_book") * crowd.sizes,
        p.bank_default_cost / 2.0 * last.get("unpaid", 0.0) ** 2 / crowd.sizes,
    )


def record_banks(trading: Trading) -> None:
    """Work out each bank's profit and own funds from the prices and the payments really made."""
    market, merchants, lenders = trading.market, trading.merchants, trading.lenders
    loan_price, interbank_price, deposit_price = (
        1.0 / (1.0 + market[f"{name}_rate"]) for name in ("loan", "interbank", "deposit")
    )
    loans, borrowed = merchants.amounts(LOAN_SUPPLY), merchants.amounts(BORROWING)
    due, share = merchants.last["interbank_borrowing"], merchants.chosen[:, BANK_REPAYMENT]
    _record(
        trading,
        "merchant",
        merchants,
        claims=merchants.last["loans"],
        received=trading.firm_loans.repaid(trading.firm_shares).by_lender(),
        net_funding=interbank_price * borrowed - share * due - loan_price * loans,
        loans=loans,
        interbank_borrowing=borrowed,
        repayment=share,
        unpaid=(1.0 - share) * due,
        stigma=trading.stigma,
    )
    lent, deposits = lenders.amounts(LENDING), lenders.amounts(DEPOSITS)
    _record(
        trading,
        "deposit_bank",
        lenders,
        claims=lenders.last["interbank_loans"],
        received=trading.bank_loans.repaid(trading.bank_shares).by_lender()[:-1],
        net_funding=deposit_price * deposits - lenders.last["deposits"] - interbank_price * lent,
        interbank_loans=lent,
        deposits=deposits,
    )


def _record(
    trading: Trading,
    kind: str,
    crowd: BankCrowd,
    claims: Floats,
    received: Floats,
    net_funding: Floats,
    **held: Any,
) -> None:
    p, market = trading.economy.parameters, trading.market
    flows, losses = outside_flows(p, kind, crowd), claims - received
    profit = received + net_funding + flows.insurance + flows.book_income - flows.search_cost
    retained = getattr(p, f"{kind}_retention") * profit
    held["equity"] = crowd.last["equity"] - flows.premium + retained
    held["market_book"] = getattr(p, f"{kind}_book") * crowd.sizes
    crowd.group.record(
        **held,
        **standing(p, market["risk_weight"], held),
        **{name: market[name] for name in ("loan_rate", "interbank_rate", "deposit_rate")},
        capital_requirement=p.capital_requirement,
        default_rate=np.divide(losses, claims, out=np.zeros_like(losses), where=claims > 0.0),
        loan_losses=losses,
        profit=profit,
        dividend=profit - retained,
        book_return=crowd.book_return,
        luck=crowd.luck,
    )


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
    for crowd, normal in (
        (trading.merchants, "firm_repayment"),
        (trading.lenders, "bank_repayment"),
    ):
        group = crowd.group
        if overrides(economy.behaviour, "pay_dividend"):
            dividend = np.array(
                [
                    bank.decide_dividend(
                        Payout(bank.dividend, bank.equity), bank.dividend + bank.equity
                    )
                    for bank in group.members
                ]
            )
            group.record(equity=group["equity"] + (group["dividend"] - dividend), dividend=dividend)
            group.record(
                **standing(economy.parameters, trading.market["risk_weight"], group.columns)
            )
        unusual = group["default_rate"] > _UNUSUAL_LOSS * (1.0 - steady[normal])
        for row in np.flatnonzero(unusual).tolist():
            group.report(row, f"lost {group['default_rate'][row]:.1%} of its claims")
        for event, happened in (
            ("made a loss", group["profit"] < 0.0),
            (
                "capital below the requirement",
                group["capital_ratio"] < group["capital_requirement"],
            ),
        ):
            for row in np.flatnonzero(happened).tolist():
                group.report(row, event)
