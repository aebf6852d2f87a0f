"""The equilibrium conditions of Zhang (2009), each an expression that must be zero.

They are linearised for the forecasts, and solved as they stand each quarter among the agents.
Stocks and contracts carry the date at which they are chosen. Rates are net, and real but for the
policy rate. `normal` is the steady state. To take derivatives, `linearise` passes complex arrays
in place of the floats.
"""

from types import SimpleNamespace as Values

import numpy as np
from scipy.special import ndtr

from abm.kernels.arrays import Numeric
from abm.kernels.firms.contract import shares_at
from abm.policy.monetary import InterestRateRule
from abm.scenarios.bank_capital.parameters import WITHOUT_ACCELERATOR, BankCapitalParameters

SHOCKS = ("technology", "monetary", "bank_capital")
Residuals = dict[str, Numeric]


def sales(now: Values) -> Numeric:
    """Return what retailers pay entrepreneurs for their output."""
    return now.wholesale_price * now.output


def payoff(p: BankCapitalParameters, last: Values, now: Values) -> Numeric:
    """Return what a unit of last quarter's capital earns and fetches."""
    rent = p.capital_share * sales(now) / last.capital
    resale = (1.0 - p.depreciation) * now.capital_price
    return rent + resale


def investment_cost(p: BankCapitalParameters, last: Values, now: Values) -> Numeric:
    """Return the goods that the capital producer uses up."""
    pace = now.investment / last.capital - p.depreciation
    return now.investment + 0.5 * p.adjustment_cost * pace**2 * last.capital


def chance_of_bank_default(
    p: BankCapitalParameters, capital_ratio: Numeric, requirement: float | None = None
) -> Numeric:
    """Return the share of banks below the requirement, when their ratios are lognormal (28).

    The requirement is that of the parameters, unless the supervisor has announced another.
    """
    requirement = p.capital_requirement if requirement is None else requirement
    if p.variant != "full" or not requirement:
        return 0.0 * capital_ratio
    return ndtr(np.log(requirement / capital_ratio) / p.capital_ratio_dispersion)


def policy_return(p: BankCapitalParameters, normal: Values, last: Values, shock: Values) -> Numeric:
    """Return one plus the rate that the central bank's rule calls for (36)."""
    rule = InterestRateRule(p.rate_smoothing, p.inflation_response)
    planned = rule(1.0 + last.policy_rate, 1.0 + last.inflation, 1.0 + normal.policy_rate)
    return planned * np.exp(p.monetary_shock_size * shock.monetary)


def production(p: BankCapitalParameters, last: Values, now: Values, shock: Values) -> Residuals:
    """Return the conditions for technology, output, labour, new capital and the goods market."""
    made = now.technology * last.capital**p.capital_share * now.hours**p.labour_share
    pace = now.investment / last.capital - p.depreciation
    return {
        "technology": np.log(now.technology)
        - p.technology_persistence * np.log(last.technology)
        - p.technology_shock_size * shock.technology,
        "production": now.output - made,
        "labour demand": now.wage * now.hours - p.labour_share * sales(now),
        "capital return": (1.0 + now.capital_return) * last.capital_price - payoff(p, last, now),
        "capital supply": now.capital_price - 1.0 - p.adjustment_cost * pace,
        "capital": now.capital - now.investment - (1.0 - p.depreciation) * last.capital,
        "goods market": now.output - now.consumption - investment_cost(p, last, now),
    }


def household(p: BankCapitalParameters, normal: Values, now: Values, ahead: Values) -> Residuals:
    """Return the household's conditions for hours, deposits and bank equity."""
    discount = p.discount_factor * now.consumption / ahead.consumption
    liquidity = now.consumption * now.deposits**p.deposit_exponent
    if p.variant == "frictionless" or p.fixed_liquidity_premium:
        liquidity = normal.liquidity_premium
    survives = 1.0 - now.bank_default_probability
    return {
        "labour supply": now.wage * (1.0 - now.hours) - p.leisure_weight * now.consumption,
        "liquidity premium": now.liquidity_premium - liquidity,
        "deposit supply": discount * (1.0 + now.deposit_rate) - 1.0 + now.liquidity_premium,
        "equity supply": discount * (1.0 + now.equity_rate) * survives - 1.0,
    }


