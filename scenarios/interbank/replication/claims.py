"""Compute each result of de Walque, Pierrard and Rouabah (2009) from the linear solution.

The claims themselves are in `published.toml`. Dynamic results are measured against
`output_lead`, which fits the paper's numbers better than the output that it prints.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from abm.core.equilibrium import solve_afresh
from abm.kernels.arrays import Floats
from abm.kernels.solvers.linear import linearise, scales
from abm.scenarios.interbank.equilibrium import InterbankEquilibrium, at_rest
from abm.scenarios.interbank.parameters import InterbankParameters
from abm.scenarios.interbank.replication.solution import (
    LIQUIDITY_RESPONSES,
    RATES,
    REPAYMENTS,
    Solution,
)
from abm.scenarios.interbank.solver.calibration import BASELINE, calibrate

Values = dict[str, Any]

_TWO_SHOCKS = {"book_sd": 0.68, "shock_correlation": -0.65}


def values() -> Values:
    """Solve every experiment, and return the value of each claim by its id."""
    base = _solve()
    return _calibration(base) | _cycles() | _default_and_regulation(base) | _liquidity(base)


def larger_shock(book_sd: float) -> Values:
    """Return the sizes of section 5 under another size of shock, and its text's definitions."""
    base = _solve(book_sd=book_sd)
    off = base.response("market_book")
    per_response = off.interbank_rate[0] / base.steady.interbank_loans
    return _impact(base) | {
        "f5_assets": off.merchant_book_return[0] * base.p.mean_book_return,
        "f5_injection_share": 50.0 * per_response,
        "f6_injection_share": 200.0 * per_response,
    }


def _solve(**changes: object) -> Solution:
    return Solution(solve_afresh(InterbankEquilibrium, InterbankParameters().changed(changes)))


def _more(after: Any, before: Any) -> Any:
    return 100.0 * (after / before - 1.0)


def _calibration(base: Solution) -> Values:
    s = base.steady
    p = base.p
    derived = BASELINE.derived

    def utility_over_printed(weight: float) -> float:
        return calibrate(interbank_risk_weight=weight).derived["deposit_bank_buffer_utility"] - 53.4

    careless = at_rest(p.values() | {"deposit_adjustment_cost": 0.0}, 1.0)
    slopes = linearise(careless, base.rules.steady).slopes[0] * scales(base.rules.steady)
    bank_cost = 100.0 * p.bank_default_cost / 2.0 * s.bank_unpaid**2 / s.bank_equity
    lean = calibrate(capital_over_production=8.0, depreciation=0.025).derived
    return {
        **{f"t1_{name}": value for name, value in derived.items()},
        "t1_interbank_risk_weight": brentq(utility_over_printed, 0.15, 0.3),
        "s31_merchant_premium": 100.0 * derived["merchant_insurance_premium"],
        "s31_deposit_bank_premium": 100.0 * derived["deposit_bank_insurance_premium"],
        **{f"t2_{name}": 100.0 * getattr(s, name) for name in (*RATES, "capital_ratio")},
        **{f"t2_{name}": getattr(s, name) for name in (*REPAYMENTS, "hours")},
        "t2_deposits_loans": s.deposits / s.loans,
        "t2_interbank_loans": s.interbank_loans / s.loans,
        "t2_book_loans": p.merchant_book / s.loans,
        "t2_book_ratio": p.deposit_bank_book / p.merchant_book,
        "t2_capital_production": s.capital / s.production,
        "t2_investment_production": s.investment / s.production,
        "t2_equity_book": s.bank_equity / (p.merchant_book + p.deposit_bank_book),
        "t2_bank_default_cost": bank_cost,
        "t2_consumption": s.consumption / s.production,
        "s31_bank_default_cost": bank_cost,
        "s31_return_on_equity": 100.0 * s.bank_profit / s.bank_equity,
        "s32_firm_default_cost": 100.0 * p.firm_default_cost / 2 * s.firm_unpaid**2 / s.production,
        "s32_firm_profit": 100.0 * s.firm_profit / s.production,
        "s32_negative_cost": lean["firm_default_cost"] < 0.0,
        "n9_singular": np.linalg.matrix_rank(slopes) < len(slopes),
    }


