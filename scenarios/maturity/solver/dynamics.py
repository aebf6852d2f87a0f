"""The continuum under aggregate shocks: its cohorts, its paths and the forecasts it learns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Floats, Integers
from abm.kernels.firms.entry_exit import Outlook
from abm.kernels.solvers.diffusion import moved
from abm.kernels.solvers.forecasting import Forecasting, Learned
from abm.scenarios.maturity.kernels.loan_book import (
    Flows,
    Saving,
    Schedule,
    live_through,
    neighbours,
)
from abm.scenarios.maturity.parameters import MaturityParameters
from abm.scenarios.maturity.rules import RateRule, earnings, ratios
from abm.scenarios.maturity.shocks import HIGH, LOW, NONE, SIGNS
from abm.scenarios.maturity.solver.continuum import Continuum, SteadyState, Values

# Rows are the shock's sign and last year's gap. The search starts from equation (11).
PRINTED_FORECAST = np.array([[0.0035], [0.861]])
_FORECAST_SCALES = np.array([[0.01], [1.0]])


def forecasting(parameters: MaturityParameters) -> Forecasting:
    """Return the regression of the gap on the shock's sign and its own lag, with no constant."""
    signs = SIGNS[parameters.learning_path, None]
    return Forecasting(signs, lambda sign, gap: np.hstack((sign, gap)), parameters.learning_burn_in)


def gap_nodes(parameters: MaturityParameters) -> Floats:
    """Return the gaps at which rules are solved."""
    return np.linspace(-parameters.gap_limit, parameters.gap_limit, parameters.gap_points)


def saving_rule(continuum: Continuum, steady_book: Floats) -> Saving:
    """Return how deposits follow output, which they do only in the accelerator."""
    p = continuum.parameters
    output = float((continuum.returns * moved(continuum.process, steady_book)).sum())
    return Saving(p.saving_response if p.case == "accelerator" else 0.0, output)


class Path(NamedTuple):
    """A continuum's years: `Flows` of arrays, the closing gaps, and the last book."""

    flows: Flows
    gaps: Floats
    book: Floats


