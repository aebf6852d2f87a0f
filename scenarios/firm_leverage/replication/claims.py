"""Compute each result of Drumond and Jorge (2008) from the solved continuum.

The claims themselves are in `published.toml`. The paper's rates are gross, and so are these.
"""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from abm.core.equilibrium import solve_afresh
from abm.scenarios.firm_leverage.equilibrium import FirmLeverageEquilibrium
from abm.scenarios.firm_leverage.parameters import REGULATIONS, FirmLeverageParameters
from abm.scenarios.firm_leverage.replication.solution import (
    DEARER_BOTH,
    DEARER_EQUITY,
    Solution,
    gross,
)
from abm.scenarios.firm_leverage.rules import CLASSES
from abm.scenarios.firm_leverage.shocks import CALM, SHOCKS, deviations_through
from abm.scenarios.firm_leverage.solver.firm_classes import CrossSection
from abm.scenarios.firm_leverage.solver.search import stationary_equilibrium

Values = dict[str, Any]


def solve(regulation: str, **changes: float) -> Solution:
    """Return the solution under a regulation, with any other changes to the defaults."""
    p = FirmLeverageParameters().changed({"regulation": regulation} | changes)
    return Solution(solve_afresh(FirmLeverageEquilibrium, p))


def values(solved: Sequence[Solution]) -> Values:
    """Return the value of every claim by its id, given the solution under each regulation."""
    parts = (_tables, _steady_state, _by_size, _contracts, _technology, _dearer_funding)
    return {name: value for part in parts for name, value in part(*solved).items()}


def _falling(values: Any) -> bool:
    return bool((np.diff(values) < 0.0).all())


def _rising(values: Any) -> bool:
    """Allow flat stretches, as in default or above the cap."""
    return bool((np.diff(values) > -1e-4 * np.ptp(values)).all() and np.ptp(values) > 0.0)


def _tables(*solved: Solution) -> Values:
    values = {}
    gains = []
    after = []
    for each in solved:
        richer = stationary_equilibrium(each.p.changed({"productivity": 0.101}), lambda _: None)
        after.append(SimpleNamespace(**gross(richer.aggregates)))
        gain = {}
        for name, before in vars(each.steady).items():
            gain[name] = 100.0 * (getattr(after[-1], name) / before - 1.0) if before else 0.0
            values[f"t1_{name}_{each.p.regulation}"] = before
            values[f"t2_{name}_{each.p.regulation}"] = gain[name]
        gains.append(SimpleNamespace(**gain))
    real = ("output", "capital", "loans")
    return values | {
        "t2_positive": all(
            min(getattr(g, name) for name in (*real, "assets_to_net_worth")) > 0.0
            and 0.0 < g.net_worth < g.capital_expenditure
            for g in gains
        ),
        "t2_mechanism": all(
            g.household_consumption > g.deposits and max(g.deposit_rate, g.loan_rate) < 0.0
            for g in gains[:2]
        ),
        "t2_order": all(getattr(gains[0], name) > getattr(gains[1], name) for name in real),
    }


def _steady_state(*solved: Solution) -> Values:
    two, one, none = states = [each.steady for each in solved]
    firms = CrossSection(solved[1].rules)
    p = solved[1].p
    skew = np.average((firms.ends.net_worth - one.net_worth) ** 3, weights=firms.weights)
    # What the household would have left if it bore the loans' losses, as the paper's budget says.
    liquidity = p.liquidity_weight * (one.household_consumption - one.credit_shortfall)

    def loss(name: str, other: SimpleNamespace = none, own: SimpleNamespace = two) -> float:
        return float(100.0 * (1.0 - getattr(own, name) / getattr(other, name)))

    return {
        "cal_self_financed": 100.0 * (1.0 - one.borrower_share),
        "cal_leverage": one.debt_to_assets,
        "cal_skew": skew > 0.0,
        "cal_premium_above_one": (firms.ends.premium[firms.loan > 0.0] > 1.0).all(),
        "cal_liquidity_weight": abs(1.0 - p.patience * one.deposit_rate - liquidity / one.deposits)
        < 2e-4,
        "contract_break_even": one.credit_shortfall < 2e-4 * one.loans,
        "ss_output_gap_basel2": loss("output"),
        "ss_output_gap_basel1": loss("output", own=one),
        "ss_output_gap_basel2_basel1": loss("output", one),
        "ss_order": all(
            _falling([getattr(each, name) for each in states[::-1]])
            for name in ("output", "capital", "loans", "net_worth")
        ),
        "ss_loan_rate_order": _falling([each.loan_rate for each in states]),
        "ss_size_gap": loss("net_worth") < min(loss("output"), loss("capital")),
        "ss_capital_ratio": two.risk_weight > one.risk_weight
        and two.capital_ratio > one.capital_ratio
        and two.debt_to_assets < one.debt_to_assets,
    }


