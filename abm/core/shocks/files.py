"""Find the table in a shock history's file, and read the shocks that it lists."""

import contextlib
import warnings
from collections.abc import Collection

import numpy as np

from abm.errors import InputError
from abm.files.dates import DATE_HEADINGS, date_columns, read_months
from abm.files.series import within_dates
from abm.files.series_choice import OUTPUT, VALUES
from abm.files.table import Table
from abm.files.table_files import TableKind, TableSpec, read_table, with_first_row_as_header
from abm.files.text_files import LARGEST_FILE

MOST_PERIODS = 100_000
LARGEST_INNOVATION = 100.0
SHOCK_HEADINGS = ("shock", "shocks", "state", "states")

_UNHEARD_OF = 10.0


def read_shock_table(source: TableSpec, headings: Collection[str]) -> Table:
    """Return a table of shocks under some of `headings`, or of a dated series."""
    known = (*headings, *DATE_HEADINGS, *OUTPUT, *VALUES)
    kind = TableKind("shock history", known, MOST_PERIODS, LARGEST_FILE, dated=True)
    table = read_table(source, kind)
    if (table.cells[:, 1:] != "").any():
        table = with_first_row_as_header(table)
    if not len(table):
        raise InputError(f"{table.name} holds no shocks; give a row for each period")
    return table


def in_given_order(table: Table, any_width: bool = False) -> Table:
    """Check rows that are used as they come: numbered ones must not skip, or run backwards."""
    if table.header and not any_width:
        table.check_width()
    table = table.without_totals(0, ())
    if table.options.since or table.options.until:
        if not (dates := date_columns(table)):
            raise InputError(f"{table.name} has no dates, so since and until cannot cut it")
        table = within_dates(table, dates)
    column = table.find("period")
    expected = None
    for row, cell in enumerate([] if column is None else table.texts(column)):
        if not (cell.isdecimal() and len(cell) < 10):
            break
        if expected not in (None, int(cell)):
            raise table.fault(row, f"period {cell} should be period {expected}")
        expected = int(cell) + 1
    with contextlib.suppress(InputError):  # here, dates are only labels
        if table.header and (dates := date_columns(table)):
            months, _ = read_months(table, dates)
            if (np.diff(months) < 0).any():
                message = f"{table.name} is not in order of date; its rows are used as they come"
                warnings.warn(message, stacklevel=1)
    return table


def shock_column(table: Table) -> int | None:
    """Return the column headed as one of shocks, or the only one of a bare list."""
    bare = not table.header and not (table.cells[:, 1:] != "").any()
    return 0 if bare else table.find(*SHOCK_HEADINGS)


def innovations_in(table: Table, column: int) -> list[float]:
    """Return a column of shocks in standard deviations."""
    sizes = table.numbers(column)
    if (large := np.abs(sizes) > LARGEST_INNOVATION).any():
        raise table.fault(
            large,
            f"a shock must be a number of standard deviations, up to {LARGEST_INNOVATION:g}, not "
            f"{sizes[large][0]:g}; if the column is a dated series, head it gdp",
        )
    if sizes.min() > _UNHEARD_OF:
        warnings.warn(
            f"in {table.name}, every shock is over {_UNHEARD_OF:g} standard deviations; if they "
            "are levels, give them under date and gdp",
            stacklevel=1,
        )
    return list(sizes.tolist())
