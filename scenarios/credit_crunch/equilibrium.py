"""The solved credit-crunch economy: rules, prices and histograms in each aggregate state."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from abm.core.equilibrium import Equilibrium, Paths
from abm.kernels.arrays import Floats
from abm.kernels.households.household_problem import advance_histogram, choose, continuation_of
from abm.kernels.households.saving import best_savings, table_nodes
from abm.scenarios.credit_crunch.parameters import CrunchParameters
from abm.scenarios.credit_crunch.shocks import H1, STATES, states_along
from abm.scenarios.credit_crunch.solver.continuum import Continuum, Prices
from abm.scenarios.credit_crunch.solver.rounds import as_prices
from abm.scenarios.credit_crunch.solver.search import find_equilibrium

_RESIDUALS = ("bellman", "loan_market", "break_even", "distribution")
_CASH_NODES_PER_WEALTH_NODE = 4


@dataclass(frozen=True, eq=False)
class CrunchEquilibrium(Equilibrium):
    """Tables are indexed by (state H1..H5 L1..L5, active or retired, node).

    `value` and `histogram` are over the nodes of `wealth`, and `saving_rules` over those of
    `cash`. `prices` has a row for each state: log threshold, loan rate, fund return.
    """

    parameters: CrunchParameters
    wealth: Floats
    cash: Floats
    value: Floats
    histogram: Floats
    saving_rules: Floats
    prices: Floats
    residual_values: Floats

    @classmethod
    def solve(cls, parameters: CrunchParameters, progress: Callable[[str], None]) -> Self:
        """Compute the equilibrium, or raise `SolveError`."""
        continuum = Continuum(parameters)
        found = find_equilibrium(continuum, progress)
        wealth = continuum.wealth
        preferences = continuum.preferences
        cash = table_nodes(wealth[-1], _CASH_NODES_PER_WEALTH_NODE * wealth.size)
        rules = [
            [
                best_savings(cash, wealth, later, weight, preferences.power)[0]
                for later, weight in zip(by_kind, preferences.weights, strict=True)
            ]
            for by_kind in continuation_of(found.value, parameters.transition, preferences)
        ]
        unfilled = [
            # In the corner where applicants are too few, the market is not meant to clear.
            continuum.book(s, held, found.prices[s, 0]).loans
            / continuum.book(s, held, found.cleared[s, 0]).loans
            - 1.0
            for s, held in enumerate(found.histogram)
        ]
        break_even = np.abs(found.cleared - found.prices)[:, 1:].max()
        residuals = np.array([found.bellman, np.abs(unfilled).max(), break_even, found.moved])
        tables = (found.value, found.histogram, np.array(rules), found.prices, residuals)
        return cls(parameters, wealth, cash, *tables)

    @cached_property
    def continuum(self) -> Continuum:
        """The households' problem at these parameters."""
        return Continuum(self.parameters)

    @cached_property
    def continuation(self) -> Floats:
        """The discounted, expected value of saving each node of `wealth`."""
        value = np.array(self.value)  # a writable copy is a type that is already compiled
        return continuation_of(value, self.parameters.transition, self.continuum.preferences)

    def planned(self, state: int) -> Prices:
        """Return the prices that households plan with in a state."""
        return as_prices(self.prices)[state]

    @property
    def residuals(self) -> dict[str, float]:
        """How far each equilibrium condition is from holding."""
        return dict(zip(_RESIDUALS, self.residual_values.tolist(), strict=True))

    @cached_property
    def by_state(self) -> dict[str, dict[str, float]]:
        """The aggregates on each state's own long-run histogram, by the state's name."""
        return {name: self._year(s, self.histogram[s])[0] for s, name in enumerate(STATES)}

    @property
    def steady_state(self) -> dict[str, float]:
        """The mean over states at their long-run weights; not the limit of High for ever."""
        rows = list(self.by_state.values())
        weights = self.parameters.state_weights
        return {name: float(sum(weights * [row[name] for row in rows])) for name in rows[0]}

    def paths(self, shocks: list[str]) -> Paths:
        """Return the two ways of reading a history.

        `state_path` reads off each state's long-run values, as the paper's figures do.
        `simulated_path` is a true transition from H1, which agents approach as they multiply.
        """
        if not shocks:
            return {}
        states = states_along(shocks)
        histogram = self.histogram[H1]
        simulated = []
        for state in states:
            year, histogram = self._year(state, histogram)
            simulated.append(year)
        names = [STATES[state] for state in states]
        rows = {"state_path": [self.by_state[name] for name in names], "simulated_path": simulated}
        return {
            path: {"state": names} | {name: [row[name] for row in years] for name in years[0]}
            for path, years in rows.items()
        }

    def _year(self, state: int, histogram: Floats) -> tuple[dict[str, float], Floats]:
        """Clear markets on a histogram; return the aggregates and next year's histogram."""
        continuum = self.continuum
        preferences = self.continuum.preferences
        prices = continuum.clear(state, histogram)
        lottery = continuum.lottery([state], [prices])
        choices = choose(continuum.wealth, lottery, preferences, self.continuation[[state]])
        advanced = advance_histogram(
            np.array([histogram]), lottery, choices, preferences.ageing, np.ones((1, 1))
        )
        return continuum.aggregates(state, histogram, prices, lottery, choices), advanced[0]
