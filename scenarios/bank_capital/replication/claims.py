"""Compute each result of Zhang (2009) from the linear solution.

The claims themselves are in `published.toml`. A direction is that of the mean over the first
year. The size of a response is the root of its sum of squares over 40 quarters.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from abm.core.equilibrium import solve_afresh
from abm.kernels.arrays import Floats
from abm.kernels.firms.contract import shares_and_slopes
from abm.scenarios.bank_capital.aggregates.labels import SERIES
from abm.scenarios.bank_capital.equilibrium import SHOCKS, BankCapitalEquilibrium
from abm.scenarios.bank_capital.parameters import BankCapitalParameters
from abm.scenarios.bank_capital.solver.steady_state import steady_state

Values = dict[str, Any]

_A_YEAR_IN_BASIS_POINTS = 40_000.0
_PRINTED_DEFAULT_RATE = 0.0256 / 4.0


class Solution:
    """An equilibrium, with responses in percent of normal, or for rates in basis points."""

    def __init__(self, **changes: Any) -> None:
        self.p = BankCapitalParameters().changed(changes)
        rules = self.rules = solve_afresh(BankCapitalEquilibrium, self.p)
        steady = rules.steady_state
        units = {
            name: 1e4 if SERIES[name].scale != 1.0 else 100.0 / (level or steady["bank_equity"])
            for name, level in steady.items()
        }
        self.steady = SimpleNamespace(**steady)
        self.after: dict[str, dict[str, Floats]] = {
            shock: {name: units[name] * moved for name, moved in rules.response(shock).items()}
            for shock in SHOCKS.names
        }

    def changed(self, **changes: object) -> "Solution":
        """Return the solution at other values of some parameters."""
        return Solution(**(self.p.values() | changes))

    def over(self, other: "Solution", shock: str, name: str, since: int = 0) -> float:
        """Return the size of a response over its size in another solution."""
        own, theirs = (np.linalg.norm(each.after[shock][name][since:]) for each in (self, other))
        return float(own / theirs)


class Models:
    """The paper's three models. `plainest` is the variant that stands for its frictionless one."""

    def __init__(self, plainest: str = "frictionless", **changes: float) -> None:
        self.full = Solution(variant="full", **changes)
        self.bgg = Solution(variant="bgg", **changes)
        self.plainest = Solution(variant=plainest, **changes)
        self.equilibria = [each.rules for each in (self.full, self.bgg, self.plainest)]

    def values(self) -> Values:
        """Return the value of every claim, by its id."""
        values = _long_run(self.full) | table_one(vars(self.full.steady), vars(self.bgg.steady))
        values |= _directions(self.full) | _amplification(self.full, self.bgg, self.plainest)
        return {name: float(value) for name, value in values.items()}


def table_one(full: Values, bgg: Values) -> Values:
    """Return the two steady states of table 1, and the second's gain in percent."""
    values = {}
    for name in ("capital", "investment", "output", "consumption"):
        values[f"table1_full_{name}"] = full[name]
        values[f"table1_bgg_{name}"] = bgg[name]
        values[f"table1_gap_{name}"] = 100.0 * (bgg[name] / full[name] - 1.0)
    return values


def _long_run(full: Solution) -> Values:
    s = full.steady
    p = full.p

    def excess_default(survival: float) -> float:
        found = steady_state(p.changed({"entrepreneur_survival": survival}))
        return found["default_rate"] - _PRINTED_DEFAULT_RATE

    at, slope = shares_and_slopes(
        s.contract_threshold, p.idiosyncratic_volatility, p.monitoring_cost
    )
    leverage_slope = s.leverage**2 * (slope.premium * at.net + at.premium * slope.net)
    return {
        "hours": s.hours,
        "liquidity_premium": _A_YEAR_IN_BASIS_POINTS * s.liquidity_premium,
        "capital_ratio": 100.0 * s.capital_ratio,
        "bank_default": 400.0 * s.bank_default_probability,
        "loan_default": 400.0 * s.default_rate,
        "entrepreneur_exit": 1.0 - brentq(excess_default, 0.975, 0.99),
        "leverage": s.leverage,
        "debt_ratio": s.loans / s.capital,
        "finance_premium": _A_YEAR_IN_BASIS_POINTS * s.finance_premium,
        "markup": 100.0 * (1.0 / s.wholesale_price - 1.0),
        "price_duration": 1.0 / (1.0 - p.price_stickiness),
        "consumption_share": 100.0 * s.consumption / s.output,
        "premium_slope": slope.premium / at.premium * s.leverage / leverage_slope,
        "default_slope": slope.default / leverage_slope,
        "equity_spread": _A_YEAR_IN_BASIS_POINTS * (s.equity_rate - s.deposit_rate),
    }


def _directions(full: Solution) -> Values:
    values: Values = {}
    for shock, moved in full.after.items():
        values |= {f"{shock}_{name}": each[:4].mean() for name, each in moved.items()}
        values |= {
            f"{shock}_{name}": moved[name][0] for name in ("loan_surprise", "capital_return")
        }
        values[f"{shock}_default_surprise"] = moved["default_rate"][0]
        values[f"{shock}_spread"] = (moved["loan_rate"] - moved["deposit_rate"])[:4].mean()
    costlier = full.changed(adjustment_cost=2.0 * full.p.adjustment_cost)
    tight = full.after["monetary"]
    return values | {
        "monetary_loans_duration": (tight["loans"] > 0.0).sum(),
        "monetary_loans_later": tight["loans"][12:20].mean(),
        "monetary_net_worth_speed": tight["net_worth"][0] / tight["capital_price"][0],
        "adjustment_cost": costlier.over(full, "monetary", "capital_price") - 1.0,
    }


def _amplification(full: Solution, bgg: Solution, frictionless: Solution) -> Values:
    values = {}
    frozen = full.changed(fixed_liquidity_premium=True)
    for shock in ("technology", "monetary"):
        for name in ("investment", "capital_price", "finance_premium"):
            values[f"{shock}_amplifies_{name}"] = full.over(bgg, shock, name)
        for name in ("output", "consumption"):
            values[f"{shock}_spares_{name}"] = full.over(bgg, shock, name)
        accelerator = bgg.over(frictionless, shock, "investment")
        values |= {
            f"{shock}_propagates": full.over(bgg, shock, "investment", since=8),
            f"{shock}_accelerator": accelerator,
            f"{shock}_accelerator_marginal": bgg.over(frictionless, shock, "output"),
            f"{shock}_channel_order": values[f"{shock}_amplifies_investment"] - accelerator,
            f"{shock}_without_liquidity": frozen.over(full, shock, "output"),
        }
    return values