def _table(table: str, solution: Solution) -> Values:
    steady = vars(solution.steady)
    values = {}
    for name, moments in solution.moments.items():
        mean = steady[name] / (1.0 if name == "hours" else steady["output"])
        if name in (*RATES, *REPAYMENTS):
            mean = 100.0 * ((1.0 + steady[name]) ** 4 - 1.0 if name in RATES else steady[name])
        values[f"{table}_{name}_mean"] = mean
        values |= {f"{table}_{name}_{k}": getattr(moments, k) for k in ("sd", "corr", "auto")}
    return values


def _cycles() -> Values:
    alone = _solve(book_sd=0.0)
    both = _solve(**_TWO_SHOCKS)
    one = alone.moments
    two = both.moments
    books = _solve(book_sd=_TWO_SHOCKS["book_sd"], productivity_sd=0.0).moments
    banks = ("bank_profit", "bank_equity")

    def procyclical(names: Iterable[str]) -> bool:
        return all(one[name].corr > 0.5 for name in names)

    def lost_persistence(name: str) -> float:
        return float(one[name].auto - two[name].auto)

    return {
        **_table("t3", alone),
        **_table("t5", both),
        "s41_rates_procyclical": procyclical(RATES) and all(one[n].auto > 0.5 for n in RATES),
        "s41_rates_comove": all(one[name].with_loan_rate > 0.9 for name in RATES),
        "s41_repayment_procyclical": procyclical(REPAYMENTS),
        "s41_volumes_procyclical": procyclical(("loans", "interbank_loans", "deposits")),
        "s41_profit_countercyclical": all(one[name].corr < 0.0 for name in banks),
        "d_variance_share": 100.0 * books["output"].variance / two["output"].variance,
        "d_profit": all(two[n].sd > one[n].sd and two[n].corr > one[n].corr for n in banks),
        "d_rates": all(two[name].corr < one[name].corr for name in RATES),
        "d_loans": two["loans"].corr - one["loans"].corr,
        "d_loan_persistence": lost_persistence("loans") > lost_persistence("output"),
    }


def _default_and_regulation(base: Solution) -> Values:
    free = _solve(capital_requirement=0.0)
    strict = _solve(capital_requirement=0.15)
    others = (_solve(endogenous_default=False), _solve(regulation="basel2"), free, strict)
    chosen, fixed, basel2, lax, tight = (s.response("productivity") for s in (base, *others))
    sensitive = _solve(regulation="basel2", interbank_risk_sensitivity=base.p.risk_sensitivity)
    weighed = sensitive.response("productivity")
    before = vars(free.steady)
    after = vars(strict.steady)
    levels = ("bank_equity", "bank_profit", "output", "loans", "interbank_loans")
    return {
        "f2_hours": _more(chosen.hours[0], fixed.hours[0]),
        "f2_output": _more(chosen.output_lead[0], fixed.output_lead[0]),
        "f2_repayment_rises": all((getattr(chosen, name)[1:] > 0.0).all() for name in REPAYMENTS),
        "f2_loan_rate": chosen.loan_rate[0] < fixed.loan_rate[0],
        "f2_interbank_rate": chosen.interbank_rate[0] > fixed.interbank_rate[0],
        **{f"t4_{name}": _more(after[name], before[name]) for name in levels},
        **{f"t4_{name}": 100.0 * (after[name] - before[name]) for name in (*REPAYMENTS, *RATES)},
        "f3_hours": _more(tight.hours[0], lax.hours[0]),
        "f3_output": _more(tight.output_lead[0], lax.output_lead[0]),
        "f3_resilience": after["output"] < before["output"]
        and tight.output_lead[0] < lax.output_lead[0],
        "f3_loans": tight.loans[0] < lax.loans[0],
        "f3_loan_rate": tight.loan_rate[0] > lax.loan_rate[0],
        "f3_interbank_rate": tight.interbank_rate[0] > lax.interbank_rate[0],
        "f4_output": _more(basel2.output_lead[0], chosen.output_lead[0]),
        "f4_weight": -basel2.risk_weight[0] / basel2.output_lead[0],
        "f4_loan_rate": basel2.loan_rate[0] < chosen.loan_rate[0],
        "n24_interbank_basel2": all(
            getattr(weighed, name)[0] > getattr(basel2, name)[0]
            for name in ("interbank_loans", "loans", "hours", "output_lead")
        ),
        "f4_procyclical": all(
            getattr(basel2, n)[0] > getattr(chosen, n)[0] for n in ("loans", "hours", "output_lead")
        ),
    }


