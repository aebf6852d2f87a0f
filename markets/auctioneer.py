"""Clear all the markets of a linearised economy at once, on the agents' own schedules."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import lstsq

from abm.errors import RunError, in_digits
from abm.kernels.arrays import Floats
from abm.kernels.solvers.schedules import Crowd

_SETTLED = 1e-13
_MOST_ROUNDS = 200
_FULL_STEPS = 20


class Auctioneer:
    """Finds the market vector that equals the agents' own means and meets the market conditions.

    The vector holds deviations from the steady state: each type's means, and prices. Market
    conditions are `on_market` @ vector + a constant = 0.
    """

    def __init__(self, crowds: Sequence[Crowd], on_market: Floats, scale: Floats) -> None:
        self._crowds = crowds
        self._on_market = on_market
        self._scale = scale

    def clear(self, constant: Floats, revise: Callable[[Floats], float]) -> Floats:
        """Return the vector, leaving each crowd's `chosen` at it.

        After each round, `revise(vector)` lets lenders react to what their borrowers have chosen,
        and returns the largest change that it made.
        """
        # At steady-state prices many agents may be at a limit, so the search starts without any.
        market = np.zeros(self._scale.size)
        market = market - self._newton(constant, market, Crowd.respond_freely)[1]
        for number in range(_MOST_ROUNDS):
            residual, move = self._newton(constant, market, Crowd.respond)
            residual = max(residual, revise(market))
            if residual < _SETTLED * max(1.0, np.abs(market / self._scale).max()):
                return market
            # Agents moving on and off their limits can make full steps go round in a circle.
            market = market - (1.0 if number < _FULL_STEPS else 0.5) * move
        raise _no_clearing(residual)

    def _newton(
        self,
        constant: Floats,
        market: Floats,
        respond: Callable[[Crowd, Floats], tuple[Floats, Floats]],
    ) -> tuple[float, Floats]:
        """Return the largest scaled error at a vector, and the move that would remove them all."""
        errors = [self._on_market @ market + constant]
        slopes = [self._on_market]
        for crowd in self._crowds:
            mean, slope = respond(crowd, market)
            errors.append(market[crowd.schedule.rows] - mean)
            slopes.append(np.eye(market.size)[crowd.schedule.rows] - slope)
        scaled = np.vstack(slopes) * self._scale
        size = np.abs(scaled).max(axis=1)
        error = np.concatenate(errors) / size
        if not np.isfinite(residual := float(np.abs(error).max())):
            raise _no_clearing(residual)
        # Least squares, since a market in which everyone is pinned leaves its price free.
        move = lstsq(scaled / size[:, None], error, cond=1e-12, lapack_driver="gelsy")[0]
        return residual, self._scale * move


def _no_clearing(residual: float) -> RunError:
    return RunError(f"no prices clear the markets (residual {in_digits(residual)})")
