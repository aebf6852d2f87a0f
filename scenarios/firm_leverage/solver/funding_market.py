"""Find the deposit rate at which the household holds the deposits that the bank needs."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from abm.errors import SolveError, in_digits
from abm.kernels.arrays import Floats
from abm.scenarios.firm_leverage.parameters import FirmLeverageParameters
from abm.scenarios.firm_leverage.shocks import CALM, Times
from abm.scenarios.firm_leverage.solver import continuum
from abm.scenarios.firm_leverage.solver.continuum import Quarter
from abm.scenarios.firm_leverage.solver.grid import Grid
from abm.scenarios.firm_leverage.solver.price_rule import Bidding

ADVICE = "try values nearer the defaults"

_LONGEST_STEP = 0.004
_MOST_ROUNDS = 40
_PILED_UP = 0.002
_LOWEST_RETURN = 0.5
_STEADY_GROWTH = 0.2
_MOST_GRIDS = 15
_MOST_BRACKETS = 5


class Pass(NamedTuple):
    """A grid's shape, how far capital may be from its middle, and the market's tolerance."""

    reach: float
    crowding: float
    headroom: float
    off_centre: float
    tolerance: float


class Rest(NamedTuple):
    """A stationary economy at some deposit rate. `gap` is the error of the household's choice."""

    bidding: Bidding
    quarter: Quarter
    mass: Floats
    aggregates: dict[str, float]
    gap: float

    @property
    def deposit_return(self) -> float:
        """The gross return on deposits."""
        return self.quarter.times.funding.deposit_return


class _Market:
    """The funding market, on a grid that follows firms' capital."""

    def __init__(
        self,
        p: FirmLeverageParameters,
        capital: float,
        kind: Pass,
        progress: Callable[[str], None],
    ) -> None:
        self.p = p
        self.progress = progress
        self.expected: Floats = np.ones((p.capital_points, p.net_worth_points))
        self._lay_grid(capital, kind)

    def _lay_grid(self, capital: float, kind: Pass) -> None:
        self.capital = capital
        self.kind = kind
        self.bidding = Bidding(Grid.around(self.p, capital, *kind[:3]))

    def attempt(self, deposit_return: float) -> bool:
        """Find `rest` at a rate. If firms are off the grid, move the grid and return False."""
        self.rest = _at_rest(self.bidding, deposit_return, self.expected)
        self.expected = self.rest.quarter.signed.expected_price
        found = self.rest.aggregates["capital"]
        self.progress(f"Solving: deposit rate {deposit_return - 1.0:.4%}, capital {found:.4g}")
        off_centre = abs(np.log(found / self.capital)) > self.kind.off_centre
        roomier = self.kind if off_centre else _roomier(self.kind, self.rest.mass)
        if off_centre or roomier != self.kind:
            self._lay_grid(found, roomier)
            return False
        return True

    def gap(self, deposit_return: float) -> float:
        """Return the error of the household's choice at a rate, on a grid that fits firms."""
        for _ in range(_MOST_GRIDS):
            if self.attempt(deposit_return):
                return self.rest.gap
        raise self.failure()

    def failure(self) -> SolveError:
        """Return the error for a search that ends here."""
        found = self.rest.aggregates
        return SolveError(
            f"no deposit rate clears the funding market (residual {in_digits(self.rest.gap)}, with "
            f"capital {found['capital']:.3g} and deposits {found['deposits']:.3g} per firm); "
            f"{ADVICE}"
        )


def clear(
    p: FirmLeverageParameters,
    capital: float,
    deposit_return: float,
    kind: Pass,
    progress: Callable[[str], None],
) -> Rest:
    """Return the stationary economy, searching from a guess at capital and the deposit return."""
    try:
        return _by_secant(_Market(p, capital, kind, progress), deposit_return)
    except SolveError:
        # If this fails too, it does so far from any solution, and the first error says more.
        with suppress(SolveError):
            return _by_bracket(_Market(p, capital, kind, progress), deposit_return)
        raise


