"""The one reader of users' tables: find the table in a file, however it was saved."""

import contextlib
import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.cells import as_name, bare_heading, heading
from abm.files.readings import begin_reading, counted
from abm.files.sheets import (
    DELIMITERS,
    SPACES,
    Grid,
    Row,
    Workbook,
    as_grid,
    frame_cells,
    text_grid,
    text_rows,
)
from abm.files.source import Source, as_source
from abm.files.table import Table, listed
from abm.files.text_files import as_text, read_bytes

TableSpec: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series | Source

_ROWS_SEARCHED, _TEXT_SEARCHED, _MOST_COLUMNS = 60, 300_000, 16_384
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A comment has a space after its mark; "#N/A" is a spreadsheet's missing value.
_NOT_DATA = re.compile(r'(?m)^( *# .*|"?sep=.?"?|```\w*)$')
_LAST_COMMENT = re.compile(r"(?:(?:# .*)?\n){0,60}# (.{1,2000})\n+(?!# )(.{1,2000})")
_FOOTNOTE = re.compile(r"(?i)(sources?|notes?|quellen?|fuente|fonte)\b.*[:. ]|\*|\(\w\) ")
_UNIT = re.compile(
    r"(?i)[-:=]*|[(\[].*[)\]]|units?|text|name|.*(%|percent|[$€£¥]|\b(eur|usd|gbp|chf|jpy|mn?|bn|mio)\b"
    r"|illions?\b|thousands?\b).*"
)


@dataclass(frozen=True)
class TableKind:
    """What a table is called, the headings that mark its header, and its limits."""

    name: str
    headings: Collection[str]
    most_rows: int
    largest_file: int

    def check_length(self, name: str, rows: int) -> None:
        """Refuse a table that is too long."""
        if rows > self.most_rows:
            raise InputError(f"{name} is over the limit of {self.most_rows:,} rows of {self.name}")


class _Layout(NamedTuple):
    """What one way of splitting a file shows. `header_line` is 0 if no row has a known heading.

    `width` is that of most rows, and `worded` says whether one of that width has no number.
    """

    headings: int = 0
    wordy: bool = False
    regularity: float = -1.0
    header_line: int = 0
    width: int = 0
    worded: bool = False

    @property
    def merit(self) -> tuple[int, bool, float]:
        """The greatest is the best."""
        return self.headings, self.wordy, self.regularity


def read_table(source: TableSpec, kind: TableKind) -> Table:
    """Return the table whose header is the row with the most of the kind's headings.

    If no row has any, the table has no header and holds every row.
    """
    options = as_source(source)
    if unread := sorted(set(options.options) - {"sheet"}):
        raise InputError(f"the reading option {unread[0]} is not known for {kind.name}")
    table = _read(options.file, options.sheet, kind)
    reading = begin_reading(table.name, kind.name)
    reading.summary = f"{counted(len(table), 'row')} of {kind.name}"
    return replace(table, options=options, reading=reading)


def _read(source: object, sheet: str | None, kind: TableKind) -> Table:
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, kind)
    if not isinstance(source, str | os.PathLike):
        given = as_name(repr(source))
        raise InputError(f"give the {kind.name} as a file or a DataFrame, not {given:.40}")
    file = Path(source)
    content = read_bytes(file, f"{kind.name} file", kind.largest_file)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{file} is an xls file or has a password; save it as plain xlsx or CSV")
    if content.startswith(_ZIP):
        table = _from_workbook(Workbook(content, file, kind.largest_file), file, sheet, kind)
    else:
        table = _from_text(as_text(content, file, f"{kind.name} file"), str(file), kind)
    if not (len(table) or table.header):
        raise InputError(f"{file} is empty; it should hold the {kind.name}")
    return _split_again(table, kind)


def _split_again(table: Table, kind: TableKind) -> Table:
    """A spreadsheet that expects another separator puts each line in one cell, and saves it so."""
    if table.header or table.cells.shape[1] > 1:
        return table
    if not re.search("[,;\t]", "".join(map(str, table.cells[:_ROWS_SEARCHED, 0]))):
        return table
    lines = np.full(table.lines[-1], "", object)
    lines[table.lines - 1] = [str(cell).replace("\n", " ") for cell in table.cells[:, 0]]
    split = _from_text("\n".join(lines), table.name, kind)
    return split if split.header else table


def with_first_row_as_header(table: Table) -> Table:
    """Give a table whose headings are all unknown the first of its fullest rows as its header."""
    if table.header or not table.cells.size:
        return table
    top = table.cells[:_ROWS_SEARCHED]
    filled = (top != "").sum(axis=1)
    row = int(np.argmax(filled >= np.median(filled)))
    if not all(isinstance(cell, str) and not cell[:1].isdigit() for cell in top[row]):
        return table
    return _table(table.name, Grid(table.cells, table.lines), table.delimiter, table.lines[row])


def _from_frame(frame: pd.DataFrame, kind: TableKind) -> Table:
    name = f"the table of {kind.name}"
    kind.check_length(name, len(frame))
    header, cells, index = list(map(as_name, frame.columns)), frame_cells(frame), frame.index
    if any(index.names) or not pd.api.types.is_integer_dtype(index):  # more than row numbers
        titles = [as_name(title or "") for title in index.names]
        levels = [at for at, title in enumerate(titles) if title not in header]
        header = [titles[at] for at in levels] + header
        cells = np.hstack([frame_cells(index.to_frame())[:, levels], cells])
    return Table(name, tuple(header), cells, np.arange(1, len(frame) + 1), typed=False)


