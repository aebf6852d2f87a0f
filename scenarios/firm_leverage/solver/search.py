"""Find the stationary equilibrium, and how the price rule moves with the aggregate shocks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from abm.errors import SolveError, in_digits
from abm.kernels.arrays import Floats
from abm.scenarios.firm_leverage.parameters import FirmLeverageParameters
from abm.scenarios.firm_leverage.shocks import CALM, Times
from abm.scenarios.firm_leverage.solver import continuum
from abm.scenarios.firm_leverage.solver.continuum import Quarter
from abm.scenarios.firm_leverage.solver.grid import Grid
from abm.scenarios.firm_leverage.solver.price_rule import Bidding

# The deviations at which the rule is solved, for productivity and the two returns.
DEVIATIONS = np.outer([0.01, 0.001, 0.005], [-10.0, -1.0, 0.0, 1.0, 10.0])

_ROUGH = {"capital_points": 9, "net_worth_points": 30, "shock_points": 16}
_LONGEST_STEP, _MOST_ROUNDS = 0.004, 40
_MOST_AT_EDGES, _PILED_UP = 0.01, 0.002
_ADVICE = "try values nearer the defaults"


class _Pass(NamedTuple):
    """A grid's shape, how far capital may be from its middle, and the market's tolerance."""

    reach: float
    crowding: float
    headroom: float
    off_centre: float
    tolerance: float


_FIRST, _SECOND = _Pass(3.0, 3.0, 1.0, 0.1, 1e-5), _Pass(1.6, 4.5, 1.0, 0.03, 1e-8)


class Rest(NamedTuple):
    """A stationary economy at some deposit rate. `gap` is the error of the household's choice."""

    bidding: Bidding
    quarter: Quarter
    mass: Floats
    aggregates: dict[str, float]
    gap: float


def stationary_equilibrium(p: FirmLeverageParameters, progress: Callable[[str], None]) -> Rest:
    """Locate capital and the deposit rate on a rough grid, then solve on the full one."""
    liking = p.liking_for_deposits
    guess = (1.0 + 0.996 * liking) / (p.patience + liking)
    user_cost = 1.02 * guess - 1.0 + p.depreciation
    exponent = 1.0 / (1.0 - p.returns_to_scale)
    capital = (p.returns_to_scale * p.productivity / max(user_cost, 1e-3)) ** exponent
    capital = float(np.clip(capital, 0.01 * p.entrepreneur_endowment, 3 * p.entrepreneur_endowment))
    rough = _clear(p.changed(_ROUGH), capital, guess, _FIRST, progress)
    start = rough.quarter.times.funding.deposit_return
    rest = _clear(p, rough.aggregates["capital"], start, _SECOND, progress)
    if (stuck := continuum.mass_at_edges(rest.mass)) > _MOST_AT_EDGES:
        raise SolveError(f"a residual {stuck:.1%} of firms lie on the edge of the grid; {_ADVICE}")
    return rest


def _clear(
    p: FirmLeverageParameters,
    capital: float,
    deposit_return: float,
    kind: _Pass,
    progress: Callable[[str], None],
) -> Rest:
    """Find the deposit rate by the secant method, moving the grid whenever capital is off it."""
    bidding, before, slope = Bidding(Grid.around(p, capital, *kind[:3])), None, 0.0
    expected: Floats = np.ones((p.capital_points, p.net_worth_points))
    for _ in range(_MOST_ROUNDS):
        rest = _at_rest(bidding, deposit_return, expected)
        expected, found = rest.quarter.signed.expected_price, rest.aggregates["capital"]
        progress(f"Solving: deposit rate {deposit_return - 1.0:.4%}, capital {found:.4g}")
        off_centre = abs(np.log(found / capital)) > kind.off_centre
        roomier = kind if off_centre else _roomier(kind, rest.mass)
        if off_centre or roomier != kind:
            kind = roomier
            capital, before = found, None
            bidding = Bidding(Grid.around(p, capital, *kind[:3]))
            continue
        if abs(rest.gap) < kind.tolerance:
            return rest
        if before:
            slope = (rest.gap - before[1]) / (deposit_return - before[0])
        if not slope < 0.0:
            slope = -p.patience - p.liking_for_deposits
        before = deposit_return, rest.gap
        deposit_return -= float(np.clip(rest.gap / slope, -_LONGEST_STEP, _LONGEST_STEP))
    raise SolveError(
        f"no deposit rate clears the funding market (residual {in_digits(rest.gap)}, with capital "
        f"{found:.3g} and deposits {rest.aggregates['deposits']:.3g} per firm); {_ADVICE}"
    )


