"""What the banks' choices come to, exactly."""

from typing import Any, NamedTuple

from abm.kernels.arrays import Floats, shares
from abm.scenarios.interbank.clearing import (
    BANK_REPAYMENT,
    BORROWING,
    DEPOSITS,
    LENDING,
    LOAN_SUPPLY,
    BankCrowd,
    Trading,
)
from abm.scenarios.interbank.sector import standing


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
        received=trading.firm_loans.received(trading.firm_shares),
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
        received=trading.bank_loans.received(trading.bank_shares)[:-1],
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
        default_rate=shares(losses, claims),
        loan_losses=losses,
        profit=profit,
        dividend=profit - retained,
        book_return=crowd.book_return,
        luck=crowd.luck,
    )
