"""A dated series such as real GDP, and the surprises in its growth that become shocks."""

import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm.errors import InputError
from abm.files.dates import MONTHS_IN, date_columns, read_months
from abm.files.table import Table, listed
from abm.kernels.arrays import Flags, Floats, Integers

UNITED_STATES = Path(__file__).with_name("us_growth.csv")
SERIES_HEADINGS = (
    *("real_gdp", "gdp_real", "gdpc1", "rgdp", "gdp", "output"),
    *("real_gdp_growth", "gdp_growth", "growth", "obs_value", "value"),
)

_FEWEST_PERIODS, _STEADY, _ERRATIC, _LARGEST_RATE = 3, 1e-9, 0.15, 1e100
_RATE = re.compile(
    r"(?i)growth|(?<!ex)change|(%|per ?cent|pct)(?!(age)? of)|^rate$"
    r"|(?<![a-z])(pch|pca|pc1|chg|(?P<span>[qym])[-/ ]?(on?)?[-/ ]?(?P=span))(?![a-z])"
)
_LOGARITHM = re.compile(r"(?i)(?<![a-z])(log|ln)(?![a-z])")
_NOT_OBSERVED = ("", ".", "..", ":", "-", "na", "n/a", "#n/a", "nan")


class Surprises(NamedTuple):
    """Each period's year, and its growth in standard deviations from the series' mean."""

    years: Integers
    sizes: Floats


def series_column(table: Table, dates: list[int]) -> int:
    """Return the column with a known heading, or else the only one of numbers beside the dates."""
    if (known := table.find(*SERIES_HEADINGS)) is not None:
        return known
    others = [at for at in range(table.cells.shape[1]) if at not in dates]
    numeric = [at for at in others if np.isfinite(table.numbers_or_nan(at, True)).any()]
    if len(numeric) != 1:
        raise InputError(
            f"{table.name} has dates, but it is not clear which column holds the series (its "
            f"headings are {listed(table.header, most=20) or 'missing'}); head a level gdp, or a "
            "rate growth"
        )
    return numeric[0]


def surprises(table: Table, period: str) -> Surprises:
    """Return the surprises of a table of levels or of growth rates, for periods of a length."""
    dates = date_columns(table)
    column = series_column(table, dates)
    table = _observed(table.without_totals(dates[0], ()), column)
    months, step = read_months(table, dates)
    order = np.argsort(months)
    table, months, length = table.rows(order), months[order], MONTHS_IN[period]
    title = "".join(table.header[column : column + 1])
    percentages = np.array([text.endswith("%") for text in table.texts(column)])
    if percentages.all() or _RATE.search(title):
        path = np.cumsum(np.append(0.0, _rates(table, column, percentages)))
        months = np.append(months[0] - step, months)
    elif _LOGARITHM.search(title):
        path = table.numbers(column)
    else:
        path = _log_levels(table, column)
    lag = max(length // step, 1)
    periods, place = np.unique(months[lag:] // max(length, step), return_inverse=True)
    if periods.size < _FEWEST_PERIODS:
        raise InputError(
            f"{table.name} is too short: it must show the growth of at least {_FEWEST_PERIODS} "
            f"{'year' if step > length else period}s"
        )
    growth = np.bincount(place, path[lag:] - path[:-lag]) / np.bincount(place)
    spread = growth.std(ddof=1)
    varies = spread > _STEADY * np.abs(growth).max()
    sizes = (growth - growth.mean()) / spread if varies else np.zeros(growth.size)
    years = periods * max(length, step) // MONTHS_IN["year"]
    if step <= length:
        return Surprises(years, sizes)
    warnings.warn(f"{table.name} is yearly, so a year's four quarters get one shock", stacklevel=1)
    return Surprises(np.repeat(years, step // length), np.repeat(sizes, step // length))


def _observed(table: Table, column: int) -> Table:
    """A series may start later or end sooner than the table that it is in."""
    filled = np.flatnonzero([text.lower() not in _NOT_OBSERVED for text in table.texts(column)])
    if not filled.size or filled[-1] - filled[0] + 1 == len(table):
        return table
    warnings.warn(
        f"{table.name} has its series only from {table.place(filled[0])} to "
        f"{table.place(filled[-1])}; the other rows are left out",
        stacklevel=1,
    )
    return table.rows(slice(filled[0], filled[-1] + 1))


def _rates(table: Table, column: int, percentages: Flags) -> Floats:
    rates = table.numbers(column, percent=True)
    if percentages.any() and (bare := ~percentages & (rates != 0.0)).any():
        raise table.fault(bare, "this rate has no % sign, and others have; give all or none one")
    if (vast := np.abs(rates) > _LARGEST_RATE).any():
        raise table.fault(vast, f"a rate is over the limit of {_LARGEST_RATE:g}")
    return rates


def _log_levels(table: Table, column: int) -> Floats:
    levels = table.numbers(column)
    way_out = "if the column holds growth rates, head it growth"
    if (low := levels <= 0.0).any():
        raise table.fault(low, f"a level must be above zero, not {levels[low][0]:g}; {way_out}")
    logs = np.log(levels)
    if (jumps := np.abs(np.diff(logs, prepend=logs[0])) > np.log(2.0)).any():
        raise table.fault(jumps, f"the level doubles or halves in one step; {way_out}")
    if logs.size > 1 and np.diff(logs).std() > _ERRATIC:
        words = f"{table.name} is read as levels, which swing by over {_ERRATIC:.0%} a step"
        warnings.warn(f"{words}; {way_out}", stacklevel=1)
    return logs
