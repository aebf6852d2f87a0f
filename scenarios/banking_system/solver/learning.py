"""Solve, simulate and revise the forecasts, until they describe what they bring about."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from abm.agents.life_cycle import ACTIVE
from abm.errors import InputError, RunError, SolveError, in_digits
from abm.kernels.arrays import Floats, Numeric
from abm.scenarios.banking_system.parameters import STATES
from abm.scenarios.banking_system.rules.setting import Setting
from abm.scenarios.banking_system.shocks import NORMAL, Outcome, random_history
from abm.scenarios.banking_system.solver.bank_rules import BankRules, solve_banks
from abm.scenarios.banking_system.solver.forecasts import BURN_IN, Forecasts, regression_on
from abm.scenarios.banking_system.solver.household_rules import (
    HouseholdRules,
    outcomes_of,
    solve_households,
)
from abm.scenarios.banking_system.solver.simulation import Continuum, Opening, simulate

_RAREST_MOVE = 0.02
_STEP = 0.6
_ROUNDS_ALONE = 5
_SHORT_ROUNDS = 2
_FEWEST_ROUNDS = 5
_MOST_ROUNDS = 25
# The mean revisions at which to stop: of the three rates, and of the log threshold
_RATES_SETTLED = 1e-4
_THRESHOLD_SETTLED = 0.01
_ROUGH = 1e-5
_EXACT = 1e-7
_MOST_AT_TOP = 0.01
_ADVICE = "try values nearer the defaults, a larger screening_noise or more learning_periods"


class Solution(NamedTuple):
    """The rules, the forecasts that they were solved under, and the simulation that followed."""

    forecasts: Forecasts
    households: HouseholdRules
    banks: BankRules
    opening: Opening
    lived: dict[str, Numeric]
    revisions: tuple[float, float]


class _Threshold:
    """Revises the forecast of the loan threshold.

    Saving reacts strongly to the threshold, so the step halves whenever it overshoots.
    """

    def __init__(self) -> None:
        self._step = _STEP
        self._gap = 0.0

    def revised(self, old: Floats, new: Floats, weights: Floats) -> Floats:
        gap = float(weights @ (new - old))
        self._step = self._step / 2.0 if gap * self._gap < 0.0 else min(1.25 * self._step, _STEP)
        self._gap = gap
        return old + self._step * gap + _STEP * (new - old - gap)


def learn(setting: Setting, progress: Callable[[str], None]) -> Solution:
    """Return the solution, or raise `SolveError`."""
    p = setting.p
    threshold = _Threshold()
    weights = setting.state_weights
    _check_bankruptcy(setting)
    outcomes = _learning_path(setting)
    forecasts, households, opening = _households_alone(setting, outcomes, threshold)
    banks = None
    for number in range(1, _MOST_ROUNDS + 1):
        households = solve_households(setting, forecasts, households, _EXACT)
        banks = solve_banks(setting, forecasts, banks)
        years = BURN_IN + p.learning_periods // (3 if number <= _SHORT_ROUNDS else 1)
        continuum = Continuum(setting, forecasts, households.saving, opening.histogram)
        try:
            lived, opening = simulate(
                continuum, banks, opening.banks(setting), outcomes[:years], p.learning_seed
            )
        except RunError:
            raise SolveError(
                f"no equilibrium: banks' losses leave a residual that savers cannot bear; {_ADVICE}"
            ) from None
        learned = forecasts.learned_from(setting, lived)
        regression, seen = regression_on(setting, lived)
        known = regression.regressors(regression.shocks[BURN_IN:], seen[BURN_IN - 1 : -1])
        rates = float(np.abs(known @ (learned.rule - forecasts.rule)).mean(axis=0).max())
        screen = float(weights @ np.abs(learned.log_threshold - forecasts.log_threshold))
        progress(f"Learning forecasts: round {number}, revision {rates:.1e}")
        if number >= _FEWEST_ROUNDS and rates < _RATES_SETTLED and screen < _THRESHOLD_SETTLED:
            _check_grid(setting, opening.histogram)
            return Solution(forecasts, households, banks, opening, lived, (rates, screen))
        revised = threshold.revised(forecasts.log_threshold, learned.log_threshold, weights)
        forecasts = forecasts.toward(learned, 1.0 if number in (1, _SHORT_ROUNDS + 1) else _STEP)
        forecasts = forecasts._replace(log_threshold=revised)
    raise SolveError(
        f"the forecasts did not settle in {_MOST_ROUNDS} rounds (residual {in_digits(rates)} in "
        f"rates and {in_digits(screen)} in the log threshold); {_ADVICE}"
    )


def _learning_path(setting: Setting) -> list[Outcome]:
    """Draw years in which every possible move is common enough to be learned."""
    chain = np.where(setting.transition > 0.0, np.maximum(setting.transition, _RAREST_MOVE), 0.0)
    chain /= chain.sum(axis=1, keepdims=True)
    drawn = random_history(chain, BURN_IN + setting.p.learning_periods, setting.p.learning_seed)
    return [Outcome(STATES.index(state)) for state in drawn]


def _households_alone(
    setting: Setting, outcomes: list[Outcome], threshold: _Threshold
) -> tuple[Forecasts, HouseholdRules, Opening]:
    """Find a first threshold and histogram, with banks that lend all that is wanted."""
    forecasts = Forecasts.first(setting)
    rules = None
    margin = setting.usual_margin
    mass = np.zeros((2, setting.wealth.size))
    mass[ACTIVE, np.searchsorted(setting.wealth, 0.5)] = 1.0
    for _ in range(_ROUNDS_ALONE):
        rules = solve_households(setting, forecasts, rules, _ROUGH)
        households = Continuum(setting, forecasts, rules.saving, mass)
        state = NORMAL
        seen = []
        for outcome, *_ in outcomes[:BURN_IN]:
            rates = setting.grade_rates(state, margin)
            loans = households.apply(
                households.net_worth * setting.demand(rates @ setting.grade_shares)
            )
            left = setting.left_per_stake(outcome, rates)
            table = outcomes_of(setting, setting.default_chances[outcome], left, 0.0)
            households.live((state, outcome), margin, table, setting.bond_rate[state])
            seen.append((households.log_threshold, loans))
            state = outcome
        found, loans = np.mean(seen[BURN_IN // 2 :], axis=0)
        if not loans > 1e-6:
            raise SolveError(
                f"no equilibrium: active households save a residual {households.net_worth:.0e}, so "
                "none can borrow; raise discount_factor or lower replacement_rate"
            )
        old = forecasts.log_threshold
        mass = households.mass
        revised = threshold.revised(old, np.full(old.size, found), setting.state_weights)
        forecasts = forecasts._replace(log_threshold=revised)
    assert rules is not None
    capacity = loans / setting.p.branch_load
    equity = capacity * setting.size * setting.floor[setting.kind, NORMAL]
    return forecasts, rules, Opening(mass, equity, np.array([capacity]))


def _check_bankruptcy(setting: Setting) -> None:
    """Refuse a solution unless the lowest return, and only that, leaves a loan unpaid."""
    for state, outcome in zip(*np.nonzero(setting.transition), strict=True):
        cheapest, dearest = (setting.grade_rates(state, setting.margins[end]) for end in (0, -1))
        if setting.unpaid(cheapest).min() <= 0.0:
            raise InputError(
                "lowest_return must cause bankruptcy; lower it, or raise project_scale"
            )
        if (short := setting.left_per_stake(outcome, dearest)[:, 1:].min()) < 0.0:
            raise SolveError(
                f"no equilibrium: even a usual project could not repay its loan (residual "
                f"{short:.2g} per unit of stake); lower project_scale or the chances of default"
            )


def _check_grid(setting: Setting, histogram: Floats) -> None:
    held = histogram.sum(axis=0) * setting.wealth
    if (stuck := held[-1] / held.sum()) > _MOST_AT_TOP:
        raise SolveError(
            f"no equilibrium on this grid: a residual {stuck:.1%} of all wealth is stuck at its "
            "top; raise grid_top, or lower discount_factor or the rates of return"
        )
