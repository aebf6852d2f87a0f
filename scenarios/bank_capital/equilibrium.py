"""The solved bank-capital economy: its steady state, and the linear rule that gives forecasts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from abm.core.linear_equilibrium import LinearEquilibrium, impulses
from abm.core.shocks.kinds import Innovations
from abm.errors import SolveError, in_digits
from abm.kernels.arrays import Floats
from abm.kernels.solvers.linear import solve_dynamics
from abm.kernels.solvers.linear_series import path
from abm.scenarios.bank_capital.parameters import BankCapitalParameters
from abm.scenarios.bank_capital.solver import conditions
from abm.scenarios.bank_capital.solver.steady_state import steady_state

SHOCKS = Innovations(conditions.SHOCKS, impulses(conditions.SHOCKS), harm=(-1, 1, 1))

_LARGEST_RESIDUAL = 1e-7
_MOST_FAILING = 0.75


@dataclass(frozen=True, eq=False)
class BankCapitalEquilibrium(LinearEquilibrium):
    """The tables run over the variables in `names`. `impact` is per shock of the usual size."""

    shocks = SHOCKS
    parameters: BankCapitalParameters
    names: NDArray[np.str_]
    steady: Floats
    transition: Floats
    impact: Floats
    residual: Floats

    @classmethod
    def solve(cls, parameters: BankCapitalParameters, progress: Callable[[str], None]) -> Self:
        """Compute the equilibrium, or raise `SolveError`."""
        steady = steady_state(parameters)
        if (failing := steady["bank_default_probability"]) > _MOST_FAILING:
            raise SolveError(
                f"no usable steady state: a residual {failing:.0%} of banks would be in default "
                "each quarter; lower capital_requirement or equity_outflow"
            )
        every = partial(conditions.continuum, parameters, SimpleNamespace(**steady))
        try:
            transition, impact, residual = solve_dynamics(every, steady, SHOCKS.names)
        except SolveError as error:
            if parameters.equity_repair or "explosive" not in str(error):
                raise
            raise SolveError(
                f"{error}. The printed law of bank equity feeds on itself: set equity_repair "
                "to true, or raise equity_stabiliser"
            ) from None
        if not residual < _LARGEST_RESIDUAL:
            raise SolveError(
                f"the solution leaves a residual of {in_digits(residual)}; try values nearer "
                "the defaults"
            )
        values = np.array(list(steady)), np.array(list(steady.values()))
        return cls(parameters, *values, transition, impact, np.array([residual]))

    @property
    def steady_state(self) -> dict[str, float]:
        """Every variable."""
        return dict(zip(self.names.tolist(), self.steady.tolist(), strict=True))

    @property
    def residuals(self) -> dict[str, float]:
        """The largest scaled error of the steady state and of the linear rule."""
        return {"conditions": self.residual.item()}

    def deviations(self, shocks: list[str]) -> dict[str, Floats]:
        """Return every variable's distance from the steady state through a shock history."""
        moved = path(self.transition, self.impact, self.sizes(shocks))
        return dict(zip(self.names.tolist(), moved.T, strict=True))

    def forecast(self, closing: SimpleNamespace) -> SimpleNamespace:
        """Return next quarter's expected values, given a namespace of this quarter's."""
        names = self.names.tolist()
        gaps = np.array([getattr(closing, name) for name in names]).T - self.steady
        expected = self.steady + gaps @ self.transition.T
        return SimpleNamespace(**dict(zip(names, expected.T, strict=True)))
