"""The years or quarters of a projection."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.columns import Columns
from abm.files.dates import date_columns, read_months
from abm.files.keyed_table import require
from abm.files.table import Table
from abm.kernels.arrays import Integers

MOST_PERIODS = 200
PERIOD_HEADINGS = ("date", "observation_date", "time_period", "quarter", "year")
FREQUENCIES = {1: "years", 4: "quarters"}

_PERIOD = re.compile(r"(?i)([12]\d{3})(?:[ :-]?Q([1-4]))?")
_FORMS = "write a period as 2026 or 2026Q1"


class Period(NamedTuple):
    """A year or a quarter. Its `number` counts such periods from the year 0."""

    number: int
    per_year: int

    def __str__(self) -> str:
        year, quarter = divmod(self.number, self.per_year)
        return str(year) if self.per_year == 1 else f"{year}Q{quarter + 1}"

    def after(self, periods: int) -> "Period":
        """Return the period that comes so many later."""
        return Period(self.number + periods, self.per_year)


def read_period(name: str, given: object) -> Period:
    """Return the period that an option names."""
    if (period := _spelt(str(given).strip())) is None:
        raise InputError(f"{name} is {given!s:.40}, which is not a period; {_FORMS}")
    return period


def period_columns(columns: Columns) -> list[int]:
    """Return the column of periods, or those of the year and of the quarter."""
    column = require(columns, "period")
    dates = date_columns(columns.table)
    return dates if len(dates) == 2 else [column]


def periods_in(table: Table, dates: list[int], gaps_allowed: bool = False) -> tuple[Integers, int]:
    """Return the number of each row's period, and how many periods make a year."""
    if not len(table):
        raise InputError(f"{table.name} has no rows; give one for each period")
    codes, texts = table.labels(dates[0])
    if dates[1:]:
        pairs = zip(table.texts(dates[0]), table.texts(dates[1]), strict=True)
        codes, joined = pd.factorize(np.array([f"{y}Q{q.lstrip('Qq')}" for y, q in pairs], object))
        texts = joined.tolist()
    if (blank := np.array([not text for text in texts])[codes]).any():
        raise table.fault(blank, f"the period is empty; {_FORMS}")
    periods = _periods(table, dates, codes, texts)
    frequency = np.array([period.per_year for period in periods])[codes]
    if (mixed := frequency != frequency[0]).any():
        pair = f"{texts[codes[np.argmax(mixed)]]} and {texts[codes[0]]}"
        raise table.fault(mixed, f"{pair} mix years with quarters; use one or the other")
    numbers = np.array([period.number for period in periods])
    per_year = int(frequency[0])
    ordered = np.unique(numbers)
    if not gaps_allowed and (gaps := np.flatnonzero(np.diff(ordered) > 1)).size:
        before = Period(int(ordered[gaps[0]]), per_year)
        following = int(ordered[gaps[0] + 1])
        raise table.fault(
            int(np.argmax(numbers[codes] == following)),
            f"the period {before.after(1)} is missing between {before} and "
            f"{Period(following, per_year)}; give every period",
        )
    return numbers[codes], per_year


def check_frequency(name: str, per_year: int, other: str, other_per_year: int) -> None:
    """Refuse two inputs of which one is in years and the other in quarters."""
    if per_year != other_per_year:
        raise InputError(
            f"{name} is in {FREQUENCIES[per_year]}, but {other} is in "
            f"{FREQUENCIES[other_per_year]}; use one or the other"
        )


def _spelt(text: str) -> Period | None:
    if not (found := _PERIOD.fullmatch(text)):
        return None
    year = int(found[1])
    return Period(4 * year + int(found[2]) - 1, 4) if found[2] else Period(year, 1)


def _periods(table: Table, dates: list[int], codes: Integers, texts: list[str]) -> list[Period]:
    """Read distinct periods. Other spellings, such as dates, must make a regular series."""
    spelt = [period for text in texts if (period := _spelt(text))]
    if len(spelt) == len(texts):
        return spelt
    if spelt or len(texts) == 1:  # one date alone does not say if it is a year or a quarter
        odd = np.array([_spelt(text) is None for text in texts])[codes]
        raise table.fault(odd, f"{texts[codes[np.argmax(odd)]]:.40} is not a period; {_FORMS}")
    months, step = read_months(table.rows(np.unique(codes, return_index=True)[1]), dates)
    if 12 // step not in FREQUENCIES:
        raise InputError(f"{table.name} is monthly; give years or quarters")
    return [Period(int(month) // step, 12 // step) for month in months]
