"""The national economy's histories. Period 0 is calm, and a first shock strikes in period 1."""

from dataclasses import dataclass, replace

import numpy as np

from abm.core.shocks.histories import ShockHistory, ShockSpec
from abm.core.shocks.kinds import ShockKinds
from abm.errors import InputError
from abm.files.series import DatedSeries
from abm.files.table import Table
from abm.kernels.sampling.draws import SHOCK_STREAM, WHOLE_ECONOMY, normals
from abm.scenarios.national.shocks import tables
from abm.scenarios.national.shocks.shock import CALM, FADING, RANGES, Shock

_DEMAND_NOISE = 0.015
_BAD_OUTPUT = 0.995
_BAD_DEMAND = -0.03


@dataclass(frozen=True)
class NationalShocks(ShockKinds):
    """A shock is text that `Shock` reads."""

    @property
    def choices(self) -> dict[str, str]:
        """No shock, and one of each kind."""
        return {
            CALM: "None",
            "demand=-0.2": "Foreign demand 18% under normal",
            "bond_yield=0.02": "Bond yields 2 points over normal",
            "run[largest 5]=0.5": "A run on the five largest banks",
            "loss[all]=0.01": "Every bank loses 1% of its assets",
        }

    @property
    def headings(self) -> tuple[str, ...]:
        """The shocks' names."""
        return self.names

    def shock(self, given: object) -> str:
        """Return the shock in its one spelling."""
        return str(Shock.read(given))

    def is_bad(self, shock: str) -> bool:
        """Say whether output or demand is held clearly under normal, or banks are struck."""
        read = Shock.read(shock)
        low = (read.output or 1.0) < _BAD_OUTPUT or (read.demand or 0.0) < _BAD_DEMAND
        return bool(low or read.run or read.loss or (read.bond_yield or 0.0) > 0.0)

    def history(self, spec: ShockSpec, start: int = 0, period: str | None = None) -> ShockHistory:
        """Put a calm period before a history that opens a run, unless a list begins with one."""
        found = super().history(spec, start, period)
        begins_calm = found.name == "listed" and not found.read and found.values[:1] == (CALM,)
        if start or begins_calm or not found.values:
            return found
        return replace(found, values=(CALM, *found.values))

    def after_surprise(self, size: float) -> str:
        """Refuse a surprise in growth: this economy takes the level of output itself."""
        raise InputError(
            "national takes no innovations; give a column headed output, or date and gdp"
        )

    def after_series(
        self, path: DatedSeries, history: DatedSeries | None, period: str
    ) -> list[str]:
        """Impose the series' level over its trend as output."""
        return tables.after_gdp(path, history)

    def listed_in(self, table: Table) -> list[str] | None:
        """Read columns headed by the shocks' names, such as output and run[Savings 3]."""
        return tables.listed_shocks(table)


def random_shock(last_demand: float, seed: int, period: int) -> str:
    """Return demand' = 0.9 demand + 0.015 * a normal draw, or no shock in period 0."""
    if not period:
        return CALM
    draw = normals(seed, period, SHOCK_STREAM, WHOLE_ECONOMY, 1).item()
    return str(Shock(demand=FADING * last_demand + _DEMAND_NOISE * draw))


def _slump() -> tuple[str, ...]:
    """Three years as deep as the EBA's adverse scenario of 2018, and five in which it fades."""
    path = np.interp(np.arange(1, 13), [0, 4, 8, 12], [1.0, 0.9668, 0.92779, 0.917])
    imposed = (str(Shock(output=round(level, 8), bond_yield=0.008)) for level in path.tolist())
    return (*imposed, *[CALM] * 20)


SHOCKS = NationalShocks(
    tuple(RANGES), {"slump": _slump(), "run": ("run[largest 5]=0.5", *[CALM] * 15)}
)