def _by_size(*solved: Solution) -> Values:
    own, *others = (each.size_classes(5) for each in solved)
    ends = CrossSection(solved[0].rules).ends
    middle = solved[0].p.capital_points // 2
    worth = ends.net_worth[middle]
    price = solved[0].rules.normal.signed.price[middle]
    falling = ("loans", "leverage", "default", "weight", "premium", "rate", "growth")
    return {f"size_{name}": _rising(-own[name]) for name in falling} | {
        "ss_rules_similar": all(
            np.allclose(other[name], own[name], rtol=0.05, atol=0.0)
            for other in others
            for name in ("assets", "leverage", "premium", "growth")
        ),
        "fig4_net_worth": _rising(worth) and _rising(worth.T),
        "fig4_capital": _rising(ends.capital[middle]),
        "fig4_price": _rising(ends.price[middle])
        and _falling(solved[0].rules.grid.mean(ends.price).T),
        "fig4_expenditure": _rising(price) and _falling(price / solved[0].rules.grid.net_worth),
    }


def _contracts(two: Solution, one: Solution, none: Solution) -> Values:
    leverage = np.linspace(1.01, two.p.leverage_cap, 200)
    poor, rich = (
        np.array([one.contract(capital, worth).premium for capital in np.linspace(1.0, 1.5, 11)])
        for worth in (0.5, 0.7)
    )
    normal, slump = (one.contract(2.5, 1.25, each) for each in (CALM, (-0.01, 0.0, 0.0)))
    curve = two.required(leverage)
    equity, both = (two.required(leverage, each) - curve for each in (DEARER_EQUITY, DEARER_BOTH))
    return {
        "fig1": _rising([one.contract(2.5, 2.5 / k).threshold for k in leverage]),
        "fig2": _rising(poor) and _rising(rich) and (rich < poor).all(),
        "fig5_k_basel1": np.interp(one.steady.loan_rate, curve, leverage),
        "fig5_k_none": np.interp(none.steady.loan_rate, curve, leverage),
        "tech_direct": slump.threshold > normal.threshold and slump.premium > normal.premium,
        "fig11_equity_return": two.rules.times(DEARER_EQUITY).equity_return,
        "fig11_shift": _rising(equity),
        "fig12_deposit_rate": two.steady.deposit_rate,
        "fig12_deposit_rate_shocked": two.rules.times(DEARER_BOTH).funding.deposit_return,
        "fig12_shift": _rising(both) and both[-1] / both[0] < equity[-1] / equity[0],
    }