def _roomier(kind: _Pass, mass: Floats) -> _Pass:
    """Stretch the grid, within limits, in a direction in which firms are piling up at its end."""
    if mass[:, -1].sum() > _PILED_UP / 10.0 and kind.headroom < 1000.0:
        return kind._replace(headroom=8.0 * kind.headroom)
    if mass[[0, -1]].sum() > _PILED_UP and kind.reach < 10.0:
        return kind._replace(reach=2.0 * kind.reach)
    return kind


def _at_rest(bidding: Bidding, deposit_return: float, expected_price: Floats) -> Rest:
    grid, p = bidding.grid, bidding.grid.p
    times = Times.at(p, deposit_return, CALM)
    quarter = Quarter(times, bidding.settle(times.funding, expected_price))
    ends = continuum.live(bidding, quarter, quarter)
    moves = continuum.Moves(grid, ends)
    mass = continuum.at_rest(moves.to, moves.chances)
    found = continuum.aggregates(
        grid, mass, times, continuum.node_means(grid, quarter, times, ends)
    )
    deposits, equity = found["deposits"], found["bank_equity"]
    funders = deposit_return * (found["loans"] - equity) + times.equity_return * equity
    found["bank_profit"] = found.pop("promised") - funders
    income = found["deposit_rate"] * deposits + found["equity_return"] * equity
    found["household_consumption"] = income + found["bank_profit"] + p.household_endowment
    # With no deposits left to hold, the household would take a lower rate than any.
    liquidity = found["household_consumption"] / deposits if deposits > 0.0 else 1.0
    gap = 1.0 - p.patience * deposit_return - p.liking_for_deposits * liquidity
    return Rest(bidding, quarter, mass, found, gap)


def shifts(rest: Rest) -> Floats:
    """Return the change in price and expected price at each of `DEVIATIONS`.

    Firms expect a deviation to fade by `shock_persistence`, so each node needs those nearer zero.
    """
    bidding, (times, steady) = rest.bidding, rest.quarter
    p, normal = bidding.grid.p, np.array(steady[:2])
    found = np.zeros((*DEVIATIONS.shape, *normal.shape))
    for shock, nodes in enumerate(DEVIATIONS):
        if shock == 2 and not p.regulated:
            continue  # the bank has no equity
        for node in (1, 0, 3, 4):
            deviations = nodes[node] * np.eye(len(DEVIATIONS))[shock]
            weights = node_weights(nodes, p.shock_persistence * nodes[node])
            later = (1.0 - weights[node]) * normal[0] + np.tensordot(weights, found[shock, :, 0], 1)
            funding = Times.at(p, times.funding.deposit_return, deviations).funding
            start = normal[1] + found[shock, 1, 1] * nodes[node] / nodes[1]
            signed = bidding.settle(funding, start, later, weights[node])
            found[shock, node] = np.array(signed[:2]) - normal
    return found


def node_weights(nodes: Floats, value: float) -> Floats:
    """Return weights on the two nodes around a value; past the ends, the line runs on."""
    above = int(np.searchsorted(nodes[1:-1], value)) + 1
    weights = np.zeros(nodes.size)
    weights[above] = (value - nodes[above - 1]) / (nodes[above] - nodes[above - 1])
    weights[above - 1] = 1.0 - weights[above]
    return weights
