"""A continuum of households on the grid: their values, and the steady state."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from abm.errors import SolveError, in_digits
from abm.kernels.arrays import Floats
from abm.kernels.firms.entry_exit import Outlook, Projects, bellman_step, thresholds_of
from abm.kernels.solvers.diffusion import (
    CENTRE,
    cell_chances,
    diffusion,
    long_run_mass,
    moved,
    to_nodes,
)
from abm.kernels.solvers.fixed_point import fixed_point
from abm.scenarios.maturity.kernels.loan_book import turnover
from abm.scenarios.maturity.parameters import MaturityParameters

BALANCED_LOANS = 0.5

_BELLMAN_TOLERANCE = 1e-10
_BALANCE_TOLERANCE = 1e-7
_FIRST_RATE = 0.06
_FIRST_WIDTH = 0.005
_FARTHEST_RATE = 1e4
_LEAST_TURNOVER = 1e-7  # below this share of loans a year, the book's size is lost in rounding


class Values(NamedTuple):
    """The surplus by (rate, state, midway point), its thresholds, and the Bellman residual."""

    midway: Floats
    thresholds: Floats
    residual: float


class SteadyState(NamedTuple):
    """The economy at one loan rate with no aggregate shock. `book` is the mass of loans by node."""

    loan_rate: float
    values: Values
    book: Floats


def projects_of(parameters: MaturityParameters, monitoring_intensity: float) -> Projects:
    """Return the parameters that kernels take, at the intensity that the bank has chosen."""
    given = Projects(*(getattr(parameters, name) for name in Projects._fields))
    return given._replace(monitoring_intensity=float(monitoring_intensity))


class Continuum:
    """The households' problem at some parameters and one monitoring intensity."""

    def __init__(self, parameters: MaturityParameters, monitoring_intensity: float) -> None:
        p = self.parameters = parameters
        self.projects = projects_of(p, monitoring_intensity)
        self.process = diffusion(p.grid_points, p.profitability_persistence, p.profitability_sd)
        self.nodes = self.process.nodes
        self.ideas = cell_chances(self.nodes, p.idea_mean, p.idea_sd)
        self.returns = p.return_slope * (self.nodes - CENTRE)

    def values(self, outlook: Outlook, start: Floats) -> Values:
        """Solve the Bellman equation from a guess, which is broadcast over rates and states."""
        shape = (outlook.rates.size, outlook.shocks.size, self.process.leaving.first.size)
        discount = self.projects.discount_factor
        # Values grow with the returns and with patience, and so does their rounding.
        largest = (self.projects.return_slope + np.abs(outlook.rates).max()) / (1.0 - discount)
        tolerance = max(_BELLMAN_TOLERANCE, 1e-13 * largest)
        midway = np.broadcast_to(start, shape).copy()

        def step(guess: Floats) -> Floats:
            nonlocal midway
            midway = guess  # the residual is that of the last guess
            return bellman_step(guess, self.projects, self.process, self.ideas, outlook)

        residual = fixed_point(step, midway, tolerance, 2000 + int(40.0 / (1.0 - discount)))
        if not residual <= tolerance:
            raise SolveError(
                f"the value function did not converge: its Bellman residual is "
                f"{in_digits(residual)}; try a lower discount_factor"
            )
        return Values(midway, thresholds_of(midway, self.projects, self.process, outlook), residual)

    def calm_outlook(self, rates: Floats, offered: int = 0) -> Outlook:
        """Return the outlook with no shock ever, in which one of `rates` is always on offer."""
        deposit_rate = np.array([self.parameters.deposit_rate])
        return Outlook(rates, np.zeros(1), deposit_rate, np.array([offered]), np.ones((1, 1)))

    def surplus(self, midway: Floats) -> Floats:
        """Return one rate's and one state's surplus at the nodes."""
        at_nodes = np.empty(self.nodes.size)
        to_nodes(self.process.leaving, midway, at_nodes)
        return at_nodes

    def at_rate(self, loan_rate: float, near: SteadyState | None = None) -> SteadyState:
        """Return the long run at a loan rate, whether or not the bank's book then balances."""
        start = near.values.midway if near else np.zeros(1)
        values = self.values(self.calm_outlook(np.array([loan_rate])), start)
        survival, entry = turnover(self.projects, self.nodes, -loan_rate, values.thresholds[0, 0])
        per_inventor = long_run_mass(self.process, entry * self.ideas, survival)
        if per_inventor is None:  # nobody leaves, so in the end everyone borrows
            return SteadyState(loan_rate, values, self.ideas)
        book = np.maximum(per_inventor, 0.0) / (1.0 + per_inventor.sum())  # against rounding
        return SteadyState(loan_rate, values, book)

    def steady_state(self, near: SteadyState | None = None) -> SteadyState:
        """Find the loan rate at which half of all households borrow, or raise `SolveError`."""
        tried: dict[float, SteadyState] = {}

        def excess_loans(rate: float) -> float:
            if rate not in tried:
                nearest = min(tried, key=lambda each: abs(each - rate), default=None)
                tried[rate] = self.at_rate(rate, near if nearest is None else tried[nearest])
            return float(tried[rate].book.sum()) - BALANCED_LOANS

        rate = near.loan_rate if near else _FIRST_RATE
        step = math.copysign(_FIRST_WIDTH, excess_loans(rate))  # loans fall as the rate rises
        while excess_loans(rate + step) * step > 0.0 and abs(rate) < _FARTHEST_RATE:
            rate = rate + step
            step = 2.0 * step
        if excess_loans(rate) * excess_loans(rate + step) <= 0.0:
            rate = brentq(excess_loans, rate, rate + step, xtol=1e-12, disp=False)
        self._check(excess_loans(rate), tried[rate])
        return tried[rate]

    def _check(self, excess_loans: float, found: SteadyState) -> None:
        """Raise `SolveError` unless the book balances and some of its loans end each year."""
        thresholds = found.values.thresholds[0, 0]
        survival = turnover(self.projects, self.nodes, -found.loan_rate, thresholds)[0]
        leaving = (moved(self.process, found.book) * (1.0 - survival)).sum() / BALANCED_LOANS
        if not abs(excess_loans) <= _BALANCE_TOLERANCE or leaving < _LEAST_TURNOVER:
            raise SolveError(
                f"no loan rate balances the bank's book: at {found.loan_rate:.2%} loans miss half "
                f"of all capital by {abs(excess_loans):.1e}, and a share of {leaving:.1e} of them "
                "ends each year; let more households in and out, with a lower entry_cost or "
                "liquidation_cost, or a higher profitability_sd or idea_sd"
            )