def _technology(*solved: Solution) -> Values:
    two, one, _ = paths = [each.response("technology") for each in solved]
    steady = solved[1].steady
    p = solved[1].p
    falling = ("capital_price", "capital_expenditure", "net_worth", "loans")
    values = {
        "tech_horizon": abs(deviations_through(p, SHOCKS.histories["technology"])[-1, 0]) < 1e-6,
        "tech_output": all(x.output[0] < 0.0 and _falling(-x.output) for x in paths),
        "tech_capital": all(x.output[0] < x.capital.min() < x.capital[-1] < 0.0 for x in paths),
        "tech_procyclical": all(getattr(x, name)[0] < 0.0 for x in paths for name in falling),
        "tech_qk_level": one.capital_expenditure[0] * steady.capital_expenditure
        < one.net_worth[0] * steady.net_worth,
        "tech_qk_percent": one.capital_expenditure[0] < one.net_worth[0],
        "tech_equity": max(two.bank_equity[0], one.bank_equity[0]) < 0.0,
        "tech_k": all(x.assets_to_net_worth[0] < 0.0 for x in paths),
        "tech_threshold_premium": min(two.default_threshold[0], two.finance_premium[0]) > 0.0,
        "tech_threshold_premium_path": max(two.default_threshold[1], two.finance_premium[1]) < 0.0,
        "tech_no_amplification": all(
            np.ptp([getattr(x, name) for x in paths], axis=0).max()
            < 0.05 * -getattr(one, name).min()
            for name in ("output", *falling)
        ),
    }
    for quarter in (2, 16):
        share = p.returns_to_scale * one.capital[quarter - 2] / one.output[quarter - 1]
        values[f"tech_capital_share_q{quarter}"] = 100.0 * share
    for name in ("capital_ratio", "risk_weight", "loan_rate"):
        moved = getattr(two, name)
        values[f"tech_path_{name}"] = moved[0] > 0.0 > moved[1] and _rising(moved[3:12])
    for quarter, signs in ((1, (-1, 1, 1, -1)), (2, (1, 1, -1, -1))):
        for name, way in zip(CLASSES, signs, strict=True):
            key = f"fig8_q{quarter}_{name.removeprefix('share_k_')}"
            values[key] = way * getattr(two, name)[quarter - 1] > 0.0
    return values


def _dearer_funding(*solved: Solution) -> Values:
    shock = "technology_equity"
    two, one, _ = paths = [each.response(shock, 8) for each in solved]
    dear = [each.response("monetary", 8) for each in solved[:2]]
    inelastic = [solve(name, investment_elasticity=0.25) for name in REGULATIONS]
    safer = [solve(name, entrepreneur_endowment=2.0) for name in REGULATIONS[:2]]

    def ordered(every: Sequence[Solution], experiment: str, *names: str) -> bool:
        return all(_falling([-x.impact(experiment, name) for x in every]) for name in names)

    def amplified(pair: Sequence[Solution]) -> float:
        return pair[0].impact(shock, "capital_expenditure") / pair[1].impact(
            shock, "capital_expenditure"
        )

    values: Values = {
        f"amp_{name}_{REGULATIONS[i]}_{REGULATIONS[j]}": 100.0
        * (1.0 - solved[j].impact(shock, name) / solved[i].impact(shock, name))
        for name in ("loans", "capital_expenditure")
        for i, j in ((0, 2), (1, 2), (0, 1))
    }
    moved = [sum(np.abs(getattr(x, name)).sum() for name in CLASSES) for x in (two, one)]
    stocks = ("capital", "capital_price", "net_worth", "loans", "assets_to_net_worth")
    risks = (two.risk_weight, two.default_threshold, two.finance_premium, -two.assets_to_net_worth)
    return values | {
        "amp_output": all(np.allclose(x.output[:4], one.output[:4], rtol=0.05) for x in paths),
        "amp_order": ordered(solved, shock, *stocks),
        "amp_rate_basel1": np.corrcoef(one.loan_rate, one.equity_return)[0, 1] > 0.99,
        "amp_rate": two.loan_rate[0] > 2.0 * one.loan_rate[0],
        "amp_risk": min(each[0] for each in risks) > 0.0,
        "amp_top_class": two.share_k_above_4[0] < 0.0,
        "amp_distribution": moved[0] > moved[1],
        "amp_composition": safer[0].steady.borrower_share < solved[0].steady.borrower_share
        and amplified(safer) < amplified(solved),
        "cal_elasticity": ordered(inelastic, shock, "loans", "capital_expenditure")
        and _falling([-each.steady.output for each in inelastic]),
        "mon_order": ordered(solved[:2], "monetary", "loans", "capital_expenditure")
        and (dear[0].output[1:] < dear[1].output[1:]).all(),
        "mon_rate": dear[0].loan_rate[0] > dear[1].loan_rate[0]
        and dear[0].assets_to_net_worth[0] < 0.0,
        "mon_output": np.corrcoef(dear[0].output[1:], dear[0].capital[:-1])[0, 1] > 0.99,
        "both_order": ordered(solved, "technology_both", "loans"),
    }
