"""Find the stationary equilibrium, and how the price rule moves with the aggregate shocks."""

from collections.abc import Callable

import numpy as np

from abm.errors import SolveError
from abm.kernels.arrays import Floats
from abm.scenarios.firm_leverage.parameters import FirmLeverageParameters
from abm.scenarios.firm_leverage.shocks import Times
from abm.scenarios.firm_leverage.solver import continuum
from abm.scenarios.firm_leverage.solver.funding_market import ADVICE, Pass, Rest, clear

# The deviations at which the rule is solved, for productivity and the two returns.
DEVIATIONS = np.outer([0.01, 0.001, 0.005], [-10.0, -1.0, 0.0, 1.0, 10.0])

_ROUGH = {"capital_points": 9, "net_worth_points": 30, "shock_points": 16}
_FIRST = Pass(reach=3.0, crowding=3.0, headroom=1.0, off_centre=0.1, tolerance=1e-5)
_SECOND = Pass(reach=1.6, crowding=4.5, headroom=1.0, off_centre=0.03, tolerance=1e-8)
_MOST_AT_EDGES = 0.01


def stationary_equilibrium(p: FirmLeverageParameters, progress: Callable[[str], None]) -> Rest:
    """Locate capital and the deposit rate on a rough grid, then solve on the full one."""
    liking = p.liking_for_deposits
    guess = (1.0 + 0.996 * liking) / (p.patience + liking)
    user_cost = 1.02 * guess - 1.0 + p.depreciation
    exponent = 1.0 / (1.0 - p.returns_to_scale)
    capital = (p.returns_to_scale * p.productivity / max(user_cost, 1e-3)) ** exponent
    capital = float(np.clip(capital, 0.01 * p.entrepreneur_endowment, 3 * p.entrepreneur_endowment))
    rough = clear(p.changed(_ROUGH), capital, guess, _FIRST, progress)
    rest = clear(p, rough.aggregates["capital"], rough.deposit_return, _SECOND, progress)
    if (stuck := continuum.mass_at_edges(rest.mass)) > _MOST_AT_EDGES:
        raise SolveError(f"a residual {stuck:.1%} of firms lie on the edge of the grid; {ADVICE}")
    return rest


def shifts(rest: Rest) -> Floats:
    """Return the change in price and expected price at each of `DEVIATIONS`.

    Firms expect a deviation to fade by `shock_persistence`, so each node needs those nearer zero.
    """
    bidding = rest.bidding
    (times, steady) = rest.quarter
    p = bidding.grid.p
    normal = np.array(steady[:2])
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