def new_loans(p: BankCapitalParameters, normal: Values, now: Values, ahead: Values) -> Residuals:
    """Return new loans' conditions. Their rate breaks even if next quarter is as expected."""
    split = shares_at(now.contract_threshold, p.idiosyncratic_volatility, p.monitoring_cost)
    premium = 1.0 + now.finance_premium
    debt_share = 1.0 - 1.0 / now.leverage
    best = 1.0 + normal.finance_premium if p.variant in WITHOUT_ACCELERATOR else split.premium
    required = premium * (1.0 + now.funding_rate)
    return {
        "leverage": now.leverage * now.net_worth - now.capital_price * now.capital,
        "loans": now.loans - now.capital_price * now.capital + now.net_worth,
        "break-even": premium * split.net - debt_share,
        "best contract": premium - best,
        "capital demand": 1.0 + ahead.capital_return - required,
        "loan rate": (1.0 + now.loan_rate) * debt_share - now.contract_threshold * required,
        "expected default": now.expected_default_rate - split.default,
    }


def bank(
    p: BankCapitalParameters, normal: Values, last: Values, now: Values, shock: Values
) -> Residuals:
    """Return the conditions for the bank's equity (B-20), its default and cost of funds (27)."""
    drain = p.equity_outflow if p.equity_repair else last.bank_default_probability
    kept = (1.0 - drain - p.bank_capital_shock_size * shock.bank_capital) * last.bank_equity
    added = p.banker_labour_share * sales(now)
    added += p.equity_stabiliser * (normal.bank_equity - last.bank_equity)
    ratio = normal.capital_ratio if p.variant == "frictionless" else now.capital_ratio
    return {
        "bank equity": now.bank_equity - kept - now.loan_surprise - added,
        "deposits": now.deposits - now.loans + now.bank_equity,
        "capital ratio": now.capital_ratio * now.loans - now.bank_equity,
        "bank default": now.bank_default_probability - chance_of_bank_default(p, now.capital_ratio),
        "cost of funds": now.funding_rate
        - ratio * now.equity_rate
        - (1.0 - ratio) * now.deposit_rate,
    }


def money(
    p: BankCapitalParameters,
    normal: Values,
    last: Values,
    now: Values,
    ahead: Values,
    shock: Values,
) -> Residuals:
    """Return the conditions for retailers' prices (35) and the central bank's rate (36)."""
    sticky = p.price_stickiness
    beta = p.discount_factor
    real_cost = np.log(now.wholesale_price * p.demand_elasticity / (p.demand_elasticity - 1.0))
    return {
        "pricing": np.log(1.0 + now.inflation)
        - beta * np.log(1.0 + ahead.inflation)
        - (1.0 - sticky) * (1.0 - beta * sticky) / sticky * real_cost,
        "policy rate": 1.0 + now.policy_rate - policy_return(p, normal, last, shock),
        "real rate": 1.0 + now.policy_rate - (1.0 + now.deposit_rate) * (1.0 + ahead.inflation),
    }


def old_loans(
    p: BankCapitalParameters,
    last: Values,
    now: Values,
    default_rate: Numeric,
    received: Numeric,
    kept: Numeric,
) -> Residuals:
    """Return the conditions that settle last quarter's loans.

    `received` is what the bank collects, and `kept` is the wealth of the entrepreneurs who stay.
    """
    value = payoff(p, last, now) * last.capital
    return {
        "default threshold": now.default_threshold * value - (1.0 + last.loan_rate) * last.loans,
        "default rate": now.default_rate - default_rate,
        "net worth": now.net_worth - kept - p.entrepreneur_labour_share * sales(now),
        "loan surprise": now.loan_surprise - received + (1.0 + last.funding_rate) * last.loans,
    }


def all_but_old_loans(
    p: BankCapitalParameters,
    normal: Values,
    last: Values,
    now: Values,
    ahead: Values,
    shock: Values,
) -> Residuals:
    """Return the conditions that are the same for a continuum and for a finite population."""
    return (
        production(p, last, now, shock)
        | household(p, normal, now, ahead)
        | new_loans(p, normal, now, ahead)
        | bank(p, normal, last, now, shock)
        | money(p, normal, last, now, ahead, shock)
    )


def continuum(
    p: BankCapitalParameters,
    normal: Values,
    last: Values,
    now: Values,
    ahead: Values,
    shock: Values,
) -> Residuals:
    """Return all conditions, for a continuum of entrepreneurs."""
    split = shares_at(now.default_threshold, p.idiosyncratic_volatility, p.monitoring_cost)
    value = payoff(p, last, now) * last.capital
    kept = p.entrepreneur_survival * (1.0 - split.gross) * value
    settled = old_loans(p, last, now, split.default, split.net * value, kept)
    return all_but_old_loans(p, normal, last, now, ahead, shock) | settled
