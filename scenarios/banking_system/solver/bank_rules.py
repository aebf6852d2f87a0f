"""Solve each kind of bank's dynamic programme, under some forecasts."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from abm.errors import SolveError, in_digits
from abm.kernels.arrays import Floats, between
from abm.kernels.banks.bank_problem import Problem, chances_below, improve
from abm.kernels.solvers.fixed_point import fixed_point
from abm.scenarios.banking_system.rules.setting import DEPOSIT, FREE, MERCHANT, Setting
from abm.scenarios.banking_system.solver.forecasts import SCORES, Forecasts

EQUITY_NODES = 66
_BOOKS = np.linspace(0.2, 2.2, 11)
_FINE_BOOKS = np.linspace(0.2, 2.2, 401)
_RATIO_STEPS = 34
_FIRST_STEP = 0.0025
_WIDEST = 0.2
_MOST_EQUITY = 0.26
_SETTLED = 1e-6
_MOST_ROUNDS = 2000


class BankRules(NamedTuple):
    """Tables over (state, kind, margin, equity), per unit of capacity."""

    value: Floats
    capital: Floats
    book: Floats
    equity_step: Floats  # by kind
    merchant_returns: Floats  # (state, margin, outcome, score)
    residual: Floats


def solve_banks(setting: Setting, forecasts: Forecasts, start: BankRules | None) -> BankRules:
    """Return both kinds' rules, starting from earlier ones if there are any."""
    problems = [_problem(setting, forecasts, kind) for kind in (MERCHANT, DEPOSIT)]
    states, margins = problems[0].returns.shape[:2]
    tables = np.zeros((3, 2, states, margins, EQUITY_NODES))
    residual = 0.0
    for kind, problem in enumerate(problems[: 1 + bool(setting.p.deposit_banks)]):
        equity = problem.equity_step * np.arange(EQUITY_NODES)
        tables[0, kind] = start.value[:, kind] if start else equity
        residual = max(residual, _solve(setting, problem, kind, *tables[:, kind]))
    value, capital, book = np.ascontiguousarray(tables.swapaxes(1, 2))
    steps = np.array([each.equity_step for each in problems])
    return BankRules(value, capital, book, steps, problems[MERCHANT].returns, np.array([residual]))


def _solve(
    setting: Setting, problem: Problem, kind: int, value: Floats, capital: Floats, book: Floats
) -> float:
    p = setting.p
    floor = setting.floor[kind]
    top = setting.buffer_top[kind]
    ahead = setting.transition[:, None, None, None, :]
    survives = ahead * (1.0 - chances_below(problem, 0.0 * floor))
    stigma = p.breach_stigma * chances_below(problem, floor)
    if (top > floor).any():
        stigma += (
            p.buffer_stigma * (top > floor)[:, None, None, None, None] * chances_below(problem, top)
        )
    stigma = (ahead * stigma).sum(axis=-1) * _BOOKS
    outcomes = np.arange(floor.size)
    node = problem.next_node
    share = problem.next_share

    def update(later: Floats) -> Floats:
        licence = (1.0 - share) * later[outcomes, node, 0] + share * later[outcomes, node + 1, 0]
        fixed = np.einsum("sxrbt,sxt->sxrb", survives, licence) - stigma
        value[:] = improve(problem, later, fixed, capital, book)
        return value.copy()

    residual = fixed_point(update, value.copy(), _SETTLED, _MOST_ROUNDS)
    if not residual < _SETTLED:
        raise SolveError(
            f"the banks' value function did not converge (residual {in_digits(residual)}); raise "
            "equity_premium"
        )
    return residual


@cache
def _spline() -> Floats:
    return np.ascontiguousarray(CubicSpline(_BOOKS, np.eye(_BOOKS.size))(_FINE_BOOKS).T)


def _problem(setting: Setting, forecasts: Forecasts, kind: int) -> Problem:
    p = setting.p
    floor = setting.floor[kind]
    top = setting.buffer_top[kind]
    scale = 1.0 if kind == MERCHANT else 0.5
    steps = np.arange(_RATIO_STEPS + 1)
    above = (
        _FIRST_STEP * steps + (_WIDEST - _FIRST_STEP * _RATIO_STEPS) * (steps / _RATIO_STEPS) ** 4
    )
    ratios = np.column_stack([floor[:, None] + scale * above, np.maximum(top, floor) + FREE])
    most_paid = np.ones_like(ratios)
    for s, r in np.ndindex(ratios.shape):
        if setting.minimum[kind, s] < top[s] >= ratios[s, r]:
            buffer = top[s] - setting.minimum[kind, s]
            share = setting.regime.payout_limit(ratios.item(s, r), setting.minimum[kind, s], buffer)
            most_paid[s, r] = share * setting.normal_earnings[s]
    s, x, t = np.ix_(*map(range, (floor.size, setting.margins.size, floor.size)))
    weights = np.exp(-0.5 * SCORES**2)
    return Problem(
        max(scale * _MOST_EQUITY, 2.0 * ratios[:, -1].max()) / (EQUITY_NODES - 1),
        ratios,
        most_paid,
        _BOOKS,
        setting.crowding(_BOOKS),
        _FINE_BOOKS,
        _spline(),
        SCORES,
        weights / weights.sum(),
        (_merchant_returns if kind == MERCHANT else _lender_returns)(setting, forecasts),
        setting.transition,
        *between(setting.margins, forecasts.ahead(setting, s, t, setting.margins[x])[..., 0]),
        1.0 + setting.funding_rate,
        1.0 / (1.0 + setting.normal_earnings),
        np.array(p.issue_costs),
    )


def _merchant_returns(setting: Setting, forecasts: Forecasts) -> Floats:
    p = setting.p
    states = np.arange(setting.bond_rate.size)
    rates = setting.grade_rates(states[:, None], setting.margins[:, None])
    common = np.sqrt(p.regional_correlation + p.local_correlation) * SCORES
    chances = np.array([setting.chances_given(outcome, common) for outcome in states.tolist()])
    lost = setting.grade_shares * (1.0 + p.audit_cost) * setting.unpaid(rates)
    securities = (1.0 + setting.securities_returns) * (1.0 - forecasts.fire_sale_loss) - 1.0
    costs = p.wholesale_share * (setting.bond_rate + forecasts.wholesale_premium) + p.operating_cost
    costs += (1.0 + p.merchant_securities - p.wholesale_share) * setting.funding_rate
    certain = (rates @ setting.grade_shares - costs[:, None])[..., None]
    certain = certain + p.merchant_securities * securities[:, None, :]
    return np.ascontiguousarray(certain[..., None] - np.einsum("sxg,tkg->sxtk", lost, chances))


def _lender_returns(setting: Setting, forecasts: Forecasts) -> Floats:
    p = setting.p
    rate = setting.bond_rate
    spread = (
        rate + forecasts.interbank_income - setting.funding_rate - p.deposit_bank_operating_cost
    )
    certain = spread[:, None] + p.deposit_bank_securities * (
        setting.securities_returns - rate[:, None]
    )
    returns = certain[:, None, :, None] - forecasts.bad_luck
    return np.repeat(returns, setting.margins.size, axis=1)
