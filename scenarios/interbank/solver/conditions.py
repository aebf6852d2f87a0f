"""The equilibrium conditions, written once. Numbers in brackets are the paper's equations.

Each type's conditions are per unit of an agent's size, in its own variables `last`, `now` and
`ahead`, and in the market's. With the market's means put in for its own, they are the paper's.
Debt is counted at face value. Terms in `ahead` are expectations. `p` holds the parameters, and
the steady state as `normal`. To take derivatives, `linearise` passes complex arrays for floats.
"""

from types import SimpleNamespace as Values

import numpy as np

from abm.kernels.arrays import Numeric
from abm.policy.capital import RiskWeight
from abm.policy.monetary import LiquidityRule

Residuals = dict[str, Numeric]

SHOCKS = ("productivity", "market_book")


def _discount(p: Values, market: Values, expected: Values) -> Numeric:
    return p.discount_factor * market.consumption / expected.consumption


def _crowding(p: Values, name: str, now: Values, market: Values) -> Numeric:
    """Return the marginal cost of a position above the mean, which makes each one determinate."""
    return p.portfolio_cost * (getattr(now, name) / getattr(market, name) - 1)


def interbank_weight(p: Values, expected_repayment: Numeric, normal_repayment: Numeric) -> Numeric:
    """Return the risk weight of loans to banks, which may follow their repayment (footnote 12)."""
    weight = RiskWeight(p.interbank_risk_weight, p.interbank_risk_sensitivity)
    return weight(expected_repayment, normal_repayment)


def firm(
    p: Values,
    last: Values,
    now: Values,
    ahead: Values,
    market: Values,
    expected: Values,
    own: Values,
) -> Residuals:
    """Return a firm's conditions for hiring, borrowing to invest, and how much to repay."""
    discount = _discount(p, market, expected)
    price = 1 / (1 + market.loan_rate)
    search_cost = p.firm_default_cost / 2 * last.firm_unpaid**2
    outlay = market.wage * now.hours + now.firm_repayment * last.loans + search_cost
    cost_of_debt = ahead.firm_repayment + (1 - ahead.firm_repayment) * ahead.cost_of_default
    technology = now.capital**p.capital_share * now.hours ** (1 - p.capital_share)
    return {
        "capital": now.capital - (1 - p.depreciation) * last.capital - price * now.loans,  # (2)
        "production": now.production - now.productivity * technology,
        "firm unpaid": now.firm_unpaid - (1 - now.firm_repayment) * last.loans,
        "cost of default": now.cost_of_default - discount * p.firm_default_cost * now.firm_unpaid,
        "firm profit": now.firm_profit - (now.production - outlay + own.cash),  # (3)
        "hours": market.wage - (1 - p.capital_share) * now.production / now.hours,  # (A1)
        "capital value": (  # (A2)
            now.capital_value
            - p.capital_share * now.production / now.capital
            - discount * (1 - p.depreciation) * ahead.capital_value
        ),
        "loan demand": (  # (A3)
            price * now.capital_value - discount * cost_of_debt - _crowding(p, "loans", now, market)
        ),
        "firm repayment": (  # (A4)
            last.loans * (1 - now.cost_of_default) - p.firm_default_stigma
            if p.endogenous_default
            else now.firm_repayment - p.normal.firm_repayment
        ),
        "productivity": (
            np.log(now.productivity)
            - p.productivity_persistence * np.log(last.productivity)
            - own.push
        ),
    }


