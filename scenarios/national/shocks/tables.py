"""Shocks from a user's table: as they are listed, or from a dated series of GDP or unemployment.

Each function returns the shocks from period 1 on.
"""

import numpy as np

from abm.core.parameters import spelling
from abm.core.shocks.files import in_given_order, shock_column
from abm.errors import InputError, unknown
from abm.files.dates import date_columns
from abm.files.series import DatedSeries, dated_series
from abm.files.series_choice import OUTPUT
from abm.files.source import flag
from abm.files.table import Table
from abm.kernels.arrays import Floats
from abm.scenarios.national.shocks.shock import BY_BANK, RANGES, Shock, target_of

UNEMPLOYMENT = ("unemployment", "unemployment_rate", "unrate")

_TREND_MONTHS = 120
_OKUN = 0.55  # the rise in unemployment for each unit of output lost, two quarters later
_OKUN_LAG = 2
_LAST_FIRST_PERIOD = 1000  # a higher number in the column period is a year

Cells = dict[str, float]  # one period's shocks, by heading


def listed_shocks(table: Table) -> list[str] | None:
    """Return a table's shocks, or None if it holds a dated series of GDP."""
    gdp = table.find(*OUTPUT)
    dated = _is_dated(table)
    if gdp is not None and dated and not _is_over_normal(table, gdp):
        return None
    if gdp is None and table.find(*UNEMPLOYMENT) is not None and table.find("demand") is None:
        return _after_unemployment(table, dated)
    if gdp is None and not _shock_columns(table):
        return _in_words(table)
    table = in_given_order(table)
    periods = _cells(table)
    first = _first_period(table)
    if gdp is not None:
        levels = table.numbers(gdp, percent=True, blanks=True)
        if table.find("output") != gdp:  # levels of GDP, of which the first is normal
            levels = levels / levels[0]
            first = 0
            table.reading.note("the first row is taken as normal, with no trend")
        elif np.nanmin(levels, initial=np.inf) > 100.0 * RANGES["output"][0]:
            levels = levels / 100.0
            table.reading.note("output is an index, with 100 as normal")
        if dated and levels[0] == 1.0:
            first = 0
        _add_output(periods, levels)
    return _from_period_one(table, _spelt(table, periods), first)


def after_gdp(path: DatedSeries, history: DatedSeries | None) -> list[str]:
    """Return output over its trend in each quarter. The path's first level is period 0's."""
    months = path.level_months
    logs = _by_quarter(months, path.log_levels(), path.step)
    if logs.size < 2:
        raise InputError(f"{path.name} is too short: give the starting level and at least one more")
    growth, whose = _trend(path, history)
    path.table.reading.note(
        f"output is its level over a trend of {12.0 * growth:.1%} a year, {whose}"
    )
    output = np.exp(logs - logs[0] - 3.0 * growth * np.arange(logs.size))
    low, high, _ = RANGES["output"]
    if output.min() < low or output.max() > high:
        raise InputError(
            f"{path.name} takes output from {output.min():.2f} to {output.max():.2f} of its trend, "
            f"and the limits are {low:g} and {high:g}; check that it is real GDP, or cut it with "
            + flag("since", "DATE")
        )
    return _with_other_columns(path, output)


def _trend(path: DatedSeries, history: DatedSeries | None) -> tuple[float, str]:
    """Return the trend's growth a month, and where it comes from."""
    start = path.level_months[0]
    is_short = path.level_months[-1] - start <= _TREND_MONTHS
    if history is not None and (is_short or history is not path.whole):
        months = history.level_months
        before = (start - _TREND_MONTHS <= months) & (months <= start)
        if before.sum() > 1:
            return _growth(months[before], history.log_levels()[before]), "that of the years before"
        if months.size > 1:
            return _growth(months, history.log_levels()), f"that of {history.name}"
    own = _growth(path.level_months, path.log_levels())
    way_out = f"name a history with {flag('against', 'FILE')}"
    # A falling trend would take the recession out of a path that holds little else.
    if own <= 0.0:
        return 0.0, f"as it does not grow; to allow for growth, {way_out}"
    return own, f"its own mean growth; for another, {way_out}"


def _growth(months: np.ndarray, logs: Floats) -> float:
    return float((logs[-1] - logs[0]) / max(months[-1] - months[0], 1))


