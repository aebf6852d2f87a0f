"""The solved interbank economy: its steady state, its linear dynamics and each type's schedule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Self, cast

import numpy as np

from abm.core.linear_equilibrium import LinearEquilibrium, impulses
from abm.core.parameters import ParameterValue
from abm.core.shocks.kinds import Innovations
from abm.core.tabled_equilibrium import TabledEquilibrium, as_tables
from abm.errors import SolveError
from abm.kernels.arrays import Floats
from abm.kernels.solvers.linear import Conditions, linearise, solve_dynamics, steady_state
from abm.kernels.solvers.linear_series import path
from abm.kernels.solvers.schedules import Choice, Problem, Schedule, solve_schedule
from abm.scenarios.interbank.parameters import InterbankParameters
from abm.scenarios.interbank.solver import conditions
from abm.scenarios.interbank.solver.calibration import BASELINE

VARIABLES = tuple(BASELINE.steady)
SHOCKS = Innovations(conditions.SHOCKS, impulses(conditions.SHOCKS), harm=(-1, 1))

# The order of states, inputs and choices is that in which agents give and read them.
PROBLEMS = {
    "firm": Problem(
        conditions.firm,
        (
            *("capital", "loans", "hours", "production", "firm_profit", "capital_value"),
            *("firm_repayment", "firm_unpaid", "cost_of_default", "productivity"),
        ),
        states=("capital", "loans", "firm_unpaid"),
        luck="productivity",
        inputs=("push", "cash"),
        choices={
            "hours": Choice("hours"),
            "loans": Choice("loan demand"),
            "firm_repayment": Choice("firm repayment", high=1.0),
        },
    ),
    "merchant": Problem(
        conditions.merchant_bank,
        (
            *("loan_supply", "interbank_borrowing", "bank_repayment", "bank_unpaid"),
            *(name for name in VARIABLES if name.startswith("merchant_")),
        ),
        states=(
            "merchant_equity",
            "loan_supply",
            "merchant_losses",
            "interbank_borrowing",
            "bank_unpaid",
        ),
        luck="merchant_book_return",
        inputs=("push", "recovery_gap", "stigma", "cash"),
        choices={
            "loan_supply": Choice("loan supply"),
            "interbank_borrowing": Choice("interbank borrowing"),
            "bank_repayment": Choice("bank repayment", high=1.0),
        },
    ),
    "deposit_bank": Problem(
        conditions.deposit_bank,
        (
            *("interbank_loans", "deposit_demand"),
            *(name for name in VARIABLES if name.startswith("deposit_bank_")),
        ),
        states=("deposit_bank_equity", "interbank_loans", "deposit_bank_losses", "deposit_demand"),
        luck="deposit_bank_book_return",
        inputs=("push", "recovery_gap"),
        choices={
            "interbank_loans": Choice("interbank lending"),
            "deposit_demand": Choice("deposit demand"),
        },
    ),
}

_POSITIVE = ("merchant_profit", "deposit_bank_profit", "consumption", "loans", "interbank_loans")
_SHARES = ("firm_repayment", "bank_repayment", "hours")


@dataclass(frozen=True, eq=False)
class InterbankEquilibrium(LinearEquilibrium, TabledEquilibrium):
    """`tables` holds, over `VARIABLES`: `steady`, `transition`, and `impact` per unit innovation.

    The market conditions are `clearing` @ now + `clearing_lag` @ last = 0, in deviations. Each
    type's `Schedule` is there under names such as `firm.on_market`.
    """

    shocks = SHOCKS
    parameters: InterbankParameters

    @classmethod
    def solve(cls, parameters: InterbankParameters, progress: Callable[[str], None]) -> Self:
        """Compute the equilibrium, or raise `SolveError`."""
        steady = steady_state(partial(at_rest, parameters.values()), BASELINE.steady)
        _check(steady)
        p = SimpleNamespace(**parameters.values(), normal=SimpleNamespace(**steady))
        dynamics = solve_dynamics(partial(conditions.whole_economy, p), steady, conditions.SHOCKS)
        last, now, ahead = linearise(partial(conditions.markets, p), steady, steady, steady).slopes
        tables: dict[str, Floats] = {
            "steady": np.array(list(steady.values())),
            "transition": dynamics.transition,
            "impact": dynamics.impact,
            "residual": np.array([dynamics.residual]),
            "clearing": now + ahead @ dynamics.transition,
            "clearing_lag": last,
        }
        for kind, problem in PROBLEMS.items():
            push = p.firm_productivity_sd if kind == "firm" else p.bank_book_sd
            own = problem._replace(conditions=partial(problem.conditions, p))
            sds = {"push": push, "stigma": p.bank_stigma_sd}
            schedule = solve_schedule(own, steady, dynamics.transition, sds)
            tables |= as_tables({kind: schedule})
        return cls(parameters, {name: np.ascontiguousarray(each) for name, each in tables.items()})

    @cached_property
    def schedules(self) -> dict[str, Schedule]:
        """Each type's linear rule."""
        return {kind: self.part(kind, Schedule) for kind in PROBLEMS}

    @cached_property
    def steady(self) -> dict[str, float]:
        """The steady state of `VARIABLES`."""
        return dict(zip(VARIABLES, self.tables["steady"].tolist(), strict=True))

    @cached_property
    def _reported(self) -> tuple[dict[str, float], dict[str, Floats]]:
        p = SimpleNamespace(**self.parameters.values(), normal=SimpleNamespace(**self.steady))
        report = partial(conditions.reported, p)
        names, values, (now, ahead) = linearise(report, self.steady, self.steady)
        loadings = now + ahead @ self.tables["transition"]
        return dict(zip(names, values.tolist(), strict=True)), dict(
            zip(names, loadings, strict=True)
        )

    @property
    def steady_state(self) -> dict[str, float]:
        """Every variable, and all that is reported from them."""
        return dict(self._reported[0])

    @property
    def loadings(self) -> dict[str, Floats]:
        """How each of those moves with the deviations of `VARIABLES`."""
        return self._reported[1]

    @property
    def residuals(self) -> dict[str, float]:
        """The largest scaled error of the steady state and of the linear rules."""
        return {"conditions": float(self.tables["residual"][0])}

    @property
    def impact_per_sd(self) -> Floats:
        """The first period's effect of one standard deviation of each shock (columns)."""
        sds = np.array([self.parameters.productivity_sd, self.parameters.book_sd])
        return np.asarray(self.tables["impact"] * sds)

    def deviations(self, shocks: list[str]) -> dict[str, Floats]:
        """Return every variable's distance from the steady state through a shock history."""
        moved = path(self.tables["transition"], self.impact_per_sd, self.sizes(shocks))
        return {name: moved @ loading for name, loading in self.loadings.items()}


def at_rest(wanted: Mapping[str, ParameterValue], share: float) -> Conditions:
    """Return the steady-state conditions, `share` of the way from the defaults to `wanted`.

    Fixed repayment rates and both policy rules are defined by the steady state, not the reverse.
    """
    values = InterbankParameters().values()
    for name, default in values.items():
        if isinstance(default, float):
            values[name] = default + share * (cast(float, wanted[name]) - default)
    calm = SimpleNamespace(**dict.fromkeys(conditions.SHOCKS, 0.0))
    return lambda x: conditions.whole_economy(SimpleNamespace(**values, normal=x), x, x, x, calm)


def _check(steady: Mapping[str, float]) -> None:
    """Raise `SolveError` if a quantity is not positive, or a share not between 0 and 1."""
    for name in (*_POSITIVE, *_SHARES):
        if not 0.0 < steady[name] < (1.0 if name in _SHARES else np.inf):
            raise SolveError(
                f"no valid steady state: {name} would be {steady[name]:.3g}, a residual that no "
                "price removes; try values nearer the defaults"
            )
