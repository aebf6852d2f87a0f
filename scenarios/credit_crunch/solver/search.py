"""Find the thresholds and rates at which households' saving clears the loan market."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from abm.agents.life_cycle import ACTIVE
from abm.errors import SolveError, in_digits
from abm.kernels.arrays import Floats
from abm.kernels.households.household_problem import invariant_histogram, solve_values
from abm.kernels.solvers.markov import reversed_chain
from abm.scenarios.credit_crunch.rules import BankRule, solved_funding
from abm.scenarios.credit_crunch.shocks import STATES
from abm.scenarios.credit_crunch.solver.continuum import Continuum, Prices

# A node's savings jump when its best choice changes branch, so the gap in the log threshold
# has a floor that depends on the grid. The solver aims lower than it insists on.
_AIM, _REQUIRED = 1e-6, 1e-4
_RATES_PER_THRESHOLD = 100.0
_MOST_ROUNDS, _PATIENCE = 100, 6
_BELLMAN, _HISTOGRAM, _WEALTH_AT_TOP = 1e-9, 1e-11, 1e-3

_EVERY = range(len(STATES))
_ADVICE = (
    "saving may have collapsed or outgrown the applicants, so try values nearer the defaults, "
    "a larger screening_noise or more grid_points"
)


class Round(NamedTuple):
    """Households' answer to some prices, and the prices that would clear markets on it."""

    prices: Floats
    value: Floats
    histogram: Floats
    cleared: Floats
    bellman: float
    moved: float

    @property
    def gap(self) -> float:
        """The largest distance from clearing, with rates weighted as they matter."""
        weights = np.array([1.0, _RATES_PER_THRESHOLD, _RATES_PER_THRESHOLD])
        return float(np.abs((self.cleared - self.prices) * weights).max())


def as_prices(table: Floats) -> list[Prices]:
    """Return the rows of a table with a row for each state."""
    return [Prices(*row) for row in table.tolist()]


def find_equilibrium(continuum: Continuum, progress: Callable[[str], None]) -> Round:
    """Iterate on prices with a step that shrinks whenever a threshold changes direction."""
    latest = best = _first_guess(continuum)
    step, direction = np.full(len(STATES), 0.5), np.zeros(len(STATES))
    prices, stalled = latest.prices, 0
    for number in range(1, _MOST_ROUNDS + 1):
        latest = _respond(continuum, prices, latest, slack=min(latest.gap, 1.0) / _AIM)
        progress(f"Solving: round {number}, residual {latest.gap:.1e}")
        best, stalled = (latest, 0) if latest.gap < best.gap else (best, stalled + 1)
        if best.gap < _AIM or (best.gap < _REQUIRED and stalled >= _PATIENCE):
            break
        wanted = latest.cleared[:, 0] - prices[:, 0]
        step = np.where(wanted * direction < 0.0, np.maximum(0.7 * step, 0.05), step)
        direction = wanted
        prices = np.column_stack([prices[:, 0] + step * wanted, latest.cleared[:, 1:]])
    if best.gap < _REQUIRED:
        best = _respond(continuum, best.prices, best, slack=1.0)
    if not best.gap < _REQUIRED:
        raise SolveError(
            f"no equilibrium found in {number} rounds: the loan market's residual is "
            f"{in_digits(best.gap)} and must be below {_REQUIRED:.0e}; {_ADVICE}"
        )
    _check_solution(continuum, best)
    return best


def _first_guess(continuum: Continuum) -> Round:
    """Start from a threshold of one wage, and the rates of a bank with large loans."""
    p = continuum.parameters
    guesses = []
    for state in _EVERY:
        bank, terms = BankRule(p, state), solved_funding(p, state)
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


def _respond(continuum: Continuum, prices: Floats, last: Round, slack: float) -> Round:
    """Solve the households at `prices`, `slack` times less exactly than in the end."""
    p, preferences = continuum.parameters, continuum.preferences
    for state, price in enumerate(as_prices(prices)):
        if continuum.left_per_stake(state, price.loan_rate)[1] < 0.0:
            continuum.check_bankruptcy(state, price.loan_rate)
    lottery = continuum.lottery(_EVERY, as_prices(prices))
    # Utility has no natural unit: use that of a year's labour income at the margin.
    unit = preferences.weights[ACTIVE] * p.labour_income**preferences.power
    bellman_needed = _BELLMAN * max(slack, 1.0) ** 0.75 * max(unit, np.abs(last.value).max() / 1e4)
    value, choices, bellman = solve_values(
        continuum.wealth, lottery, preferences, p.transition, last.value, bellman_needed
    )
    if not bellman <= bellman_needed:
        raise SolveError(
            f"the households' value function did not converge (Bellman residual "
            f"{in_digits(bellman / unit)}); lower discount_factor or risk_aversion"
        )
    moved_needed = _HISTOGRAM * max(slack, 1.0)
    histogram, moved = invariant_histogram(
        last.histogram,
        lottery,
        choices,
        preferences.ageing,
        reversed_chain(p.transition),
        moved_needed,
    )
    if not moved <= moved_needed:
        raise SolveError(
            f"the wealth distribution did not settle (residual {in_digits(moved)}); raise "
            "retirement_probability or death_probability"
        )
    cleared = np.array([continuum.clear(state, histogram[state]) for state in _EVERY])
    return Round(prices, value, histogram, cleared, float(bellman / unit), moved)


def _check_solution(continuum: Continuum, solution: Round) -> None:
    for state, price in enumerate(as_prices(solution.prices)):
        continuum.check_bankruptcy(state, price.loan_rate)
    at_top = max(continuum.wealth_at_top(held) for held in solution.histogram)
    if at_top > _WEALTH_AT_TOP:
        raise SolveError(
            f"no equilibrium on this grid: a residual {at_top:.1%} of all wealth is stuck at "
            "its top; raise grid_top, or lower discount_factor or the rates of return"
        )