def _by_secant(market: _Market, deposit_return: float) -> Rest:
    """Find the deposit rate by the secant method, which is quick from a good guess."""
    before = None
    slope = 0.0
    for _ in range(_MOST_ROUNDS):
        if not market.attempt(deposit_return):
            before = None
            continue
        gap = market.rest.gap
        if abs(gap) < market.kind.tolerance:
            return market.rest
        if before:
            slope = (gap - before[1]) / (deposit_return - before[0])
        if not slope < 0.0:
            slope = -market.p.patience - market.p.liking_for_deposits
        before = deposit_return, gap
        deposit_return -= float(np.clip(gap / slope, -_LONGEST_STEP, _LONGEST_STEP))
    raise market.failure()


def _by_bracket(market: _Market, deposit_return: float) -> Rest:
    """Find the deposit rate by walking until the gap changes sign, and then by Brent's method.

    This copes where the rate is far from the guess, or where capital reacts so strongly that
    every secant step moves the grid. A move of the grid shifts the root, so it may take a few goes.
    """
    step = _LONGEST_STEP / 4.0
    for _ in range(_MOST_BRACKETS):
        gap = cache(market.gap)  # the ends must keep their signs though the grid moves
        step = math.copysign(step, gap(deposit_return))
        capital = market.rest.aggregates["capital"]
        while gap(deposit_return + step) * step > 0.0:
            deposit_return += step
            if not _LOWEST_RETURN < deposit_return < 1.0 / _LOWEST_RETURN:
                raise market.failure()
            # Steps grow only while capital is steady: past the root it may have no bound.
            growth = market.rest.aggregates["capital"] / capital
            capital *= growth
            if abs(np.log(growth)) < _STEADY_GROWTH:
                step *= 1.5
        deposit_return = brentq(gap, deposit_return, deposit_return + step, xtol=1e-12, disp=False)
        if abs(market.gap(deposit_return)) < market.kind.tolerance:
            return market.rest
        step /= 4.0
    raise market.failure()


def _roomier(kind: Pass, mass: Floats) -> Pass:
    """Stretch the grid, within limits, in a direction in which firms are piling up at its end."""
    if mass[:, -1].sum() > _PILED_UP / 10.0 and kind.headroom < 1000.0:
        return kind._replace(headroom=8.0 * kind.headroom)
    if mass[[0, -1]].sum() > _PILED_UP and kind.reach < 10.0:
        return kind._replace(reach=2.0 * kind.reach)
    return kind


def _at_rest(bidding: Bidding, deposit_return: float, expected_price: Floats) -> Rest:
    """Solve firms' rule and stationary distribution at a deposit return, cleared or not."""
    grid = bidding.grid
    p = bidding.grid.p
    times = Times.at(p, deposit_return, CALM)
    quarter = Quarter(times, bidding.settle(times.funding, expected_price))
    ends = continuum.live(bidding, quarter, quarter)
    moves = continuum.Moves(grid, ends)
    mass = continuum.at_rest(moves.to, moves.chances)
    found = continuum.aggregates(
        grid, mass, times, continuum.node_means(grid, quarter, times, ends)
    )
    deposits = found["deposits"]
    equity = found["bank_equity"]
    funders = deposit_return * (found["loans"] - equity) + times.equity_return * equity
    found["bank_profit"] = found.pop("promised") - funders
    income = found["deposit_rate"] * deposits + found["equity_return"] * equity
    found["household_consumption"] = income + found["bank_profit"] + p.household_endowment
    # With no deposits left to hold, the household would take a lower rate than any.
    liquidity = found["household_consumption"] / deposits if deposits > 0.0 else 1.0
    gap = 1.0 - p.patience * deposit_return - p.liking_for_deposits * liquidity
    return Rest(bidding, quarter, mass, found, gap)