def merchant_bank(
    p: Values,
    last: Values,
    now: Values,
    ahead: Values,
    market: Values,
    expected: Values,
    own: Values,
) -> Residuals:
    """Return a merchant bank's conditions for borrowing from banks, lending and repaying."""
    discount = _discount(p, market, expected)
    value = now.merchant_cash_value
    loan_price = 1 / (1 + market.loan_rate)
    debt_price = 1 / (1 + market.interbank_rate)
    recovery = market.firm_repayment + own.recovery_gap
    profit = (
        recovery * last.loan_supply
        - loan_price * now.loan_supply
        + debt_price * now.interbank_borrowing
        - now.bank_repayment * last.interbank_borrowing
        - p.bank_default_cost / 2 * last.bank_unpaid**2
        + p.merchant_insurance_cover * last.merchant_losses
        + now.merchant_book_return * p.merchant_book
        + own.cash
    )
    kept = (1 - p.merchant_insurance_premium) * last.merchant_equity
    search_ahead = ahead.merchant_later_value * p.bank_default_cost * ahead.bank_unpaid
    cost_of_debt = ahead.merchant_cash_value * ahead.bank_repayment
    cost_of_debt += search_ahead * (1 - ahead.bank_repayment)
    insured = p.merchant_insurance_cover * ahead.merchant_later_value
    loan_yield = ahead.merchant_cash_value * expected.firm_repayment
    loan_yield += insured * (1 - expected.firm_repayment)
    return {
        "merchant equity": now.merchant_equity - kept - p.merchant_retention * now.merchant_profit,
        "bank unpaid": now.bank_unpaid - (1 - now.bank_repayment) * last.interbank_borrowing,
        "merchant losses": now.merchant_losses - (1 - recovery) * last.loan_supply,
        "merchant later value": now.merchant_later_value - discount * ahead.merchant_cash_value,
        "merchant profit": now.merchant_profit - profit,  # (7)
        "bank repayment": (  # (A5)
            (value - now.merchant_later_value * p.bank_default_cost * now.bank_unpaid)
            * last.interbank_borrowing
            - p.bank_default_stigma * (1 + own.stigma)
            if p.endogenous_default
            else now.bank_repayment - p.normal.bank_repayment
        ),
        "interbank borrowing": (  # (A6)
            value * (debt_price - _crowding(p, "interbank_borrowing", now, market))
            - discount * cost_of_debt
        ),
        "loan supply": (  # (A7)
            value * (loan_price + _crowding(p, "loan_supply", now, market))
            - discount * loan_yield
            + p.merchant_buffer_utility * p.capital_requirement * market.risk_weight
        ),
        "merchant cash value": (  # (A8)
            p.merchant_buffer_utility * p.merchant_retention
            - (value - 1 / now.merchant_profit)
            + discount
            * (1 - p.merchant_insurance_premium)
            * (ahead.merchant_cash_value - 1 / ahead.merchant_profit)
        ),
        "merchant book": _book(p, last.merchant_book_return, now.merchant_book_return, own.push),
    }


def deposit_bank(
    p: Values,
    last: Values,
    now: Values,
    ahead: Values,
    market: Values,
    expected: Values,
    own: Values,
) -> Residuals:
    """Return a deposit bank's conditions for taking deposits and lending to merchant banks."""
    discount = _discount(p, market, expected)
    value = now.deposit_bank_cash_value
    loan_price = 1 / (1 + market.interbank_rate)
    deposit_price = 1 / (1 + market.deposit_rate)
    recovery = market.bank_repayment + own.recovery_gap
    profit = (
        recovery * last.interbank_loans
        - loan_price * now.interbank_loans
        + deposit_price * now.deposit_demand
        - last.deposit_demand
        + p.deposit_bank_insurance_cover * last.deposit_bank_losses
        + now.deposit_bank_book_return * p.deposit_bank_book
    )
    kept = (1 - p.deposit_bank_insurance_premium) * last.deposit_bank_equity
    insured = p.deposit_bank_insurance_cover * ahead.deposit_bank_later_value
    loan_yield = ahead.deposit_bank_cash_value * expected.bank_repayment
    loan_yield += insured * (1 - expected.bank_repayment)
    weight = interbank_weight(p, expected.bank_repayment, p.normal.bank_repayment)
    return {
        "deposit bank equity": (  # (9)
            now.deposit_bank_equity - kept - p.deposit_bank_retention * now.deposit_bank_profit
        ),
        "deposit bank losses": now.deposit_bank_losses - (1 - recovery) * last.interbank_loans,
        "deposit bank later value": (
            now.deposit_bank_later_value - discount * ahead.deposit_bank_cash_value
        ),
        "deposit bank profit": now.deposit_bank_profit - profit,  # (10)
        "deposit demand": (  # (A9)
            value * (deposit_price - _crowding(p, "deposit_demand", now, market))
            - now.deposit_bank_later_value
        ),
        "interbank lending": (  # (A10)
            value * (loan_price + _crowding(p, "interbank_loans", now, market))
            - discount * loan_yield
            + p.deposit_bank_buffer_utility * p.capital_requirement * weight
        ),
        "deposit bank cash value": (  # (A11)
            p.deposit_bank_buffer_utility * p.deposit_bank_retention
            - (value - 1 / now.deposit_bank_profit)
            + discount
            * (1 - p.deposit_bank_insurance_premium)
            * (ahead.deposit_bank_cash_value - 1 / ahead.deposit_bank_profit)
        ),
        "deposit bank book": _book(
            p, last.deposit_bank_book_return, now.deposit_bank_book_return, own.push
        ),
    }