def _impact(base: Solution) -> Values:
    """Return the first quarter's effects of a book shock that meets no injections."""
    s = base.steady
    off = base.response("market_book")
    return {
        "f5_interbank_rate": 4.0 * (1.0 + s.interbank_rate) ** 3 * off.interbank_rate[0],
        "f5_loan_rate": 4.0 * (1.0 + s.loan_rate) ** 3 * off.loan_rate[0],
        "f5_loans": off.loans[0],
        "f5_output": off.output_lead[0],
    }


def _liquidity(base: Solution) -> Values:
    basel1 = {each: _solve(liquidity_response=each) for each in (*LIQUIDITY_RESPONSES, 400)}
    basel2 = [_solve(liquidity_response=each, regulation="basel2") for each in LIQUIDITY_RESPONSES]
    off = base.response("market_book")
    on = basel1[50].response("market_book")
    s = base.steady
    books = base.p.merchant_book + base.p.deposit_bank_book

    def losses(name: str, solutions: Iterable[Solution]) -> Floats:
        return np.array([each.loss(name) for each in solutions])

    def injected(response: int) -> float:
        variance = basel1[response].after_book_shocks("liquidity_injection")
        return float(100.0 * np.sqrt(variance) / s.interbank_loans)

    output, repayment = (
        losses(name, basel1.values()) for name in ("output_lead", "bank_repayment")
    )
    book_income = off.merchant_book_return[0] * base.p.mean_book_return * books
    return {
        "f5_assets": book_income / (s.loans + s.interbank_loans + books),
        **_impact(base),
        "f5_halved": off.output_lead[0] / on.output_lead[0],
        "f5_injection_share": injected(50),
        "f6_injection_share": injected(200),
        "f5_dries": off.interbank_loans[0] < 0.0,
        "f5_defaults": all((getattr(off, name)[:2] < 0.0).all() for name in REPAYMENTS),
        "f5_cushion": all(getattr(on, n)[0] < getattr(off, n)[0] for n in RATES[:2])
        and all(getattr(on, n)[0] > getattr(off, n)[0] for n in ("loans", "firm_repayment")),
        "f5_crowding_out": (on.interbank_loans < off.interbank_loans).all(),
        "f5_reversal": (on.interbank_rate > off.interbank_rate)[4:].all()
        and all(
            (getattr(on, n) < getattr(off, n))[4:].all() for n in ("firm_repayment", "output_lead")
        ),
        "f6_output_ambiguous": output[1:-1].min() < output[0] < output[1:-1].max(),
        "f6_stability": (repayment[1:-1] < repayment[0]).all(),
        "f6_stability_monotone": (np.diff(repayment[:-1]) < 0.0).all(),
        "f6_basel2": (losses("bank_repayment", basel2) < repayment[:-1]).all()
        and (losses("output_lead", basel2) > output[:-1]).all(),
        "f6_saturation": all(loss[-1] > 0.75 * loss[-2] for loss in (output, repayment)),
    }
