"""The surprises in a dated series' growth, which become shocks."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm.errors import InputError
from abm.files.dates import MONTHS_IN
from abm.files.series import DatedSeries
from abm.files.series_forms import RATES
from abm.files.source import flag
from abm.kernels.arrays import Floats, Integers

_FEWEST_PERIODS = 3
_STEADY = 1e-9
_SHORTEST_YARDSTICK = 8 * MONTHS_IN["year"]  # a shorter stretch may hold no recession, or no boom


class _Growth(NamedTuple):
    """The first month of each period, and the growth in that period."""

    months: Integers
    rates: Floats


def surprises(path: DatedSeries, history: DatedSeries | None, period: str) -> Floats:
    """Return each period's growth, in standard deviations from the mean growth of `history`.

    With no history, the path is its own.
    """
    length = MONTHS_IN[period]
    yardstick = history or path
    span = max(length, path.step)
    if max(length, yardstick.step) != span:
        raise InputError(
            f"of {path.name} and {yardstick.name}, one is yearly and the other is not, so their "
            "growth cannot be compared by quarter; give both by quarter or both by year"
        )
    # In standard deviations the unit of a rate cancels, so like figures are used as they stand.
    alike = (path.form, path.step) == (yardstick.form, yardstick.step)
    usual = _growth(yardstick, length, alike, _FEWEST_PERIODS).rates
    months, rates = _growth(path.whole or path, length, alike, 1)
    rates = rates[(months + span > path.months[0]) & (months <= path.months[-1])]
    spread = usual.std(ddof=1)
    if spread > _STEADY * np.abs(usual).max():
        sizes = (rates - usual.mean()) / spread
    elif yardstick is path:
        sizes = np.zeros(rates.size)
    else:
        raise InputError(
            f"{yardstick.name} grows at a steady rate, so it is no yardstick for shocks"
        )
    _tell(path, history, length, usual.size * span)
    return np.repeat(sizes, span // length)


def _growth(series: DatedSeries, length: int, as_given: bool, fewest: int) -> _Growth:
    """Return growth since one period before, averaged within each period of `length` months."""
    step = series.step
    span = max(length, step)
    if series.form.name == "year-on-year" and (as_given or length == MONTHS_IN["year"]):
        months = series.months
        changes = series.values if as_given else series.log_growth()
    else:
        if as_given and series.form.name in RATES:
            logs = np.cumsum(np.append(0.0, series.values))
        else:
            logs = series.log_levels()
        lag = span // step
        months = series.level_months[lag:]
        changes = logs[lag:] - logs[:-lag]
    periods, place = np.unique(months // span, return_inverse=True)
    if periods.size < fewest:
        raise InputError(
            f"{series.name} is too short: it must show the growth of at least {fewest} "
            f"{'year' if step > length else 'period'}{'s' * (fewest > 1)}"
        )
    return _Growth(periods * span, np.bincount(place, changes) / np.bincount(place))


def _tell(path: DatedSeries, history: DatedSeries | None, length: int, months: int) -> None:
    """Say what a path was measured against, and warn where its shocks may mislead."""
    own = history is None or history is path
    against = "its own mean growth" if own or not history else Path(history.name).name
    path.table.reading.note(f"measured against {against}")
    doubts = []
    if path.step > length:
        doubts.append("is yearly, so a year's four quarters get one shock")
    if path.form.name == "year-on-year" and length < MONTHS_IN["year"]:
        doubts.append(
            "gives growth on a year before, which spreads each quarter's surprise over four and "
            "makes it late; give levels or growth on the quarter before (and if that is what it "
            f"gives, {flag('form', 'growth')})"
        )
    if history is None and months < _SHORTEST_YARDSTICK:
        doubts.append(
            "is short, and is measured against its own mean and spread, so even a calm path gets "
            f"slumps and booms; name a history with {flag('against', 'FILE')} or "
            f"{flag('against', 'us-1960-2009')}, or confirm it with {flag('against', 'itself')}"
        )
    for doubt in doubts:
        warnings.warn(f"{path.name} {doubt}", stacklevel=1)