def _from_text(text: str, name: str, kind: TableKind) -> Table:
    text = text.rstrip(",;\t \n")
    if "#" in text or "sep=" in text[:10] or "`" in text:
        text = _NOT_DATA.sub("", _with_header_uncommented(text, kind))
    top = text if len(text) <= _TEXT_SEARCHED else text[:_TEXT_SEARCHED].rpartition("\n")[0]
    layouts = {each: _layout(_readable(text_rows(top, each, name)), kind) for each in DELIMITERS}
    # Split at its spaces, a title such as "GDP by year and quarter" would pass for a header.
    delimited = any(layouts[each].worded for each in DELIMITERS if each not in SPACES)
    fitting = (d for d in DELIMITERS if d not in SPACES or (layouts[d].width > 1 and not delimited))
    delimiter = max(fitting, key=lambda each: layouts[each].merit)
    header_line = layouts[delimiter].header_line
    if (lines := text.count("\n") + 1 - header_line) > kind.most_rows:
        kind.check_length(name, lines - len(re.findall(r"\n(?=[,;\t ]*\n)", text)))
    if not top and text:
        raise InputError(f"{name}, line 1: the line is too long for a table")
    return _table(name, text_grid(text, delimiter, name), delimiter, header_line)


def _with_header_uncommented(text: str, kind: TableKind) -> str:
    """NumPy writes a header as the last comment before the figures."""
    if not (found := _LAST_COMMENT.match(text)):
        return text
    wanted = set(map(heading, kind.headings))
    comment, following = (
        [bare_heading(word) in wanted for word in re.split(_gap(line), line.strip())]
        for line in found.groups()
    )
    if any(following) or not 2 * sum(comment) > len(comment) == len(following):
        return text
    return text[: found.start(1)].rstrip("# ") + text[found.start(1) :]


def _gap(line: str) -> str:
    return "[,;\t|]" if re.search("[,;\t|]", line) else " +"


def _readable(rows: Iterator[Row]) -> Iterator[Row]:
    """A fault counts only under the delimiter that is chosen, and is met again there."""
    with contextlib.suppress(InputError):
        yield from rows


def _from_workbook(book: Workbook, file: Path, sheet: str | None, kind: TableKind) -> Table:
    titles = [title for title in book.titles if sheet is None or heading(title) == heading(sheet)]
    if not titles:
        raise InputError(f"{file} has no sheet {sheet or 'in view'}; it has {listed(book.titles)}")
    layouts = {title: _layout(book.rows(title), kind) for title in titles}
    merits = {
        title: (heading(title) == heading(kind.name), layout.headings, layout.regularity > 0.0)
        for title, layout in layouts.items()
    }
    best, *rivals = [title for title in titles if merits[title] == max(merits.values())]
    if rivals and any(merits[best]):
        raise InputError(
            f"{file} could have its {kind.name} on any of the sheets {listed([best, *rivals])}; "
            f"name one, as in {file}#{best}"
        )
    name = f"{file}, sheet {best}" if len(book.titles) > 1 else str(file)
    grid = as_grid(islice(book.rows(best), kind.most_rows + _ROWS_SEARCHED + 1), name)
    kind.check_length(name, int((grid.lines > layouts[best].header_line).sum()))
    return _table(name, grid, "", layouts[best].header_line)


def _layout(rows: Iterable[Row], kind: TableKind) -> _Layout:
    wanted = set(map(heading, kind.headings))
    top = list(islice((row for row in rows if any(cell != "" for cell in row[1])), _ROWS_SEARCHED))
    widths = [len(cells) for _, cells in top]
    usual, count = Counter(reversed(widths)).most_common(1)[0] if top else (0, 0)
    best, worded = _Layout(regularity=count / len(top) if usual > 1 else 0.0), False
    for at, (line, cells) in enumerate(top):
        texts = (cell for cell in cells[:_MOST_COLUMNS] if isinstance(cell, str))
        words = [text for text in texts if not text[:1].isdigit()]
        worded |= len(words) == len(cells) == usual > 1
        if found := len(wanted & {*map(heading, words), *map(bare_heading, words)}):
            below = widths[at + 1 :]
            regularity = below.count(len(cells)) / len(below) if below else 0.0
            layout = _Layout(found, len(words) == len(cells), regularity, line)
            # Of two like headers the first counts, or the rows between them would be lost.
            new, old = ((*each.merit[:2], each.regularity >= 0.5) for each in (layout, best))
            if new > old or (new == old and top[at - 1][0] == best.header_line):
                best = layout
    return best._replace(width=usual, worded=worded)


def _table(name: str, grid: Grid, delimiter: str, header_line: int) -> Table:
    """Cut away what stands above, to the left and below, and a row of units."""
    top = np.searchsorted(grid.lines, header_line)
    cells, lines = grid.cells[top:], grid.lines[top:]
    if header_line:
        cells = cells[:, np.argmax((cells[:_ROWS_SEARCHED] != "").any(axis=0)) :]
    table = Table(name, (), cells, lines, delimiter, int(header_line))
    if header_line:
        table = replace(table.rows(slice(1, None)), header=tuple(map(as_name, cells[0])))
        if len(table) > 1 and _holds_units(table.cells[0]):
            table = table.rows(slice(1, None))
    while len(table) > 1 and _is_footnote(table.cells[-1]):
        table = table.rows(slice(-1))
    return table


def _holds_units(row: Iterable[object]) -> bool:
    cells = [as_name(cell)[:100] for cell in row]
    return all(_UNIT.fullmatch(cell) and not re.search("[1-9]", cell) for cell in cells)


def _is_footnote(row: Iterable[object]) -> bool:
    """A note may have been split at its commas or spaces, but it does not go on to a number."""
    first, *others = [as_name(cell) for cell in row if cell != ""] or [""]
    if re.match(r"(?i)\w+:", first):
        return bool(_FOOTNOTE.match(first))
    return bool(_FOOTNOTE.match(first)) and not any(cell[:1].isdigit() for cell in others)
