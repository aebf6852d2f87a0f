"""Find the table in a shock history's file, and check the order of its rows."""

import contextlib
import os
import warnings
from collections.abc import Collection

import numpy as np

from abm.core.shocks.growth import SERIES_HEADINGS
from abm.errors import InputError
from abm.files.dates import DATE_HEADINGS, date_columns, read_months
from abm.files.table import Table
from abm.files.table_files import TableKind, read_table, with_first_row_as_header
from abm.files.text_files import LARGEST_FILE

MOST_PERIODS = 100_000


def read_shock_table(file: str | os.PathLike[str], headings: Collection[str]) -> Table:
    """Return a table of shocks under some of `headings`, or of a dated series."""
    known = (*headings, *DATE_HEADINGS, *SERIES_HEADINGS)
    table = read_table(file, TableKind("shock history", known, MOST_PERIODS, LARGEST_FILE))
    if (table.cells[:, 1:] != "").any():
        table = with_first_row_as_header(table)
    if not len(table):
        raise InputError(f"{table.name} holds no shocks; give a row for each period")
    return table


def in_given_order(table: Table) -> Table:
    """Check rows that are used as they come: numbered ones must not skip, or run backwards."""
    table = table.without_totals(0, ())
    column, expected = table.find("period"), None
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