def _book(p: Values, last: Numeric, now: Numeric, push: Numeric) -> Numeric:
    """Return the residual of the market book's return, whose logarithm is autoregressive."""
    inherited = p.book_persistence * np.log(last / p.mean_book_return)
    innovation = np.log(now / p.mean_book_return) - inherited
    return innovation - push


def markets(p: Values, last: Values, now: Values, ahead: Values) -> Residuals:
    """Return the household's conditions, the authorities' rules and each market's clearing."""
    saved = now.deposits / (1 + now.deposit_rate)
    dividends = (
        now.firm_profit
        + (1 - p.merchant_retention) * now.merchant_profit
        + (1 - p.deposit_bank_retention) * now.deposit_bank_profit
    )
    income = now.wage * now.hours_supplied + last.deposits + dividends
    liquidity = LiquidityRule(p.liquidity_response)
    weight = RiskWeight(p.loan_risk_weight, p.risk_sensitivity * (p.regulation == "basel2"))
    return {
        "budget": now.consumption + saved - income,  # (12)
        "saving": (  # (A12)
            1 / (now.consumption * (1 + now.deposit_rate))
            - p.discount_factor / ahead.consumption
            + p.deposit_adjustment_cost * (saved - p.discount_factor * p.deposit_target)
        ),
        "work": p.leisure_weight * now.consumption / (1 - now.hours_supplied) - now.wage,  # (A13)
        "interbank market": now.interbank_loans + now.liquidity_injection - now.interbank_borrowing,
        "liquidity rule": (  # (14)
            now.liquidity_injection - liquidity(now.interbank_rate, p.normal.interbank_rate)
        ),
        "risk weight": now.risk_weight - weight(ahead.firm_repayment, p.normal.firm_repayment),
        "labour market": now.hours - now.hours_supplied,
        "loan market": now.loans - now.loan_supply,
        "deposit market": now.deposit_demand - now.deposits,
    }


def whole_economy(p: Values, last: Values, now: Values, ahead: Values, shock: Values) -> Residuals:
    """Return all conditions, with every agent at its type's mean. A book shock is adverse."""
    calm = {"cash": 0, "recovery_gap": 0, "stigma": 0}
    means = (p, last, now, ahead, now, ahead)
    return {
        **firm(*means, Values(push=shock.productivity, **calm)),
        **merchant_bank(*means, Values(push=-shock.market_book, **calm)),
        **deposit_bank(*means, Values(push=-shock.market_book, **calm)),
        **markets(p, last, now, ahead),
    }


def reported(p: Values, now: Values, ahead: Values) -> Residuals:
    """Return the variables and the aggregates made from them. `output` is the paper's GDP."""
    investment, planned = (each.loans / (1 + each.loan_rate) for each in (now, ahead))
    retained = p.merchant_retention * now.merchant_profit
    retained += p.deposit_bank_retention * now.deposit_bank_profit
    equity = now.merchant_equity + now.deposit_bank_equity
    weight = interbank_weight(p, ahead.bank_repayment, p.normal.bank_repayment)
    weighted = now.risk_weight * now.loans + weight * now.interbank_loans
    weighted += p.book_risk_weight * (p.merchant_book + p.deposit_bank_book)
    return vars(now) | {
        "investment": investment,
        "output": now.consumption + investment + retained,
        "output_lead": now.consumption + planned + retained,
        "bank_equity": equity,
        "bank_profit": now.merchant_profit + now.deposit_bank_profit,
        "default_rate": 1 - now.firm_repayment,
        "bank_default_rate": 1 - now.bank_repayment,
        "capital_ratio": equity / weighted,
    }
