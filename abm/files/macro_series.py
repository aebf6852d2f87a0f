"""Read a table with a row for each period: past loss rates, macro variables or a scenario."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from abm.errors import InputError, unknown
from abm.files.dates import date_columns
from abm.files.keyed_table import in_percent, open_table, refuse_repeats
from abm.files.periods import PERIOD_HEADINGS, Period, period_columns, periods_in
from abm.files.series import within_dates
from abm.files.table import Table, listed
from abm.files.table_files import TableSpec
from abm.kernels.arrays import Floats, Integers

MOST_HISTORY = 2_000


@dataclass(frozen=True)
class MacroSeries:
    """A table whose rows are periods. `numbers` holds each row's."""

    table: Table
    numbers: Integers
    per_year: int

    @property
    def first(self) -> Period:
        """The earliest period."""
        return Period(int(self.numbers.min()), self.per_year)

    @property
    def last(self) -> Period:
        """The latest period."""
        return Period(int(self.numbers.max()), self.per_year)

    def column(self, name: str) -> Floats:
        """Return a variable, row by row, with NaN for a blank. Both 5.9 and 5.9% are 5.9."""
        table = self.table
        if (column := table.find(name, *in_percent(name))) is None:
            titles = [title for title in table.header[:1000] if title]
            error = unknown("column", name, titles, f"its headings are {listed(titles, most=20)}")
            raise InputError(f"in {table.name}, {error}")
        signed = np.array([text.endswith("%") for text in table.texts(column)])
        return table.numbers(column, percent=True, blanks=True) * np.where(signed, 100.0, 1.0)


def read_macro_series(source: TableSpec, kind: str, variables: Iterable[str]) -> MacroSeries:
    """Return a table that has each period once, with no gaps. `variables` help find its header."""
    known = {**dict.fromkeys(variables, ()), "period": PERIOD_HEADINGS}
    columns = open_table(source, kind, known, MOST_HISTORY, dated=True)
    dates = date_columns(columns.table) or period_columns(columns)
    table = within_dates(columns.table, dates)
    numbers, per_year = periods_in(table, dates)
    refuse_repeats(table, numbers, dates, lambda row: str(Period(int(numbers[row]), per_year)))
    series = MacroSeries(table, numbers, per_year)
    table.reading.summary = f"the {kind}, {series.first} to {series.last}"
    return series
