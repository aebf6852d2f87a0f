"""The shadow price of capital for seven types of bank, from the most daring to the most careful.

A real bank follows a blend of the two types whose targets enclose its own. So the solve does not
grow with the table, and every bank is at rest at its observed ratio.
"""

from typing import NamedTuple

import numpy as np

from abm.errors import SolveError, in_digits
from abm.kernels.arrays import Floats
from abm.kernels.banks.shadow_price import Problem, payout_cut, value_after_choices
from abm.scenarios.national.parameters import NationalParameters

TARGET_GAPS = np.linspace(-0.25, 0.15, 161)  # a capital ratio less the bank's own target

_COMFORTS = (-0.02, 0.01, 0.025, 0.04, 0.06, 0.1, 0.2)  # the headroom under which a type is uneasy
_NODES = 200
_PRICES = 0.05 * np.sinh(np.linspace(-2.2, 4.6, 69))
_SCORES = np.linspace(-3.0, 3.0, 13)
# For calm and for stress: a quarter's luck in the capital ratio, and the chances of each next
_LUCK = np.array([0.0025 * _SCORES, -0.004 + 0.005 * _SCORES])
_TRANSITION = np.array([[0.99, 0.01], [0.125, 0.875]])
_FAILURE_COST = 0.05
_SETTLED = 1e-9
_MOST_SWEEPS = 5000


class BankRules(NamedTuple):
    """Each type's target headroom, and its shadow price by calm or stress and `TARGET_GAPS`."""

    targets: Floats
    prices: Floats
    residual: float


def solve_banks(p: NationalParameters, required: float, loan_weight: float) -> BankRules:
    """Solve at the banks' mean requirement and their risk-weighted assets over their loans."""
    targets = []
    tables = []
    residual = 0.0
    for comfort in _COMFORTS:
        headroom = np.linspace(min(p.failure_ratio - required, -0.005), comfort + 0.15, _NODES)
        problem = _problem(p, headroom, comfort, required, loan_weight)
        value, change = value_after_choices(problem, _SETTLED, _MOST_SWEEPS)
        if not change < _SETTLED:
            raise SolveError(
                f"the banks' rule did not settle (residual {in_digits(change)}); try a higher "
                "return_on_equity"
            )
        slope = np.gradient(value, headroom, axis=1)
        # Capital is never worth less to a weaker bank, so none gambles for resurrection.
        price = np.maximum.accumulate(slope[:, ::-1], axis=1)[:, ::-1]
        target = np.interp(0.0, -price[0], headroom)
        table = np.array([np.interp(target + TARGET_GAPS, headroom, row) for row in price])
        targets.append(target)
        tables.append(table - np.interp(0.0, TARGET_GAPS, table[0]))
        residual = max(residual, change)
    rising = np.maximum.accumulate(targets) + 1e-9 * np.arange(len(targets))
    return BankRules(rising, np.array(tables), residual)


def _problem(
    p: NationalParameters, headroom: Floats, comfort: float, required: float, loan_weight: float
) -> Problem:
    """Equity costs a premium, unease grows with the square of a shortfall, and buffers shame."""
    step = float(headroom[1] - headroom[0])
    ratio = required + max(comfort, 0.01)
    width = p.comfort_width * max(ratio - p.failure_ratio, 0.02)
    premium = max(p.return_on_equity - p.neutral_rate, 0.01) / 4.0
    unease = np.maximum(comfort + width - headroom, 0.0) ** 2 / (2.0 * width)
    inside_buffers = np.clip(0.5 - headroom / step, 0.0, 1.0)

    normal = p.return_on_equity / 4.0 * ratio
    by_lending_less = ratio**2 * loan_weight / p.lending_rigidity * _PRICES
    gains = []
    costs = []
    for issue_cost in (p.issue_cost, p.stressed_issue_cost):
        cut = payout_cut(_PRICES, normal, issue_cost, p.payout_rigidity)
        of_cut = p.payout_rigidity / 2.0 * cut**2 + issue_cost * np.maximum(cut - normal, 0.0)
        gains.append(cut + by_lending_less)
        costs.append(of_cut + by_lending_less * _PRICES / 2.0)
    chances = np.exp(-(_SCORES**2) / 2.0)
    return Problem(
        flow=-premium * (headroom + unease) - p.buffer_stigma / 4.0 * inside_buffers,
        gains=np.array(gains) / step,
        costs=np.array(costs),
        luck=_LUCK / step,
        chances=chances / chances.sum(),
        transition=_TRANSITION,
        discount=1.0 / (1.0 + p.return_on_equity / 4.0),
        failure_cost=_FAILURE_COST,
    )