class Dynamics:
    """The continuum under one rate rule, starting from the steady state's book."""

    def __init__(self, continuum: Continuum, steady_book: Floats, rule: RateRule) -> None:
        self.continuum = continuum
        self.steady_book = steady_book
        self.rule = rule
        self.parameters = continuum.parameters
        self.gaps = gap_nodes(self.parameters)
        self.saving = saving_rule(continuum, steady_book)
        # By (shock, gap node). Rounding makes rates that differ in the last bit one cohort.
        self.offers = rule.loan_rate + np.round(
            rule.on_loans(SIGNS[:, None], self.gaps) - rule.loan_rate, 12
        )
        self.cohorts = np.unique(self.offers[HIGH:])

    def outlook(self, rates: Floats, forecast: Floats) -> Outlook:
        """Return what agents expect in the states (High, Low) x gap node, under a forecast rule."""
        p = self.parameters
        nodes = self.gaps.size
        signs = np.repeat(SIGNS[HIGH:], nodes)
        gaps = np.tile(self.gaps, 2)
        transition = np.zeros((2 * nodes, 2, nodes))
        for state, (sign, gap) in enumerate(zip(signs, gaps, strict=True)):
            below, up = neighbours(self.gaps, forecast[0, 0] * sign + forecast[1, 0] * gap)
            chances = np.where(SIGNS[HIGH:] == sign, p.shock_persistence, 1.0 - p.shock_persistence)
            transition[state, :, below : below + 2] = np.outer(chances, (1.0 - up, up))
        return Outlook(
            rates,
            p.shock_size * signs,
            self.rule.on_deposits(signs, gaps),
            np.searchsorted(rates, self.offers[HIGH:].ravel()),
            transition.reshape(2 * nodes, -1),
        )

    def table(self, calm: Floats, shocked: Floats | None) -> Floats:
        """Return thresholds by (shock, gap node, rate, kind), from those by state.

        A floating rate undoes the shock, so the calm thresholds then serve for all.
        """
        table = np.broadcast_to(calm, (SIGNS.size, self.gaps.size, *calm.shape[1:])).copy()
        if shocked is not None:
            table[HIGH:] = shocked.reshape(table[HIGH:].shape)
        return table

    def path(self, states: Integers, rates: Floats, thresholds: Floats) -> Path:
        """Simulate the continuum through the shocks `states`, from the steady state's book.

        That book is split between the rates that High and Low offer when the gap is zero.
        """
        continuum = self.continuum
        shocks = self.parameters.shock_size * SIGNS
        offered = np.minimum(np.searchsorted(rates, self.offers), rates.size - 1)
        book = np.zeros((rates.size, continuum.nodes.size))
        (below, up) = neighbours(self.gaps, 0.0)
        for shock in (HIGH, LOW):
            book[offered[shock, below]] += 0.5 * (1.0 - up) * self.steady_book
            book[offered[shock, below + 1]] += 0.5 * up * self.steady_book
        repricing = shocks * self.parameters.floating
        schedule = Schedule(shocks, repricing, self.gaps, rates.copy(), offered, thresholds.copy())
        flows, gaps = live_through(
            states,
            book,
            continuum.projects,
            continuum.process,
            continuum.ideas,
            schedule,
            self.saving,
        )
        return Path(Flows(*flows.T), gaps, book)

    def series(self, states: Integers, path: Path) -> dict[str, Floats]:
        """Return a path's years under the names of the aggregates."""
        p = self.parameters
        flows = path.flows
        signs = SIGNS[states]
        shock = p.shock_size * signs
        opening_gaps = np.concatenate(([0.0], path.gaps[:-1]))
        on_grid = np.clip(opening_gaps, -p.gap_limit, p.gap_limit)
        deposit_rate = self.rule.on_deposits(signs, opening_gaps)
        extra_saving = self.saving.response * (flows.output - self.saving.steady_output) + 0.0
        levels = {
            "shock": shock,
            "loans": flows.loans,
            "deposits": 1.0 - np.asarray(flows.loans) + extra_saving,
            "extra_saving": extra_saving,
            "gap": path.gaps,
            "loan_rate": self.rule.on_loans(signs, on_grid) + shock * p.floating,
            "deposit_rate": deposit_rate,
            "output": flows.output,
        }
        return levels | ratios(flows, shock) | earnings(p, flows, deposit_rate * flows.producers)


def steady_year(
    continuum: Continuum, book: Floats, loan_rate: float, thresholds: Floats
) -> tuple[dict[str, float], Floats]:
    """Return the aggregates and the closing book of one year with no shock and one loan rate."""
    still = Dynamics(continuum, book, RateRule(loan_rate, continuum.parameters.deposit_rate))
    states = np.array([NONE])
    path = still.path(states, still.cohorts, still.table(thresholds[None, None], None))
    return {name: float(year) for name, (year,) in still.series(states, path).items()}, path.book[0]


class Beliefs(NamedTuple):
    """A forecast rule that reproduces itself, and the cohorts' values under it."""

    learned: Learned
    values: Values


def learn(
    dynamics: Dynamics,
    steady: SteadyState,
    progress: Callable[[str], None] = lambda _: None,
    near: Beliefs | None = None,
    tolerance: float = 1e-5,
) -> Beliefs:
    """Find the forecasts of the gap that come true on average, or raise `SolveError`."""
    p = dynamics.parameters
    cohorts = dynamics.cohorts
    values = near.values if near and len(near.values.midway) == cohorts.size else steady.values
    unused = np.full((1, cohorts.size, 3), np.nan)  # the learning path has no calm year

    def simulate(forecast: Floats) -> Floats:
        nonlocal values
        values = dynamics.continuum.values(dynamics.outlook(cohorts, forecast), values.midway)
        table = dynamics.table(unused, values.thresholds)
        return dynamics.path(p.learning_path, cohorts, table).gaps[:, None]

    start = near.learned.coefficients if near else PRINTED_FORECAST
    response = "gap_response_limit" if p.rate_rule == "best" else "deposit_rate_gap_response"
    way_out = (
        f"the gap may swing too widely for a linear rule, so try a lower {response}, shock_size "
        "or idea_sd"
    )
    learned = forecasting(p).learn(simulate, start, _FORECAST_SCALES, way_out, progress, tolerance)
    return Beliefs(learned, values)
