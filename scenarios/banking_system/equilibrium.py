"""The solved banking system: everyone's rules, the forecasts behind them, and their errors."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from abm.core.equilibrium import Paths, solved
from abm.core.tabled_equilibrium import TabledEquilibrium, as_tables
from abm.kernels.arrays import Floats, Named
from abm.scenarios.banking_system.aggregates.labels import SERIES
from abm.scenarios.banking_system.parameters import STATES, UNSOLVED, SystemParameters
from abm.scenarios.banking_system.rules.setting import Setting
from abm.scenarios.banking_system.shocks import SHOCKS
from abm.scenarios.banking_system.solver.bank_rules import BankRules
from abm.scenarios.banking_system.solver.forecasts import (
    BURN_IN,
    FORECAST,
    Forecasts,
    regression_on,
)
from abm.scenarios.banking_system.solver.household_rules import HouseholdRules
from abm.scenarios.banking_system.solver.learning import Solution, learn
from abm.scenarios.banking_system.solver.simulation import Continuum, Opening, simulate

ERRORS = ("bias", "root_mean_square", "r2", "mean_many_step_error")


@dataclass(frozen=True, eq=False)
class SystemEquilibrium(TabledEquilibrium):
    """`tables` holds each part's fields under names such as `banks.value`."""

    parameters: SystemParameters

    @classmethod
    def solve(cls, parameters: SystemParameters, progress: Callable[[str], None]) -> Self:
        """Compute the equilibrium, or raise `SolveError`."""
        usual = {name: getattr(SystemParameters(), name) for name in UNSOLVED}
        if (plain := parameters.changed(usual)) != parameters:
            return cls(parameters, solved(cls, plain).tables)
        setting = Setting(parameters)
        found = learn(setting, progress)
        tables = {"wealth": setting.wealth, "cash": setting.cash} | _summary(setting, found)
        parts = ("forecasts", "households", "banks", "opening")
        return cls(parameters, tables | as_tables({name: getattr(found, name) for name in parts}))

    @cached_property
    def setting(self) -> Setting:
        """What follows from the parameters alone."""
        return Setting(self.parameters)

    @cached_property
    def forecasts(self) -> Forecasts:
        """What everyone expects."""
        return self.part("forecasts", Forecasts)

    @cached_property
    def households(self) -> HouseholdRules:
        """The households' values and saving rules."""
        return self.part("households", HouseholdRules)

    @cached_property
    def banks(self) -> BankRules:
        """The banks' values, capital and books."""
        return self.part("banks", BankRules)

    @cached_property
    def opening(self) -> Opening:
        """The mean start of a normal year."""
        return self.part("opening", Opening)

    @property
    def steady_state(self) -> dict[str, float]:
        """Long-run means over the cycle, from the years on which the forecasts were learned."""
        return dict(zip(self.tables["names"].tolist(), self.tables["means"].tolist(), strict=True))

    @property
    def residuals(self) -> dict[str, float]:
        """The Bellman errors, and the revisions that one more round would make to the forecasts."""
        rates, threshold = self.tables["revisions"].tolist()
        bellman = {
            "households": self.households.residual.item(),
            "banks": self.banks.residual.item(),
        }
        return bellman | {"forecast_rates": rates, "forecast_threshold": threshold}

    @property
    def forecast_errors(self) -> pd.DataFrame:
        """How far each forecast (row) misses."""
        return pd.DataFrame(self.tables["errors"], [*FORECAST, "log_threshold"], ERRORS)

    def paths(self, shocks: list[str]) -> Paths:
        """Return the `forecast_errors`. There is no one path, since banks have their own luck."""
        return {"forecast_errors": self.forecast_errors.to_dict("index")}

    def simulate(self, shocks: Iterable[str], seed: int) -> pd.DataFrame:
        """Live through a history with explicit banks and a histogram of households."""
        households = Continuum(
            self.setting, self.forecasts, self.households.saving, self.opening.histogram
        )
        outcomes = [SHOCKS.outcome(each) for each in shocks]
        lived = simulate(households, self.banks, self.opening.banks(self.setting), outcomes, seed)[
            0
        ]
        return pd.DataFrame({name: each for name, each in lived.items() if each.ndim == 1})

    def part(self, name: str, kind: type[Named]) -> Named:
        """Return writable copies, so that kernels are compiled for one kind of array."""
        return kind(*map(np.array, super().part(name, kind)))


def _summary(setting: Setting, found: Solution) -> dict[str, Floats]:
    """Return the long-run means and the forecasts' errors, from the years of learning."""
    lived = {name: each[BURN_IN:] for name, each in found.lived.items()}
    # Each move of the chain counts by its true frequency, not by that in these years.
    moves = lived["state"] * len(STATES) + lived["outcome"]
    weights = (setting.state_weights[:, None] * setting.transition).ravel()[moves] / np.bincount(
        moves
    )[moves]
    names = [name for name in SERIES if name in lived]
    regression, outcomes = regression_on(setting, found.lived)
    fit = regression.accuracy(found.forecasts.rule, outcomes)
    known = regression.regressors(regression.shocks[BURN_IN:], outcomes[BURN_IN - 1 : -1])
    screen = lived["log_threshold"] - found.forecasts.log_threshold[lived["state"]]
    misses = [*(outcomes[BURN_IN:] - known @ found.forecasts.rule).T, screen]
    r2 = *fit.centred_r2, 1.0 - np.mean(screen**2) / max(lived["log_threshold"].var(), 1e-300)
    many = *fit.mean_many_step_error, np.abs(screen).mean()
    errors = [(each.mean(), np.sqrt(np.mean(each**2))) for each in misses]
    normal = lived["margin"][lived["state"] == 0]
    return {
        "names": np.array(names),
        "means": np.array([np.average(lived[name], weights=weights) for name in names]),
        "errors": np.column_stack([errors, r2, many]),
        "revisions": np.array(found.revisions),
        "normal_margin": np.array([normal.mean() if normal.size else setting.usual_margin]),
    }
