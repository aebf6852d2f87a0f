"""Choose a workbook's sheet, and settle which of its rows count."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from abm.errors import InputError
from abm.files.cells import heading, is_figure
from abm.files.formats.grid import ROWS_SEARCHED, Row, as_grid, text_size
from abm.files.formats.workbook import Hidden, Workbook
from abm.files.headers import layout_of
from abm.files.readings import counted
from abm.files.source import flag
from abm.files.table import Table, listed
from abm.files.table_kind import TableKind

_MOST_SHEETS = 100


def from_workbook(book: Workbook, blank: Table, kind: TableKind, sheet: str | None) -> Table:
    """Fill a table with all the rows of the likeliest sheet, and set its `header_line`."""
    file = blank.name
    if len(book.titles) > _MOST_SHEETS:
        raise InputError(f"{file} is over the limit of {_MOST_SHEETS} sheets")
    titles = [title for title in book.titles if sheet is None or heading(title) == heading(sheet)]
    if not titles:
        raise InputError(f"{file} has no sheet {sheet or 'in view'}; it has {listed(book.titles)}")
    layouts = {}
    merits = {}
    for title in titles:
        top = list(islice(_within_size(book.rows(title), file, kind), ROWS_SEARCHED))
        layout = layouts[title] = layout_of(top, kind)
        figures = sum(is_figure(cell) for _, cells in top for cell in cells[:ROWS_SEARCHED])
        # The sheet of notes beside a series often has more of the known words than the series.
        filled = kind.dated and figures > len(top) / 2
        named = heading(title) == heading(kind.name)
        merits[title] = (named, filled, layout.headings, layout.regularity > 0.0)
    best, *rivals = [title for title in titles if merits[title] == max(merits.values())]
    if rivals and any(merits[best]):
        raise InputError(
            f"{file} could have its {kind.name} on any of the sheets {listed([best, *rivals])}; "
            f"name one, as in {file}#{best} or {flag('sheet', best)}"
        )
    name = f"{file}, sheet {best}" if len(book.titles) > 1 else file
    cells, lines = as_grid(
        islice(_within_size(book.rows(best), file, kind), kind.most_rows + ROWS_SEARCHED + 1), name
    )
    header_line = layouts[best].header_line
    kind.check_length(name, int((lines > header_line).sum()))
    table = replace(blank, name=name, cells=cells, lines=lines, header_line=header_line)
    return _in_view(table, book.hidden(best))


def _within_size(rows: Iterator[Row], file: str, kind: TableKind) -> Iterator[Row]:
    size = 0
    for row in rows:
        size += text_size(row[1])
        kind.check_size(file, size)
        yield row


def _in_view(table: Table, hidden: Hidden) -> Table:
    """A filter chooses rows, so those that it hides are left out. Rows that are folded count."""
    out = np.isin(table.lines, hidden.rows) & (table.lines > table.header_line)
    if not out.any():
        return table
    skip = table.options.hidden == "skip" if table.options.hidden else hidden.filtered
    rows = counted(int(out.sum()), "hidden row")
    table.reading.note(f"{rows} {'left out' if skip else 'counted'}")
    if not table.options.hidden:
        numbers = listed([str(line) for line in table.lines[out][:5]], int(out.sum()))
        choice = (
            f"the sheet's filter is followed; to count all rows, give {flag('hidden', 'keep')}"
            if skip
            else f"all are counted; to count only those in view, give {flag('hidden', 'skip')}"
        )
        warnings.warn(f"{table.name} has {rows} ({numbers}), and {choice}", stacklevel=1)
    return table.rows(~out) if skip else table
