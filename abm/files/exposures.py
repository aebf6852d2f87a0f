"""Read who has lent to whom, from a list or from a square table."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.banks import Banks
from abm.files.cells import as_name, heading, is_figure
from abm.files.columns import Columns, headings_for
from abm.files.date_spellings import is_date
from abm.files.formats.grid import ROWS_SEARCHED
from abm.files.matrix import Found, from_square, is_entry
from abm.files.problems import report
from abm.files.readings import ROWS_SHOWN, counted
from abm.files.source import as_source
from abm.files.table import Table, listed
from abm.files.table_files import TableKind, TableSpec, read_table, with_first_row_as_header
from abm.kernels.arrays import Floats, Integers
from abm.kernels.networks.reconstruction import Loans

MOST_EXPOSURES = 5_000_000
LIST = ("lender", "borrower", "amount")

_LARGEST_FILE = 1_000_000_000
_COLUMNS_SEARCHED = 20


def read_exposures(source: TableSpec, banks: Banks, mapping: Mapping[str, str]) -> Loans:
    """Return the loans in order of lender and borrower, with each pair once."""
    kind = TableKind("exposures", headings_for(LIST, mapping), MOST_EXPOSURES, _LARGEST_FILE)
    table = _table(source, banks, kind)
    columns = Columns(table, mapping)
    if not table.cells.size and not any(table.header):
        return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    if all(name in columns for name in LIST[:2]):
        found = _from_list(columns, banks)
    elif _is_bare_list(table, banks):
        table.reading.note("no header, so taken as lender, borrower and amount")
        found = _from_list(Columns(replace(table, header=LIST), {}), banks)
    else:
        _refuse_unnamed_list(table, banks)
        found = from_square(table, banks)
    table, rows, lender, borrower, amount = found
    known = (lender >= 0) & (borrower >= 0)  # the others are among the problems gathered
    if amount.size > MOST_EXPOSURES:
        raise InputError(f"{table.name} is over the limit of {MOST_EXPOSURES:,} exposures")
    for wrong, cause in (
        (known & (amount < 0.0), "the amount is negative; swap lender and borrower, or correct it"),
        (
            known & (lender == borrower) & (amount > 0.0),
            "a bank cannot lend to itself; remove the self-loan",
        ),
    ):
        if wrong.any():
            at = int(np.argmax(wrong))
            marked = np.zeros(len(table), bool)
            marked[rows[wrong]] = True
            loan = (
                f"{banks.names[lender[at]]} lends {amount[at]:.10g} to {banks.names[borrower[at]]}"
            )
            report(table.fault(marked, f"{loan}, but {cause}"))
    lent = known & (amount > 0.0) & (lender != borrower)
    table.reading.summary = counted(int(lent.sum()), "exposure")
    table.reading.columns.clear()
    first = np.flatnonzero(lent)[:ROWS_SHOWN]
    for name, end in zip(LIST, (lender, borrower), strict=False):
        table.reading.show(name, (banks.names[bank] for bank in end[first]))
    table.reading.show("amount", amount[first])
    return _by_pair(table.name, banks, (lender * len(banks) + borrower)[lent], amount[lent])


def _table(spec: TableSpec, banks: Banks, kind: TableKind) -> Table:
    """A square DataFrame names its banks on both axes, or else follows the banks' order."""
    source = as_source(spec)
    frame = source.file
    if not (isinstance(frame, pd.DataFrame) and len(frame) and frame.index.equals(frame.columns)):
        return read_table(source, kind)
    names = [as_name(label) for label in frame.index]
    if isinstance(frame.index, pd.RangeIndex) and (banks.numbers(names) < 0).any():
        return replace(read_table(source, kind), header=())
    corner = f"{frame.index.name or ''} (rows) / {frame.columns.name or ''} (columns)"
    return read_table(replace(source, file=frame.rename_axis(corner)), kind)


def _from_list(columns: Columns, banks: Banks) -> Found:
    if columns.table.options.rows:
        raise InputError(
            f"{columns.table.name} is a list, so the reading option rows would have no effect; "
            "name its columns with --column lender=HEADING and --column borrower=HEADING"
        )
    columns.table.check_width()
    banks.drop_totals_from(columns, LIST[:2], "amount")
    table = columns.table
    lender, borrower = (banks.named_in(table, columns.place(end), end) for end in LIST[:2])
    _doubt_weights(columns)
    return Found(table, np.arange(len(table)), lender, borrower, columns.amounts("amount"))


def _doubt_weights(columns: Columns) -> None:
    """To a graph, an edge's weight is its amount. To a bank, it is as often a factor of risk."""
    table = columns.table
    column = columns.plain("amount")
    if (
        column is None
        or "amount" in columns.mapping
        or "weight" not in heading(table.title(column))
    ):
        return
    used = (column, *map(columns.place, LIST[:2]))
    for at, title in enumerate(table.header[:_COLUMNS_SEARCHED]):
        cells = table.cells[:ROWS_SEARCHED, at]
        if title and at not in used and all(map(is_figure, cells)) and not all(map(is_date, cells)):
            warnings.warn(
                f"in {table.name}, {table.title(column)} is taken for the amount lent; say which "
                f'it is with --column "amount={title}" or --column amount={table.title(column)}',
                stacklevel=1,
            )
            return


def _refuse_unnamed_list(table: Table, banks: Banks) -> None:
    """Two columns of banks under headings such as source and target do not say which lends."""
    table = with_first_row_as_header(table)
    if not len(table) or (banks.numbers(table.header[1:]) >= 0).any():
        return
    top = table.rows(slice(ROWS_SEARCHED))
    ends = [
        title
        for at, title in enumerate(table.header[:_COLUMNS_SEARCHED])
        if title and (banks.numbers(top.texts(at)) >= 0).mean() > 0.8
    ]
    if len(ends) > 1:
        columns = Columns(table, {})
        others = [title for title in table.header if title not in ("", *ends[:2])]
        names = [*ends[:2], *([] if "amount" in columns else others[:1] or ["HEADING"])]
        flags = " ".join(f'--column "{a}={b}"' for a, b in zip(LIST, names, strict=False))
        raise InputError(
            f"{table.name} is neither a list with lender, borrower and amount, nor a square table "
            f"({table.headings}); say which is which with --column lender=HEADING and so on: if "
            f"{ends[0]} lends to {ends[1]}, give {flags}"
        )


def _is_bare_list(table: Table, banks: Banks) -> bool:
    if table.header or table.cells.shape[1] != len(LIST):
        return False
    first = [as_name(cell) for cell in table.cells[0]]
    named = (banks.numbers(first) >= 0).tolist() == [True, True, False]
    return named and not is_entry(first[0]) and is_entry(first[2])


def _by_pair(name: str, banks: Banks, pair: Integers, amount: Floats) -> Loans:
    pairs, place, counts = np.unique(pair, return_inverse=True, return_counts=True)
    lender, borrower = np.divmod(pairs, len(banks))
    if (repeated := np.flatnonzero(counts > 1)).size:
        some = [f"{banks.names[lender[at]]} to {banks.names[borrower[at]]}" for at in repeated[:5]]
        words = f"loans between the same two banks are added up: {listed(some, repeated.size)}"
        warnings.warn(f"in {name}, {words}", stacklevel=1)
    return lender, borrower, np.bincount(place, amount).astype(float)
