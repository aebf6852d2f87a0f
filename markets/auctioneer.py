"""Clear all the markets of a linearised economy at once, on the agents' own schedules."""

from collections.abc import Callable, Sequence

import numpy as np

from abm.errors import RunError
from abm.kernels.compilation import Floats
from abm.kernels.schedules import Crowd

_SETTLED, _MOST_ROUNDS, _FULL_STEPS = 1e-13, 200, 20


class Auctioneer:
    """Finds the market vector that equals the agents' own means and meets the market conditions.

    The vector holds deviations from the steady state: each type's means, and prices. Market
    conditions are `on_market` @ vector + a constant = 0.
    """

    def __init__(self, crowds: Sequence[Crowd], on_market: Floats, scale: Floats) -> None:
        self._crowds, self._on_market, self._scale = crowds, on_market, scale

    def clear(self, constant: Floats, guess: Floats, revise: Callable[[Floats], float]) -> Floats:
        """Return the vector, leaving each crowd's `chosen` at it.

        After each round, `revise(vector)` lets lenders react to what their borrowers have chosen,
        and returns the largest change that it made.
        """
        market, one = guess, np.eye(guess.size)
        for number in range(_MOST_ROUNDS):
            errors, slopes = [self._on_market @ market + constant], [self._on_market]
            for crowd in self._crowds:
                mean, slope = crowd.respond(market)
                errors.append(market[crowd.schedule.rows] - mean)
                slopes.append(one[crowd.schedule.rows] - slope)
            scaled = np.vstack(slopes) * self._scale
            size = np.abs(scaled).max(axis=1)
            error = np.concatenate(errors) / size
            residual = max(float(np.abs(error).max()), revise(market))
            if not np.isfinite(residual):
                break
            if residual < _SETTLED * max(1.0, np.abs(market / self._scale).max()):
                return market
            # Least squares, since a market in which everyone is pinned leaves its price free.
            move = np.linalg.lstsq(scaled / size[:, None], error, rcond=1e-13)[0]
            # Agents moving on and off their limits can make full steps go round in a circle.
            market = market - (1.0 if number < _FULL_STEPS else 0.5) * self._scale * move
        raise RunError(
            f"the markets do not clear (residual {residual:.1e}), as too many agents are at their "
            "limits; use smaller shocks or a milder behaviour"
        )
