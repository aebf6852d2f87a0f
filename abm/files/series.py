"""A dated series such as real GDP: its dates, its figures, and what they measure."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from abm.errors import InputError
from abm.files.cells import is_figure, is_missing, without_flag
from abm.files.date_spellings import as_date, is_date, month_span
from abm.files.dates import MONTHS_IN, date_columns, read_months
from abm.files.series_choice import OUTPUT, of_one_frequency, of_one_series, series_column
from abm.files.series_forms import RATES, Form, form_of
from abm.files.source import flag
from abm.files.table import Table
from abm.kernels.arrays import Floats, Integers

_LARGEST_FIGURE = 1e100
_COLUMNS_SEARCHED = 60
_NOT_ABOUT = re.compile("(?i)note|geo|country|location|area|iso")  # GR is Greece, not growth
_ADJECTIVES = {1: "monthly", 3: "quarterly", 12: "yearly"}
_IN_WORDS = {
    "level": "a {} level",
    "log": "the logarithm of a {} level",
    "growth": "{} growth",
    "log-growth": "the {} change in a logarithm",
    "annualised": "{} growth at an annual rate",
    "year-on-year": "{} figures of growth on a year before",
}


@dataclass(frozen=True)
class DatedSeries:
    """Figures as their table gives them, in order of date and with no gaps.

    `months` count from January of the year 0, and `step` is the number between two figures: 1, 3
    or 12. A part that `between` cut out keeps the `whole`.
    """

    table: Table
    heading: str
    months: Integers
    step: int
    values: Floats
    form: Form
    whole: "DatedSeries | None" = None

    @property
    def name(self) -> str:
        """Its file's name."""
        return self.table.name

    @property
    def span(self) -> str:
        """Its first and last date, in words."""
        return f"{as_date(self.months[0], self.step)} to {as_date(self.months[-1], self.step)}"

    @property
    def level_months(self) -> Integers:
        """The month of each of `log_levels`. Growth begins from a level one step earlier."""
        if self.form.name in RATES:
            return np.append(self.months[0] - self.step, self.months)
        return self.months

    def log_levels(self) -> Floats:
        """Return the level's natural logarithm at each of `level_months`, up to a constant."""
        form = self.form
        if form.name == "year-on-year":
            raise InputError(
                f"in {self.name}, {self.heading} is growth on a year before, which does not show "
                f"the path within a year; give levels, or if it is growth on the period before, "
                + flag("form", "growth")
            )
        if form.name in RATES:
            return np.cumsum(np.append(0.0, self.log_growth()))
        if form.name == "log":
            return self.values / form.scale
        if (low := self.values <= 0.0).any():
            raise self.table.fault(low, f"a level must be above zero, not {self.values[low][0]:g}")
        return np.log(self.values)

    def log_growth(self) -> Floats:
        """Return a rate as the change in the logarithm, over one step or, if it says so, a year."""
        rates = (self.values - self.form.offset) / self.form.scale
        if self.form.name == "log-growth":
            return rates
        if (ruin := rates <= -1.0).any():
            raise self.table.fault(ruin, "growth must be above -100%")
        return np.log1p(rates) * (self.step / 12 if self.form.name == "annualised" else 1.0)

    def between(self, first_month: int, last_month: int) -> Self:
        """Return the part from one month to another, both included."""
        kept = (first_month <= self.months) & (self.months <= last_month)
        part = replace(self, months=self.months[kept], values=self.values[kept])
        return replace(part, table=self.table.rows(kept), whole=self.whole or self)


