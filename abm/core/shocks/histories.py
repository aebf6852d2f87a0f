"""The history of shocks that a run lives through: named, listed, or read from a table."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from abm.core.shocks.files import (
    MOST_PERIODS,
    SHOCK_HEADINGS,
    in_given_order,
    innovations_in,
    read_shock_table,
)
from abm.errors import InputError, unknown
from abm.files.dates import MONTHS_IN, date_columns
from abm.files.readings import counted, recording
from abm.files.series import DatedSeries, dated_series
from abm.files.source import ITSELF, Source, as_source, file_of, flag
from abm.files.table import Table

ShockSpec = str | os.PathLike[str] | Source | Iterable[Any]

UNITED_STATES = Path(__file__).with_name("us_growth.csv")

_INNOVATION_HEADINGS = ("innovation", "innovations")
_FOR_SERIES = ("series", "form", "against", "frequency", "unit")


@dataclass(frozen=True)
class ShockHistory:
    """The shocks from period `start` on. After them come random ones, or none.

    `read` says how the tables that they came from were read.
    """

    name: str
    values: tuple[str, ...] = ()
    random: bool = False
    start: int = 0
    read: tuple[str, ...] = field(default=(), compare=False)

    def given(self, period: int) -> str | None:
        """Return the shock that the history lists for a period, if it lists one."""
        at = period - self.start
        return self.values[at] if 0 <= at < len(self.values) else None


class Kinds(Protocol):
    """What a history needs of an economy's `ShockKinds`, which explains each."""

    @property
    def histories(self) -> Mapping[str, tuple[str, ...]]: ...

    @property
    def history_names(self) -> tuple[str, ...]: ...

    @property
    def headings(self) -> tuple[str, ...]: ...

    def history_name(self, spec: object) -> str | None: ...

    def shock(self, given: object) -> str: ...

    def listed_in(self, table: Table) -> list[str] | None: ...

    def after_surprise(self, size: float) -> str: ...

    def after_series(
        self, path: DatedSeries, history: DatedSeries | None, period: str
    ) -> list[str]: ...


def history_of(kinds: Kinds, spec: ShockSpec, start: int, period: str | None) -> ShockHistory:
    """Return the history that a name, a table or a list of shocks stands for."""
    name = kinds.history_name(spec)
    if name and (name in kinds.histories or name in ("random", "none")):
        return ShockHistory(name, kinds.histories.get(name, ()), name == "random", start)
    with recording() as readings:
        if name:
            path = _united_states(name, _known(period))
            values = kinds.after_series(path, path.whole, _known(period))
        elif _is_table(spec):
            source = as_source(spec)
            name = _name_of(source, kinds)
            values = _read(kinds, source, period)
        elif isinstance(spec, Iterable) and not isinstance(spec, Mapping):
            name = "listed"
            values = [kinds.shock(each) for each in spec]
        else:
            raise InputError(
                f"shocks must be a name, a file or a list, or a DataFrame, not {spec!r:.40}"
            )
    if len(values) > MOST_PERIODS:
        raise InputError(f"a shock history may hold at most {MOST_PERIODS:,} periods")
    if readings:
        readings[0].show("shocks", values)
    return ShockHistory(name, tuple(values), False, start, tuple(readings.lines))


def _is_table(spec: object) -> bool:
    if isinstance(spec, pd.Series):  # one of words or of mappings is a list of shocks
        return any(isinstance(each, int | float) for each in spec.tolist()[:100])
    return isinstance(spec, str | os.PathLike | Source | pd.DataFrame)


def _name_of(source: Source, kinds: Kinds) -> str:
    if (file := file_of(source)) is None:
        return "listed"
    if not (file.suffix or os.path.exists(file)):  # noqa: PTH110 (never raises)
        if kinds.history_name(str(file)):
            raise InputError(f"{file} is a named history and no file, so it takes no options")
        ways = f"choose from {', '.join(kinds.history_names)}, or give a file"
        raise unknown("shock history", source.file, kinds.history_names, ways)
    return f"file {file.name}"


def _read(kinds: Kinds, source: Source, period: str | None) -> list[str]:
    if isinstance(series := source.file, pd.Series) and series.name in (None, 0):
        undated = pd.api.types.is_integer_dtype(series.index) and series.index.min() < 1000
        source = replace(source, file=series.rename("shock" if undated else "value"))
    table = read_shock_table(source, (*kinds.headings, *SHOCK_HEADINGS, *_INNOVATION_HEADINGS))
    if not source.options.keys() & set(_FOR_SERIES) and (shocks := _listed(kinds, table)):
        return shocks
    if not date_columns(table):
        raise InputError(
            f"{table.name} has no column headed {' or '.join(kinds.headings)}, and no dates "
            f"({table.headings}); head a column so, or give a series under date and gdp, or name "
            f"the dates with {flag('date', 'HEADING')}"
        )
    if table.header:
        table.check_width()
    path = dated_series(table, period=_known(period))
    return kinds.after_series(path, _yardstick(path, _known(period)), _known(period))


def _listed(kinds: Kinds, table: Table) -> list[str] | None:
    """Return the shocks of a table that gives them as they are, and not as a series."""
    if (shocks := kinds.listed_in(table)) is None:
        if (column := table.find(*_INNOVATION_HEADINGS)) is None:
            return None
        shocks = [kinds.after_surprise(x) for x in innovations_in(in_given_order(table), column)]
    known = (*kinds.headings, *SHOCK_HEADINGS, *_INNOVATION_HEADINGS)
    found = {table.title(at): at for name in known if (at := table.find(name)) is not None}
    under = f", under {' and '.join(found)}" if found else ""
    table.reading.summary = f"{counted(len(shocks), 'period')} of shocks{under}"
    return shocks


def _yardstick(path: DatedSeries, period: str) -> DatedSeries | None:
    """Return the history that the user names for a path to be measured against."""
    options = path.table.options
    if options.against is None:
        return None
    source = as_source(options.against)
    name = source.file.lower() if isinstance(source.file, str) else ""
    if name == ITSELF:
        return path
    if re.fullmatch(r"us-[0-9]{4}-[0-9]{4}", name):
        return replace(_united_states(name, period), whole=None)
    table = read_shock_table(source, [path.heading])
    # A publisher's history has the same column as its scenarios.
    if not source.series and table.find(path.heading) is not None:
        same = replace(source, series=path.heading, form=source.form or options.form)
        table = replace(table, options=replace(same, unit=source.unit or options.unit))
    return dated_series(table, period=period)


def _united_states(name: str, period: str) -> DatedSeries:
    table = read_shock_table(Source(UNITED_STATES, form="log-growth", unit="percent"), ())
    series = dated_series(replace(table, name=name))
    table.reading.summary = ""  # it is no file of the user's
    first, last = map(int, name.split("-")[1:])
    earliest = series.months[0] // 12 + (period == "year")
    latest = series.months[-1] // 12
    if not earliest <= first <= last <= latest:
        raise InputError(
            f"there is no history {name}; choose years from {earliest} to {latest}, as in "
            "us-2007-2009"
        )
    return series.between(first * MONTHS_IN["year"], (last + 1) * MONTHS_IN["year"] - 1)


def _known(period: str | None) -> str:
    if period is None:
        raise InputError(
            "a dated history cannot start in mid-run; give it when you load the economy"
        )
    return period
