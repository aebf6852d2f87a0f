"""The solved firm-leverage economy: price rules, the stationary distribution and transitions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from abm.core.equilibrium import Equilibrium, Paths
from abm.kernels.arrays import Floats
from abm.kernels.firms.contract import shares_at
from abm.scenarios.firm_leverage.kernels.price_rule import Signed
from abm.scenarios.firm_leverage.parameters import FirmLeverageParameters
from abm.scenarios.firm_leverage.shocks import CALM, SHOCKS, Times, deviations_through
from abm.scenarios.firm_leverage.solver import continuum
from abm.scenarios.firm_leverage.solver import search as solver
from abm.scenarios.firm_leverage.solver.continuum import Quarter
from abm.scenarios.firm_leverage.solver.grid import Grid
from abm.scenarios.firm_leverage.solver.price_rule import Bidding

_DIED_OUT = 1e-7
_RESIDUALS = ("expected_price", "deposit_market", "distribution", "first_order", "break_even")


@dataclass(frozen=True, eq=False)
class FirmLeverageEquilibrium(Equilibrium):
    """`signed` holds the tables of `Signed` at rest, and `shifts` those of `solver.shifts`."""

    parameters: FirmLeverageParameters
    grid_logs: Floats
    deposit_return: Floats
    signed: Floats
    deviations: Floats
    shifts: Floats
    mass: Floats
    opening: Floats
    names: NDArray[np.str_]
    steady: Floats
    errors: Floats

    @classmethod
    def solve(cls, parameters: FirmLeverageParameters, progress: Callable[[str], None]) -> Self:
        """Compute the equilibrium, or raise `SolveError`."""
        rest = solver.stationary_equilibrium(parameters, progress)
        grid = rest.bidding.grid
        ends = rest.bidding.outcomes
        (times, signed) = rest.quarter
        opening = continuum.opening_draws(grid, rest.mass, ends)
        drift = np.abs(continuum.Moves(grid, ends).applied(rest.mass) - rest.mass).max()
        progress("Solving the price rule under shocks")
        shifts = solver.shifts(rest)
        errors = rest.bidding.residual, abs(rest.gap), drift, *_contract_errors(grid, rest.quarter)
        return cls(
            parameters,
            np.array(grid.logs),
            np.array([times.funding.deposit_return]),
            np.array(signed),
            solver.DEVIATIONS.copy(),
            shifts,
            rest.mass,
            opening,
            np.array(list(rest.aggregates)),
            np.array(list(rest.aggregates.values())),
            np.array(errors),
        )

    @cached_property
    def grid(self) -> Grid:
        """The nodes of the tables."""
        return Grid(self.parameters, tuple(self.grid_logs.tolist()))

    @cached_property
    def normal(self) -> Quarter:
        """A quarter of the stationary economy."""
        return Quarter(self.times(CALM), Signed(*self.signed.copy()))

    @property
    def steady_state(self) -> dict[str, float]:
        """The stationary aggregates."""
        return dict(zip(self.names.tolist(), self.steady.tolist(), strict=True))

    @property
    def residuals(self) -> dict[str, float]:
        """The largest error of each condition."""
        return dict(zip(_RESIDUALS, self.errors.tolist(), strict=True))

    def times(self, deviations: Sequence[float] | Floats) -> Times:
        """Return productivity and the returns on deposits and equity, given their deviations."""
        return Times.at(self.parameters, self.deposit_return.item(), deviations)

    def prices(self, deviations: Sequence[float] | Floats) -> Floats:
        """Return the tables of price and expected price. The three shocks' effects are added."""
        tables = self.signed[:2].copy()
        for nodes, shifts, deviation in zip(self.deviations, self.shifts, deviations, strict=True):
            # Member functions read these, so the sum takes a fixed order.
            for weight, shift in zip(solver.node_weights(nodes, deviation), shifts, strict=True):
                if weight and deviation:
                    tables += weight * shift
        return tables

    def transition(self, experiment: str) -> dict[str, Floats]:
        """Return the path after one surprise, solved backwards from the steady state."""
        bidding = Bidding(self.grid)
        later = self.normal
        rules = []
        for deviations in deviations_through(self.parameters, SHOCKS.histories[experiment])[::-1]:
            if np.abs(deviations).max() > _DIED_OUT:
                times = self.times(deviations)
                guess = self.prices(deviations)[1]
                later = Quarter(
                    times, bidding.settle(times.funding, guess, later.signed.price, 0.0)
                )
            rules.append(later)
        return self._follow(bidding, rules[::-1])

    def simulated(self, shocks: Sequence[str]) -> dict[str, Floats]:
        """Return the path of the continuum through any history, by the rules that agents use."""
        bidding = Bidding(self.grid)
        every = deviations_through(self.parameters, shocks)
        return self._follow(bidding, (self.quarter(bidding, each) for each in every))

    def quarter(self, bidding: Bidding, deviations: Sequence[float] | Floats) -> Quarter:
        """Return a quarter at some deviations, with the contract of every node."""
        if np.abs(deviations).max() <= _DIED_OUT:
            return self.normal
        times = self.times(deviations)
        return Quarter(times, bidding.bid(self.prices(deviations)[1], times.funding))

    def paths(self, shocks: list[str]) -> Paths:
        """Return the `simulated_path` in levels, unless it passes the range of the rules."""
        if not shocks:
            return {}
        if self.beyond(deviations_through(self.parameters, shocks)):
            return {"omitted": {"simulated_path": "the shocks pass the range of the solved rules"}}
        return {"simulated_path": {k: v.tolist() for k, v in self.simulated(shocks).items()}}

    def beyond(self, deviations: Sequence[float] | Floats) -> bool:
        """Say whether any deviation is larger than those at which the rules were solved."""
        return bool((np.abs(deviations) > self.deviations[:, -1] + 1e-12).any())

    def _follow(self, bidding: Bidding, quarters: Iterable[Quarter]) -> dict[str, Floats]:
        rows = list(continuum.path(bidding, self.mass, self.normal, quarters))
        return {k: np.array([row[k] for row in rows]) for k in rows[0] if k != "promised"}


def _contract_errors(grid: Grid, quarter: Quarter) -> tuple[float, float]:
    """Return the largest errors in the contract's first-order and break-even conditions.

    Contracts that the leverage cap or the floor under the premium overrides are left out.
    """
    p = grid.p
    signed = quarter.signed
    capital = grid.capital[:, None]
    assets = signed.price * capital
    free = (signed.premium > 1.0) & (assets < p.leverage_cap * grid.net_worth)
    output = quarter.times.productivity * capital**p.returns_to_scale
    value = output + (1.0 - p.depreciation) * signed.expected_price * capital
    cost = signed.required_return * assets
    rent = (1.0 - p.returns_to_scale) * output / cost
    first_order = break_even = 0.0
    for at in zip(*np.nonzero(free), strict=True):
        split = shares_at(signed.threshold[at], p.idiosyncratic_sd, p.monitoring_cost)
        best = split.premium - grid.setting.counted_twice * rent[at]
        first_order = max(first_order, abs(value[at] / cost[at] - rent[at] - best))
        lent = 1.0 - grid.net_worth[at[1]] / assets[at]
        break_even = max(break_even, abs(split.net * value[at] / cost[at] - lent))
    return first_order, break_even