def dated_series(
    table: Table,
    headings: Sequence[str] = OUTPUT,
    form: str | None = None,
    period: str | None = None,
) -> DatedSeries:
    """Return the series under one of `headings`, and say in the table's reading what it is.

    Give `form="level"` for a series such as unemployment, which is never a rate of growth. Of
    several frequencies in one table, that of the economy's `period` is taken.
    """
    if not (dates := date_columns(table)):
        raise InputError(
            f"{table.name} has no dates ({table.headings}); name their column with "
            + flag("date", "HEADING")
        )
    column = series_column(table, dates, headings)
    table = _without_notes(table.without_totals(dates[0], ()), dates[0], column)
    table = of_one_series(of_one_frequency(table, dates, period), dates, column, headings)
    table = _observed(within_dates(_without_flags(table, column), dates), column)
    months, step = read_months(table, dates)
    if (told := table.options.frequency) and MONTHS_IN[told] != step:
        raise InputError(f"{table.name} has no series by {told}; it is {_ADJECTIVES[step]}")
    order = np.argsort(months)
    table = table.rows(order)
    values = _figures(table, column)
    found = form_of(table, column, values, step, _about(table, column, dates), form)
    series = DatedSeries(table, table.title(column), months[order], step, values, found)
    what = _IN_WORDS[found.name].format(_ADJECTIVES[step])
    if found.name in RATES and "%" not in table.texts(column)[0]:
        what += " in percent" if found.scale > 1.0 else " as a fraction"
    table.reading.summary = f"{series.heading}, {what}, {series.span}"
    table.reading.show("date", (as_date(month, step) for month in series.months))
    table.reading.show(series.heading, values)
    return series


def within_dates(table: Table, dates: list[int]) -> Table:
    """Return the rows from the user's `since` to their `until`."""
    since = table.options.since
    until = table.options.until
    if not (since or until):
        return table
    months, _ = read_months(table, dates, regular=False)
    kept = months >= (month_span(since)[0] if since else 0)
    kept &= months <= (month_span(until)[-1] if until else months.max())
    if not kept.any():
        span = f"from {since or 'its start'} to {until or 'its end'}"
        raise InputError(f"{table.name} has no date {span:.100}")
    return table.rows(kept)


def _without_notes(table: Table, dates: int, column: int) -> Table:
    """Leave out the rows at the end that have neither a date nor a figure."""
    end = len(table)
    while end > 1 and not (
        is_date(table.cells[end - 1, dates])
        or is_figure(table.cells[end - 1, column])
        or is_figure(table.cells[end - 1, dates])
    ):
        end -= 1
    return table.rows(slice(end))


def _without_flags(table: Table, column: int) -> Table:
    """Take off the letters that mark a figure as provisional or estimated."""
    cells = table.cells.copy()
    cells[:, column] = [without_flag(cell) for cell in cells[:, column]]
    return replace(table, cells=cells)


def _observed(table: Table, column: int) -> Table:
    """A series may start later or end sooner than the table that it is in."""
    filled = np.flatnonzero([not is_missing(cell) for cell in table.cells[:, column]])
    if not filled.size or filled[-1] - filled[0] + 1 == len(table):
        return table
    warnings.warn(
        f"{table.name} has its series only from {table.place(filled[0])} to "
        f"{table.place(filled[-1])}; the other {table.place(0).split()[0]}s are left out",
        stacklevel=1,
    )
    return table.rows(slice(filled[0], filled[-1] + 1))


def _figures(table: Table, column: int) -> Floats:
    values = table.numbers(column, percent=True)
    if np.isnan(values).any():  # problems are being gathered, and this one is among them
        raise ValueError
    signed = np.array([text.endswith("%") for text in table.texts(column)])
    if signed.any() and (bare := ~signed & (values != 0.0)).any():
        raise table.fault(bare, "this rate has no % sign, and others have; give all or none one")
    if (vast := np.abs(values) > _LARGEST_FIGURE).any():
        raise table.fault(vast, f"a figure is over the limit of {_LARGEST_FIGURE:g}")
    return values


def _about(table: Table, column: int, dates: list[int]) -> list[str]:
    """Return the table's words on a series: its captions, what all its rows say, and the titles."""
    captions = (row for row in table.captions if not _NOT_ABOUT.search(row[0]))
    about = [row[column] for row in captions if column < len(row) and row[column]]
    for at, title in enumerate(table.header[:_COLUMNS_SEARCHED]):
        if at != column and at not in dates and not _NOT_ABOUT.search(title):
            label, *others = table.labels(at)[1]
            about += [label] * (not (others or is_figure(label) or is_missing(label)))
    return [*about, *table.titles]
