"""Find the thresholds and rates at which households' saving clears the loan market."""

from collections.abc import Callable

import numpy as np

from abm.agents.life_cycle import ACTIVE
from abm.errors import SolveError, in_digits
from abm.scenarios.credit_crunch.rules import BankRule, solved_funding
from abm.scenarios.credit_crunch.shocks import STATES
from abm.scenarios.credit_crunch.solver.continuum import Continuum
from abm.scenarios.credit_crunch.solver.mixing import find_mixture
from abm.scenarios.credit_crunch.solver.rounds import (
    EVERY_STATE,
    REQUIRED,
    Round,
    as_prices,
    respond,
)

# A node's savings jump when its best choice changes branch, so the gap in the log threshold
# has a floor that depends on the grid. The solver aims lower than it insists on.
_AIM = 1e-6
_MOST_ROUNDS = 100
_PATIENCE = 6
_WEALTH_AT_TOP = 1e-3


def find_equilibrium(continuum: Continuum, progress: Callable[[str], None]) -> Round:
    """Return the prices and plans that clear the loan market, or raise `SolveError`."""
    best = _iterate(continuum, progress)
    found = best if best.gap < REQUIRED else find_mixture(continuum, best, progress)
    if found is None:
        raise SolveError(
            f"no equilibrium found: the loan market's residual is {in_digits(best.gap)} and must "
            f"be below {REQUIRED:.0e}; saving may have collapsed or outgrown the applicants, so "
            "try values nearer the defaults, a larger screening_noise or more grid_points"
        )
    _check_solution(continuum, found)
    return found


def _iterate(continuum: Continuum, progress: Callable[[str], None]) -> Round:
    """Iterate on prices with a step that shrinks whenever a threshold changes direction."""
    latest = best = _first_guess(continuum)
    step = np.full(len(STATES), 0.5)
    direction = np.zeros(len(STATES))
    prices = latest.prices
    stalled = 0
    for number in range(1, _MOST_ROUNDS + 1):
        latest = respond(continuum, prices, latest, slack=min(latest.gap, 1.0) / _AIM)
        progress(f"Solving: round {number}, residual {latest.gap:.1e}")
        best, stalled = (latest, 0) if latest.gap < best.gap else (best, stalled + 1)
        if best.gap < _AIM or (best.gap < REQUIRED and stalled >= _PATIENCE):
            break
        wanted = latest.cleared[:, 0] - prices[:, 0]
        step = np.where(wanted * direction < 0.0, np.maximum(0.7 * step, 0.05), step)
        direction = wanted
        prices = np.column_stack([prices[:, 0] + step * wanted, latest.cleared[:, 1:]])
    if best.gap < REQUIRED:
        best = respond(continuum, best.prices, best, slack=1.0)
    return best


def _first_guess(continuum: Continuum) -> Round:
    """Start from a threshold of one wage, and the rates of a bank with large loans."""
    p = continuum.parameters
    guesses = []
    for state in EVERY_STATE:
        bank = BankRule(p, state)
        terms = solved_funding(p, state)
        if terms.deposit_rate < -0.5:
            raise SolveError(
                f"no equilibrium: deposit insurance costs so much that the deposit rate is "
                f"{terms.deposit_rate:.0%}; lower deposit_insurance_cost or raise "
                "capital_requirement"
            )
        loans = bank.lending_limit(p.wage, terms.equity_share)
        borrowers = loans / min(p.loan_limit, p.leverage * p.wage)
        book = bank.book(p.wage, loans, borrowers, terms.equity_share)
        guesses.append(continuum.priced(state, book, float(np.log(p.wage))))
        continuum.check_bankruptcy(state, guesses[-1].loan_rate)
    value = np.zeros((len(STATES), 2, continuum.wealth.size))
    newborn = np.zeros_like(value)
    newborn[:, ACTIVE, 0] = 1.0
    return Round(np.array(guesses), value, newborn, np.full_like(guesses, np.inf), np.inf, np.inf)


def _check_solution(continuum: Continuum, solution: Round) -> None:
    """Refuse a solution in which the wrong projects go bankrupt, or the grid is too short."""
    for state, price in enumerate(as_prices(solution.prices)):
        continuum.check_bankruptcy(state, price.loan_rate)
    at_top = max(continuum.wealth_at_top(held) for held in solution.histogram)
    if at_top > _WEALTH_AT_TOP:
        raise SolveError(
            f"no equilibrium on this grid: a residual {at_top:.1%} of all wealth is stuck at "
            "its top; raise grid_top, or lower discount_factor or the rates of return"
        )
