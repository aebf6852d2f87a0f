"""Find the steady state.

Every variable follows from the bank's cost of funds. The search is for the cost that equals the
mean of the returns on deposits and equity that follow from it.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from abm.errors import SolveError, in_digits
from abm.kernels.firms.contract import shares_at
from abm.scenarios.bank_capital.parameters import BankCapitalParameters
from abm.scenarios.bank_capital.solver.conditions import chance_of_bank_default

_THRESHOLDS = np.linspace(0.01, 1.5, 150).tolist()
_USUAL_LIQUIDITY = 0.008
_STRIDE = 0.001
_MOST_STRIDES = 150

# As loans shrink to the bank's equity, depositors take any rate, so the gap falls without bound.
_UNFUNDED = -1e9


def steady_state(p: BankCapitalParameters) -> dict[str, float]:
    """Return every variable, or raise `SolveError`."""

    def gap(funding_rate: float) -> float:
        s = at_cost_of_funds(p, funding_rate)
        if not s:
            return _UNFUNDED
        ratio = s["capital_ratio"]
        return ratio * s["equity_rate"] + (1.0 - ratio) * s["deposit_rate"] - funding_rate

    start = 1.0 / p.discount_factor - 1.0 - _USUAL_LIQUIDITY
    tried = {0: gap(start)}
    for stride in (way * k for k in range(1, _MOST_STRIDES) for way in (1, -1)):
        inner = stride - (1 if stride > 0 else -1)
        tried[stride] = gap(start + _STRIDE * stride)
        if tried[stride] * tried[inner] <= 0.0:
            found = _root(gap, start + _STRIDE * inner, start + _STRIDE * stride)
            if abs(gap(found)) < 1e-10:
                return at_cost_of_funds(p, found)
    least = min((abs(each) for each in tried.values() if each != _UNFUNDED), default=math.inf)
    cause = "no cost of funds is the one that the bank then has"
    if math.isinf(least):
        cause = "at no cost of funds does net worth renew itself with loans above the bank's equity"
    if not p.equity_repair and p.variant != "full":
        cause = "without equity_repair or bank default nothing drains the bank's equity"
    raise SolveError(
        f"no steady state: {cause} (residual {in_digits(least)}); try values nearer the defaults"
    )


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    try:
        return float(brentq(function, low, high, xtol=1e-16, rtol=1e-15, maxiter=500))
    except ValueError:
        raise SolveError(
            "no steady state: it breaks off where the residual changes sign; try values nearer "
            "the defaults"
        ) from None


def _threshold(p: BankCapitalParameters, funding_rate: float) -> float | None:
    """Return the lowest threshold at which entrepreneurs' net worth renews itself."""

    def surplus(threshold: float) -> float:
        split = shares_at(threshold, p.idiosyncratic_volatility, p.monitoring_cost)
        own_share = 1.0 - split.premium * split.net
        returned = split.premium * (1.0 + funding_rate)
        if not (own_share > 0.0 and split.premium > 0.0):
            return math.nan
        wage = p.entrepreneur_labour_share / p.capital_share * (returned - 1.0 + p.depreciation)
        return float(p.entrepreneur_survival * (1.0 - split.gross) * returned + wage - own_share)

    before = 0.0
    gap = math.nan
    for threshold in _THRESHOLDS:
        found = surplus(threshold)
        if gap < 0.0 <= found:
            return _root(surplus, before, threshold)
        before = threshold
        gap = found
    return None


def _equity(p: BankCapitalParameters, inflow: float, loans: float) -> float:
    """Return the equity whose drain matches an inflow; as printed, the higher of two."""
    if p.equity_repair:
        return inflow / p.equity_outflow

    def surplus(ratio: float) -> float:
        return float(ratio * chance_of_bank_default(p, ratio) - inflow / loans)

    if not (p.capital_requirement and surplus(p.capital_requirement) > 0.0 > surplus(1.0)):
        return math.nan
    return loans * _root(surplus, p.capital_requirement, 1.0)


def at_cost_of_funds(p: BankCapitalParameters, funding_rate: float) -> dict[str, float]:
    """Return every variable at a given cost of funds, or {} if that cost has no steady state."""
    if (threshold := _threshold(p, funding_rate)) is None:
        return {}
    split = shares_at(threshold, p.idiosyncratic_volatility, p.monitoring_cost)
    returned = split.premium * (1.0 + funding_rate)
    debt_share = split.premium * split.net
    price = 1.0 - 1.0 / p.demand_elasticity
    rent = returned - 1.0 + p.depreciation
    if not rent > p.depreciation * p.capital_share * price:  # investment would take all output
        return {}
    capital_to_output = p.capital_share * price / rent
    consumed = 1.0 - p.depreciation * capital_to_output
    earned = p.labour_share * price
    hours = earned / (earned + p.leisure_weight * consumed)
    output = (capital_to_output**p.capital_share * hours**p.labour_share) ** (
        1.0 / (1.0 - p.capital_share)
    )
    capital = capital_to_output * output
    loans = debt_share * capital
    equity = _equity(p, p.banker_labour_share * price * output, loans)
    if not equity < loans:
        return {}
    failing = float(chance_of_bank_default(p, equity / loans))
    liquidity = consumed * output * (loans - equity) ** p.deposit_exponent
    deposit_rate = (1.0 - liquidity) / p.discount_factor - 1.0
    return {
        "technology": 1.0,
        "output": output,
        "consumption": consumed * output,
        "investment": p.depreciation * capital,
        "hours": hours,
        "wage": earned * output / hours,
        "wholesale_price": price,
        "capital_price": 1.0,
        "capital": capital,
        "capital_return": returned - 1.0,
        "net_worth": capital - loans,
        "leverage": 1.0 / (1.0 - debt_share),
        "loans": loans,
        "deposits": loans - equity,
        "bank_equity": equity,
        "capital_ratio": equity / loans,
        "bank_default_probability": failing,
        "deposit_rate": deposit_rate,
        "equity_rate": 1.0 / (p.discount_factor * max(1.0 - failing, 1e-12)) - 1.0,
        "funding_rate": funding_rate,
        "loan_rate": threshold * returned / debt_share - 1.0,
        "policy_rate": deposit_rate,
        "inflation": 0.0,
        "finance_premium": split.premium - 1.0,
        "liquidity_premium": liquidity,
        "contract_threshold": threshold,
        "default_threshold": threshold,
        "default_rate": split.default,
        "expected_default_rate": split.default,
        "loan_surprise": 0.0,
    }
