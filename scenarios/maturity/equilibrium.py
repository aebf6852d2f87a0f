"""The solved maturity economy: the bank's rule, the forecasts, and everyone's thresholds."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from abm.core.equilibrium import Equilibrium, Paths
from abm.errors import OutOfRangeWarning
from abm.kernels.arrays import Floats, Integers
from abm.kernels.firms.entry_exit import DEFAULT, ENTRY, EXIT, Projects
from abm.kernels.solvers.diffusion import CENTRE
from abm.scenarios.maturity.kernels.loan_book import neighbours
from abm.scenarios.maturity.kernels.step import threshold_at
from abm.scenarios.maturity.parameters import MaturityParameters
from abm.scenarios.maturity.rules import RateRule
from abm.scenarios.maturity.shocks import HISTORIES, NONE, states_along
from abm.scenarios.maturity.solver.continuum import BALANCED_LOANS, Continuum, projects_of
from abm.scenarios.maturity.solver.dynamics import Dynamics, learn, steady_year
from abm.scenarios.maturity.solver.moments import moments
from abm.scenarios.maturity.solver.search import best_monitoring, best_responses

# Rules are also solved at rates that the bank's rule never offers, for loans that a behaviour
# prices or that outlive a surprise. These are their distances, per unit of return_slope.
_OTHER_RATES = np.array([0.005, 0.025, 0.125])
_RESIDUALS = ("bellman", "loan_market", "distribution", "forecast")


@dataclass(frozen=True, eq=False)
class MaturityEquilibrium(Equilibrium):
    """`thresholds` is by (shock, node of `gaps`, place in `rates`, DEFAULT or EXIT or ENTRY).

    `book` and `surplus` are the steady state's, by node. `policy` holds the monitoring intensity
    and then the `RateRule`. `largest_gap` is that of the path on which `forecast` was learned.
    """

    parameters: MaturityParameters
    policy: Floats
    forecast: Floats
    gaps: Floats
    rates: Floats
    thresholds: Floats
    book: Floats
    surplus: Floats
    largest_gap: Floats
    residual_values: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        p = self.parameters
        if p.grid_points < p.fewest_accurate_points:
            message = (
                f"{p.grid_points:,} grid points are too few for a profitability_sd of "
                f"{p.profitability_sd:g} and an idea_sd of {p.idea_sd:g}, so households will drift "
                f"from the solved economy; raise grid_points to at least "
                f"{p.fewest_accurate_points:,}"
            )
            warnings.warn(message, OutOfRangeWarning, stacklevel=2)
        if (largest := self.largest_gap.item()) > p.gap_limit:
            message = (
                f"while the {p.case} case learned its forecasts the gap reached "
                f"{largest:.1%}, beyond the grid on which rules are solved, so those at its edge "
                "were used; raise gap_limit"
            )
            warnings.warn(message, OutOfRangeWarning, stacklevel=2)

    @classmethod
    def solve(cls, parameters: MaturityParameters, progress: Callable[[str], None]) -> Self:
        """Compute the equilibrium, or raise `SolveError`."""
        p = parameters
        intensity = (
            best_monitoring(p, progress) if p.monitoring == "best" else p.monitoring_intensity
        )
        continuum = Continuum(p, intensity)
        steady = continuum.steady_state()
        rule = RateRule.given(p, steady.loan_rate)
        if p.rate_rule == "best":
            rule = rule._replace(**best_responses(p, intensity, progress))
        dynamics = Dynamics(continuum, steady.book, rule)

        offers = np.unique(dynamics.offers)
        others = p.return_slope * _OTHER_RATES
        rates = np.concatenate((offers[0] - others[::-1], offers, offers[-1] + others))
        usual = int(np.searchsorted(rates, rule.loan_rate))
        calm = continuum.values(continuum.calm_outlook(rates, usual), steady.values.midway)
        forecast = np.zeros((2, 1))
        bellman = calm.residual
        revision = 0.0
        largest_gap = 0.0
        shocked = None
        if not p.floating:
            learned, values = learn(dynamics, steady, progress)
            forecast = learned.coefficients
            revision = learned.residual
            largest_gap = float(np.abs(learned.outcomes[p.learning_burn_in :]).max())
            nearest = np.abs(rates[:, None] - dynamics.cohorts).argmin(axis=1)
            start = values.midway[nearest] + calm.midway
            start -= calm.midway[np.searchsorted(rates, dynamics.cohorts[nearest])]
            _, shocked, residual = continuum.values(dynamics.outlook(rates, forecast), start)
            bellman = max(bellman, residual)

        _, later = steady_year(continuum, steady.book, rule.loan_rate, calm.thresholds[0, usual])
        drift = np.abs(later - steady.book).sum()
        return cls(
            parameters=p,
            policy=np.array([intensity, *rule]),
            forecast=forecast.copy(),
            gaps=dynamics.gaps,
            rates=rates,
            thresholds=dynamics.table(calm.thresholds, shocked),
            book=steady.book,
            surplus=continuum.surplus(calm.midway[usual, 0]),
            largest_gap=np.array([largest_gap]),
            residual_values=np.array(
                [bellman, abs(steady.book.sum() - BALANCED_LOANS), drift, revision]
            ),
        )

    @cached_property
    def rule(self) -> RateRule:
        """The bank's rule for its rates."""
        return RateRule(*self.policy[1:].tolist())

    @cached_property
    def projects(self) -> Projects:
        """The parameters that kernels take, with the bank's monitoring intensity."""
        return projects_of(self.parameters, self.policy[0])

    @cached_property
    def dynamics(self) -> Dynamics:
        """The continuum that lives by these rules."""
        return Dynamics(Continuum(self.parameters, self.policy[0]), self.book, self.rule)

    @property
    def steady_thresholds(self) -> Floats:
        """The thresholds by kind, with no shock and at the steady state's rate."""
        return np.array(self.thresholds[NONE, 0, np.searchsorted(self.rates, self.rule.loan_rate)])

    def thresholds_by_rate(self, state: int, gap: float) -> Floats:
        """Return a year's thresholds by (place in `rates`, kind), given last year's gap."""
        below, up = neighbours(self.gaps.copy(), gap)  # a writable array is already compiled for
        low, high = self.thresholds[state, below : below + 2]
        return np.asarray(low + up * (high - low))

    def thresholds_at(self, state: int, gap: float, rate: float, shock: float) -> dict[str, float]:
        """Return a year's four thresholds for a loan that pays `rate` in it."""
        p = self.parameters
        table = self.thresholds_by_rate(state, gap)
        default, exit_, entry = (
            threshold_at(self.rates, table, rate - shock * p.floating, kind)
            for kind in (DEFAULT, EXIT, ENTRY)
        )
        return {
            "default_threshold": default,
            "exit_threshold": exit_,
            "covenant_threshold": CENTRE + (p.covenant_profit + rate - shock) / p.return_slope,
            "entry_threshold": entry,
        }

    def series(self, states: Integers) -> dict[str, Floats]:
        """Return the continuum's aggregates through some shocks, from the steady state."""
        dynamics = self.dynamics
        series = dynamics.series(states, dynamics.path(states, self.rates, self.thresholds))
        years = zip(
            states, (0.0, *series["gap"]), series["loan_rate"], series["shock"], strict=False
        )
        rows = [self.thresholds_at(*year) for year in years]
        return series | {name: np.array([row[name] for row in rows]) for name in rows[0]}

    @cached_property
    def learning_series(self) -> dict[str, Floats]:
        """The continuum's aggregates on the path from which forecasts are learned."""
        return self.series(self.parameters.learning_path)

    @cached_property
    def simulation(self) -> dict[str, float]:
        """The rules in force under shocks, the forecasts' accuracy and the long-run moments."""
        responses = {name: getattr(self.rule, name) for name in RateRule._fields[2:]}
        if self.parameters.floating:
            responses["loan_rate_shock_response"] = self.parameters.shock_size
        return responses | moments(self.parameters, self.forecast, self.learning_series)

    @property
    def steady_state(self) -> dict[str, float]:
        """The economy with no aggregate shock, which all three cases share."""
        p = self.parameters
        continuum = self.dynamics.continuum
        year, _ = steady_year(continuum, self.book, self.rule.loan_rate, self.steady_thresholds)
        idea = (continuum.ideas * np.maximum(self.surplus - p.entry_cost, 0.0)).sum()
        waiting = (p.deposit_rate + p.discount_factor * idea) / (1.0 - p.discount_factor)
        return (
            year
            | self.thresholds_at(NONE, 0.0, self.rule.loan_rate, 0.0)
            | {"gap": round(year["gap"], 6) + 0.0}  # the rest is in `residuals`
            | {"monitoring_intensity": float(self.policy[0]), "inventor_value": float(waiting)}
        )

    @property
    def residuals(self) -> dict[str, float]:
        """How far each equilibrium condition is from holding."""
        return dict(zip(_RESIDUALS, self.residual_values.tolist(), strict=True))

    def paths(self, shocks: list[str]) -> Paths:
        """Return the long `simulation`'s statistics, and the continuum's years.

        `response` is through ten Low years and ten High, and `simulated_path` through `shocks`.
        """
        histories = {"response": HISTORIES["slump-and-boom"], "simulated_path": tuple(shocks)}
        return {"simulation": self.simulation} | {
            path: {name: each.tolist() for name, each in self.series(states_along(lived)).items()}
            for path, lived in histories.items()
            if lived
        }
