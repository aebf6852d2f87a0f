"""Solve one quarter's price rule: what firms bid for capital, given the price that they expect."""

import numpy as np

from abm.errors import SolveError, in_digits
from abm.kernels.arrays import Floats
from abm.kernels.blocks import over_blocks
from abm.kernels.solvers.fixed_point import fixed_point
from abm.scenarios.firm_leverage.kernels.leveraged_firm import Funding
from abm.scenarios.firm_leverage.kernels.price_rule import (
    Outcomes,
    Signed,
    bid_everywhere,
    trade_everywhere,
)
from abm.scenarios.firm_leverage.solver.grid import Grid

SETTLED = 1e-9
_MOST_SWEEPS = 600
_LAST_STEP = 1e-7  # the search takes one more, which leaves an error far below `SETTLED`


class Bidding:
    """Finds firms' bids for capital on one grid. Each search starts from the last one's result."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        shape = grid.capital.size, grid.net_worth.size, grid.draws.size
        self.outcomes = Outcomes(*np.ones((len(Outcomes._fields), *shape)))
        self._signed = Signed(*np.ones((len(Signed._fields), *shape[:2])))
        self.residual = 0.0

    def bid(self, expected_price: Floats, funding: Funding) -> Signed:
        """Return the prices and contracts that go with some expectations."""
        signed = Signed(*np.array(self._signed._replace(expected_price=expected_price)))
        bid_everywhere(self.grid.capital, self.grid.net_worth, signed, funding, self.grid.setting)
        self._signed = signed
        return signed

    def trade(
        self, signed: Signed, deposit_return: float, productivity: float, prices: Floats
    ) -> Outcomes:
        """Take the firms that signed last quarter through one with some productivity and prices."""
        grid = self.grid
        into = self.outcomes
        output = productivity * grid.capital**grid.p.returns_to_scale
        nodes = grid.capital, output, grid.net_worth, grid.draws
        arguments = nodes, signed, deposit_return, np.array(prices), _LAST_STEP, into, grid.setting
        over_blocks(trade_everywhere, into.price.size, 0, *arguments)
        return into

    def settle(
        self, funding: Funding, start: Floats, later: Floats | float = 0.0, lasting: float = 1.0
    ) -> Signed:
        """Return the rule under which firms expect the prices that they will meet.

        Next quarter's rule is `later` plus `lasting` times this one. `start` is a first guess
        at the expected prices.
        """

        def sweep(expected_price: Floats) -> Floats:
            if not (np.isfinite(self.outcomes.price).all() and np.isfinite(self._signed).all()):
                self.outcomes.price[:] = 1.0
                self._signed = Signed(*np.ones_like(self._signed))
            signed = self.bid(expected_price, funding)
            prices = later + lasting * signed.price
            met = self.trade(signed, funding.deposit_return, funding.next_productivity, prices)
            return self.grid.mean(met.price)

        residual = fixed_point(sweep, start, SETTLED, _MOST_SWEEPS)
        if not residual < SETTLED:
            raise SolveError(
                f"firms' expected price of capital does not settle (residual "
                f"{in_digits(residual)}); try values nearer the defaults, or more net_worth_points"
            )
        self.residual = max(self.residual, residual)
        return self._signed
