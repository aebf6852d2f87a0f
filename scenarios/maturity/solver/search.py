"""The bank's two searches: for its monitoring intensity, and for its rate rule."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from abm.errors import SolveError
from abm.kernels.arrays import Floats
from abm.scenarios.maturity.parameters import MaturityParameters
from abm.scenarios.maturity.rules import RateRule
from abm.scenarios.maturity.solver.continuum import Continuum, SteadyState
from abm.scenarios.maturity.solver.dynamics import Beliefs, Dynamics, learn, steady_year

SEARCHED = ("loan_rate_shock_response", "deposit_rate_shock_response", "deposit_rate_gap_response")
SEARCH_GRID_POINTS = 251  # moves the mean gap by about 1%, and is several times as fast

_INTENSITIES = np.linspace(0.0, 1.0, 6)
_NO_STEADY_STATE = 1e12  # a loss worse than any, but finite for the minimiser's arithmetic
_MOST_RULES_TRIED = 400
_GAP_TOLERANCE = 1e-5


def best_monitoring(parameters: MaturityParameters, progress: Callable[[str], None]) -> float:
    """Return the intensity with the most steady-state profit, the loan rate clearing at each.

    One with no steady state is passed over. If none has one, solving at the result says why.
    """
    steady: SteadyState | None = None

    def loss(intensity: float) -> float:
        nonlocal steady
        progress(f"Trying a monitoring intensity of {intensity:.3f}")
        continuum = Continuum(parameters, intensity)
        try:
            steady = continuum.steady_state(steady)
        except SolveError:  # as where, with no recalls, nobody would ever leave
            return _NO_STEADY_STATE
        thresholds = steady.values.thresholds[0, 0]
        return -steady_year(continuum, steady.book, steady.loan_rate, thresholds)[0]["bank_profit"]

    # Profit is flat and can peak at either end, so a scan comes first.
    scanned = [loss(each) for each in _INTENSITIES]
    at = int(np.argmin(scanned))
    around = _INTENSITIES[max(at - 1, 0) : at + 2][[0, -1]]
    found = minimize_scalar(loss, bounds=around, method="bounded", options={"xatol": 1e-3})
    return float(found.x if found.fun < scanned[at] else _INTENSITIES[at])


def best_responses(
    parameters: MaturityParameters, intensity: float, progress: Callable[[str], None]
) -> dict[str, float]:
    """Return the responses with the smallest mean absolute gap, within their limits.

    This is the paper's Nelder-Mead search, with forecasts learned anew for each rule tried.
    """
    points = max(SEARCH_GRID_POINTS, parameters.fewest_accurate_points)
    p = replace(parameters, grid_points=min(parameters.grid_points, points))
    continuum = Continuum(p, intensity)
    steady = continuum.steady_state()
    given = RateRule.given(p, steady.loan_rate)
    limits = np.array([p.shock_response_limit, p.shock_response_limit, p.gap_response_limit])
    beliefs: Beliefs | None = None
    tried: dict[tuple[float, ...], float] = {}

    def mean_gap(shares: Floats) -> float:
        nonlocal beliefs
        if (responses := tuple((shares * limits).tolist())) not in tried:
            rule = given._replace(**dict(zip(SEARCHED, responses, strict=True)))
            dynamics = Dynamics(continuum, steady.book, rule)
            beliefs = learn(dynamics, steady, near=beliefs, tolerance=1e-4)
            tried[responses] = float(np.abs(beliefs.learned.outcomes[p.learning_burn_in :]).mean())
            progress(f"Tried {len(tried)} rate rules; least mean gap {min(tried.values()):.3%}")
        return tried[responses]

    # A simplex flattens against a limit and can stop short, so it restarts until that is no help.
    best = np.clip(np.array([getattr(given, name) for name in SEARCHED]) / limits, -1.0, 1.0)
    while True:
        simplex = np.vstack((best, best + np.diag(np.where(best > 0.5, -0.4, 0.4))))
        options = {"xatol": 0.02, "fatol": _GAP_TOLERANCE, "maxfev": _MOST_RULES_TRIED}
        found = minimize(
            mean_gap,
            best,
            method="Nelder-Mead",
            bounds=[(-1.0, 1.0)] * best.size,
            options=options | {"initial_simplex": simplex},
        )
        gain = mean_gap(best) - found.fun
        best = found.x
        if found.success and gain <= _GAP_TOLERANCE:
            return dict(zip(SEARCHED, (best * limits).tolist(), strict=True))
        if not found.success or len(tried) > _MOST_RULES_TRIED:
            raise SolveError(
                f"the search for the bank's rule has not settled after {len(tried)} tries: its "
                f"last round cut the mean gap by {gain:.1e}; lower shock_response_limit or "
                "gap_response_limit"
            )
