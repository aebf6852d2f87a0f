"""One round of the search: how households answer some prices, and what would clear markets."""

from typing import NamedTuple

import numpy as np

from abm.agents.life_cycle import ACTIVE
from abm.errors import SolveError, in_digits
from abm.kernels.arrays import Floats
from abm.kernels.households.household_problem import invariant_histogram, solve_values
from abm.kernels.solvers.markov import reversed_chain
from abm.scenarios.credit_crunch.shocks import STATES
from abm.scenarios.credit_crunch.solver.continuum import Continuum, Prices

REQUIRED = 1e-4  # the largest gap of a solution
WEIGHTS = np.array([1.0, 100.0, 100.0])  # of the log threshold and the two rates
EVERY_STATE = range(len(STATES))

_BELLMAN = 1e-9
_HISTOGRAM = 1e-11


class Round(NamedTuple):
    """Households' values and histogram at `prices`, and the prices that would then clear markets.

    `bellman` and `moved` are the residuals of the values and of the histogram.
    """

    prices: Floats
    value: Floats
    histogram: Floats
    cleared: Floats
    bellman: float
    moved: float

    @property
    def gap(self) -> float:
        """The largest distance from clearing, with rates weighted as they matter."""
        return distance(self.cleared, self.prices)


def distance(prices: Floats, others: Floats | float) -> float:
    """Return the largest weighted difference between two tables of prices."""
    return float(np.abs((prices - others) * WEIGHTS).max())


def as_prices(table: Floats) -> list[Prices]:
    """Return the rows of a table with a row for each state."""
    return [Prices(*row) for row in table.tolist()]


def respond(continuum: Continuum, prices: Floats, last: Round, slack: float) -> Round:
    """Solve the households' problem at `prices`, with tolerances that `slack` widens."""
    p = continuum.parameters
    preferences = continuum.preferences
    for state, price in enumerate(as_prices(prices)):
        if continuum.left_per_stake(state, price.loan_rate)[1] < 0.0:
            continuum.check_bankruptcy(state, price.loan_rate)
    lottery = continuum.lottery(EVERY_STATE, as_prices(prices))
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
    cleared = np.array([continuum.clear(state, histogram[state]) for state in EVERY_STATE])
    return Round(prices, value, histogram, cleared, float(bellman / unit), moved)