def _by_quarter(months: np.ndarray, values: Floats, step: int) -> Floats:
    """Join yearly figures by straight lines, and average monthly ones in threes."""
    if step == 1:
        return np.asarray(values[: values.size // 3 * 3].reshape(-1, 3).mean(axis=1))
    return np.asarray(np.interp(np.arange(months[0], months[-1] + 1, 3), months, values))


def _with_other_columns(series: DatedSeries, output: Floats) -> list[str]:
    """Add the shocks that stand in the same rows as a series. `output` begins with period 0."""
    table = series.table
    others = _cells(table)
    if any(others) and series.step != 3:
        raise InputError(
            f"{table.name} has other shocks beside its series, so it must be quarterly"
        )
    periods: list[Cells] = [{} for _ in output]
    if series.step == 3:
        periods[len(periods) - len(others) :] = others
    _add_output(periods, output)
    try:
        shocks = [str(Shock.read(each)) for each in periods]
    except InputError as error:
        raise InputError(f"in {table.name}, {error}") from None
    return _from_period_one(table, shocks, 0)


def _after_unemployment(table: Table, dated: bool) -> list[str]:
    """Return the output that would bring about these rates, roughly. The first is normal."""
    if not dated:
        raise InputError(f"{table.name} gives unemployment with no dates; add a column headed date")
    series = dated_series(table, UNEMPLOYMENT, "level", "quarter")
    rates = _by_quarter(series.months, series.values, series.step)
    rates = rates / 100.0 if rates.max(initial=0.0) > 1.0 else rates
    if rates.size < 2:
        raise InputError(f"{table.name} is too short: give the starting rate and at least one more")
    later = rates[np.minimum(np.arange(rates.size) + _OKUN_LAG, rates.size - 1)]
    table.reading.note("unemployment is turned into output, so it is matched only roughly")
    return _with_other_columns(series, np.append(1.0, 1.0 - (later[1:] - rates[0]) / _OKUN))


def _is_dated(table: Table) -> bool:
    dates = date_columns(table)
    return bool(dates) and (dates != [table.find("period")] or _numbered(table) is None)


def _numbered(table: Table) -> int | None:
    """Return the first row's period, if the table numbers its periods."""
    column = table.find("period")
    first = "" if column is None else table.texts(column)[0]
    is_number = first.isdecimal() and len(first) < 5 and int(first) <= _LAST_FIRST_PERIOD
    return int(first) if is_number else None


def _first_period(table: Table) -> int:
    number = _numbered(table)
    return 1 if number is None else number


def _is_over_normal(table: Table, column: int) -> bool:
    low, high, _ = RANGES["output"]
    values = table.numbers_or_nan(column, True)
    return table.find("output") == column and not ((values < low) | (values > high)).any()


def _shock_columns(table: Table) -> dict[int, str]:
    """Return the columns of shocks other than output. A misspelt heading is refused."""
    found = {}
    for column, title in enumerate(table.header):
        try:
            if target_of(title)[0] != "output":
                found[column] = title
        except InputError:
            doubt = unknown("column", spelling(title.partition("[")[0]).replace("-", "_"), RANGES)
            if "did you mean" in str(doubt) and column != table.find(*OUTPUT):
                raise InputError(f"in {table.name}, {doubt}") from None
    return found


def _cells(table: Table) -> list[Cells]:
    """Return each row's shocks but output. A column `bank` says whom `run` and `loss` strike."""
    named = table.find("bank")
    banks = [""] * len(table) if named is None else table.texts(named)
    periods: list[Cells] = [{} for _ in banks]
    for column, title in _shock_columns(table).items():
        name, own_bank = target_of(title)
        values = table.numbers(column, percent=True, blanks=True)
        for row in np.flatnonzero(~np.isnan(values)).tolist():
            bank = own_bank or banks[row] * (name in BY_BANK)
            periods[row][f"{name}[{bank}]" if bank else name] = values.item(row)
    return periods


def _add_output(periods: list[Cells], levels: Floats) -> None:
    for cells, level in zip(periods, levels.tolist(), strict=True):
        if not np.isnan(level):
            cells["output"] = level


def _spelt(table: Table, periods: list[Cells] | list[str]) -> list[str]:
    shocks = []
    for row, given in enumerate(periods):
        try:
            shocks.append(str(Shock.read(given or {})))
        except InputError as error:
            raise table.fault(row, str(error)) from None
    return shocks


def _in_words(table: Table) -> list[str] | None:
    if (column := shock_column(table)) is None:
        return None
    table = in_given_order(table, any_width=True)
    return _from_period_one(table, _spelt(table, table.texts(column)), _first_period(table))


def _from_period_one(table: Table, shocks: list[str], first: int) -> list[str]:
    """Put calm periods before a late start, and take out a row for period 0, which must be calm."""
    if first:
        return [str(Shock())] * (first - 1) + shocks
    opening = Shock.read(shocks[0])
    if opening.output not in (None, 1.0) or any(opening[1:]):
        raise table.fault(0, "this row is period 0, which is calm; put a first shock in period 1")
    return shocks[1:] or [str(Shock())]
