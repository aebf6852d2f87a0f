"""The one reader of users' tables: find the table in a file, however it was saved."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.cells import as_name
from abm.files.dates_across import under_metadata, with_dates_down
from abm.files.formats.archives import unpacked, workbook_in
from abm.files.formats.frames import from_dataset, from_frame
from abm.files.formats.grid import MOST_COLUMNS
from abm.files.headers import headed, with_first_row_as_header, without_footnotes
from abm.files.items import LONG_HEADINGS, one_row_each, with_names_down
from abm.files.readings import ROWS_SHOWN, begin_reading, counted
from abm.files.selection import selected, without_skipped
from abm.files.sheets import from_workbook
from abm.files.source import Source, as_source
from abm.files.table import Table
from abm.files.table_kind import MOST_ROWS_TO_CHOOSE_FROM, TableKind
from abm.files.text_files import as_text, read_bytes
from abm.files.text_tables import from_text, split_again

__all__ = ["TableKind", "TableSpec", "read_table", "with_first_row_as_header"]

TableSpec: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series | Source

_COLUMNS_SHOWN = 8
_FOR_SERIES = ("series", "form", "date", "dates", "frequency", "since", "until", "against")
_FOR_TEXT = ("encoding", "separator", "row_names")
_FOR_WORKBOOKS = ("sheet", "hidden")


def read_table(source: TableSpec, kind: TableKind) -> Table:
    """Return the table whose header is the row with the most of the kind's headings.

    If no row has any, the table has no header and holds every row.
    """
    options = as_source(source)
    _refuse_idle(options, () if kind.dated else _FOR_SERIES, kind.name)
    _refuse_idle(options, () if kind.keys else ("items", "values"), kind.name)
    _refuse_idle(options, () if kind.keys or kind.dated else ("across",), kind.name)
    _refuse_idle(options, () if kind.name == "exposures" else ("rows",), kind.name)
    named = (*options.where, *options.without, options.items, options.values, options.series)
    sought = replace(kind, headings=(*kind.headings, *filter(None, (*named, options.date))))
    if options.where or options.items:
        sought = replace(sought, most_rows=max(kind.most_rows, MOST_ROWS_TO_CHOOSE_FROM))
    marking = (*sought.headings, *LONG_HEADINGS * bool(kind.keys))
    rows = without_skipped(_all_rows(options, replace(sought, headings=marking)))
    table = _turned(rows, sought)
    if table is None:
        table = _under_header(rows, kind)
        if options.where or options.without:
            table = selected(with_first_row_as_header(table), kind.keys)
        if kind.keys:
            table = one_row_each(table, kind)
    elif not kind.dated:
        table = selected(table, kind.keys)
    kind.check_length(table.name, len(table))
    table.reading.name = table.name
    table.reading.summary = f"{counted(len(table), 'row')} of {kind.name}"
    for at, cells in enumerate(table.cells[:ROWS_SHOWN, :_COLUMNS_SHOWN].T):
        table.reading.first_rows[table.title(at)] = [as_name(cell)[:40] for cell in cells]
    return table


def _refuse_idle(options: Source, idle: tuple[str, ...], what: str) -> None:
    if given := [name for name in idle if name in options.options]:
        raise InputError(f"the reading option {given[0]} would have no effect on {what}")


def _all_rows(options: Source, kind: TableKind) -> Table:
    """Return a source's rows. Only a format that names its columns gives a header yet."""
    reading = begin_reading("", kind.name)
    if isinstance(options.file, pd.DataFrame | pd.Series):
        _refuse_idle(options, (*_FOR_TEXT, *_FOR_WORKBOOKS, "header"), "a DataFrame")
        table = from_frame(options.file, f"the table of {kind.name}", kind)
        return replace(table, options=options, reading=reading)
    if not isinstance(options.file, str | os.PathLike):
        given = as_name(repr(options.file))
        raise InputError(f"give the {kind.name} as a file or a DataFrame, not {given:.40}")
    file = Path(options.file)
    content = read_bytes(file, f"{kind.name} file", kind.largest_file)
    content, member = unpacked(content, file, kind.largest_file, options.sheet)
    if member:
        reading.note(f"the file {member} in it")
    blank = Table(str(file), (), np.zeros((0, 1), object), np.zeros(0, np.int64))
    blank = replace(blank, options=options, reading=reading)
    if book := workbook_in(content, file, kind.largest_file):
        _refuse_idle(options, _FOR_TEXT, f"the workbook {file}")
        rows = from_workbook(book, blank, kind, None if member else options.sheet)
    else:
        _refuse_idle(options, _FOR_WORKBOOKS[bool(member) :], f"{file}, which is no workbook")
        if (dataset := from_dataset(content, file, kind)) is not None:
            _refuse_idle(options, (*_FOR_TEXT, "header"), f"the data set {file}")
            return replace(dataset, options=options, reading=reading)
        values = [value for each in options.where.values() for value in each]
        expected = (*kind.headings, *values)
        text = as_text(content, file, f"{kind.name} file", options.encoding, expected, reading.note)
        rows = from_text(text, blank, kind)
    if not len(rows):
        raise InputError(f"{file} is empty; it should hold the {kind.name}")
    return split_again(rows, kind)


def _turned(rows: Table, kind: TableKind) -> Table | None:
    """Return the table with its rows and columns exchanged, if it has its records across."""
    if rows.options.across == "no" or not (kind.dated or kind.keys) or not rows.cells.size:
        return None
    if rows.header:
        if len(rows) > MOST_COLUMNS and not kind.dated:
            return None
        above = np.array([*rows.captions[:1] * kind.dated, rows.header], object)
        lines = np.append(np.zeros(len(above), np.int64), rows.lines)
        rows = replace(rows, header=(), cells=np.vstack([above, rows.cells]), lines=lines)
    return with_dates_down(rows) if kind.dated else with_names_down(rows, kind)


def _under_header(rows: Table, kind: TableKind) -> Table:
    given = rows.options.header
    if rows.header or not rows.typed or not len(rows):
        return rows
    if given and given not in rows.lines:
        raise InputError(f"{rows.name} has nothing in line {given}, so it cannot be the header")
    line = rows.header_line if given is None else given
    table = under_metadata(rows) if kind.dated and given is None else None
    if table is None and line and line <= rows.lines[-1]:
        table = headed(rows, int(np.searchsorted(rows.lines, line)))
    if table is None:
        return without_footnotes(replace(rows, header_line=0))
    return replace(table, titles=(*rows.titles, *table.titles))
