"""Find a table's header among a file's rows, and cut away what is not data."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from abm.files.cells import as_name, bare_heading, heading, is_figure, is_missing
from abm.files.date_spellings import is_date
from abm.files.formats.grid import MOST_COLUMNS, ROWS_SEARCHED, Row
from abm.files.readings import counted
from abm.files.table import Table
from abm.files.table_kind import TableKind
from abm.files.units import stated_unit

_MOST_CAPTIONS = 3
_FOOTNOTE = re.compile(r"(?i)(sources?|notes?|quellen?|fuente|fonte)\b.*[:. ]|\*|\(\w\) |[¹²³⁴-⁹]")
_TERM = re.compile(r"\d+[- ]?[^\W\d]+ [^\W\d]{3}")  # a heading such as 3-month rate
_UNIT_LABEL = re.compile(r"(?i)(units?|scale|currency|einheit|in)\b.{0,15}")
_UNIT = re.compile(
    r"(?i)[-:=]*|[(\[].*[)\]]|units?|text|name|.*(%|percent|[$€£¥]|\b(eur|usd|gbp|chf|jpy|mn?|bn|mio)\b"
    r"|illions?\b|thousands?\b).*"
)


class Layout(NamedTuple):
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


def known_among(cells: Iterable[object], headings: Iterable[str]) -> int:
    """Count the `headings` that some cell spells."""
    words = {cell for cell in cells if isinstance(cell, str) and cell and not cell[0].isdigit()}
    return len({*map(heading, headings)} & {*map(heading, words), *map(bare_heading, words)})


def layout_of(rows: Iterable[Row], kind: TableKind) -> Layout:
    """Return the layout of a file's first rows. Its header has the most of the kind's headings."""
    top = list(islice((row for row in rows if any(cell != "" for cell in row[1])), ROWS_SEARCHED))
    widths = [len(cells) for _, cells in top]
    usual, count = Counter(reversed(widths)).most_common(1)[0] if top else (0, 0)
    best = Layout(regularity=count / len(top) if usual > 1 else 0.0)
    worded = False
    for at, (line, cells) in enumerate(top):
        texts = (cell for cell in cells[:MOST_COLUMNS] if isinstance(cell, str))
        words = [text for text in texts if not text[:1].isdigit() or _TERM.match(text)]
        worded |= len(words) == len(cells) == usual > 1
        if found := known_among(words, kind.headings):
            below = widths[at + 1 :]
            regularity = below.count(len(cells)) / len(below) if below else 0.0
            layout = Layout(found, len(words) == len(cells), regularity, line)
            # Of two like headers the first counts, or the rows between them would be lost.
            new, old = ((*each.merit[:2], each.regularity >= 0.5) for each in (layout, best))
            if new > old or (new == old and top[at - 1][0] == best.header_line):
                best = layout
    return best._replace(width=usual, worded=worded)


def with_first_row_as_header(table: Table) -> Table:
    """Give a table whose headings are all unknown the first of its fullest rows as its header."""
    if table.header or not table.cells.size or table.options.header == 0:
        return table
    top = table.cells[:ROWS_SEARCHED]
    filled = (top != "").sum(axis=1)
    row = int(np.argmax(filled >= np.median(filled)))
    if row and filled[row - 1] == filled[row] - 1 and top[row - 1, 0] == "":  # above an index
        row -= any(map(is_figure, top[row]))
    if not all(isinstance(c, str) and (not c[:1].isdigit() or _TERM.match(c)) for c in top[row]):
        return table
    return headed(table, row)


def headed(rows: Table, header_row: int, first_row: int | None = None) -> Table:
    """Return the table under one of its rows, without what stands to the left and below.

    The data begin at `first_row`, or else after any further rows of headings or units. Those rows
    are kept as captions, and the words above the header as titles.
    """
    start = np.argmax((rows.cells[header_row:][:ROWS_SEARCHED] != "").any(axis=0))
    rows = replace(rows, cells=rows.cells[:, start:])
    header = _names(rows.cells[header_row])
    if first_row is None:
        first_row = header_row + 1
        while first_row - header_row <= _MOST_CAPTIONS and _is_caption(rows, header, first_row):
            first_row += 1
    below = [_names(row) for row in rows.cells[header_row + 1 : first_row]]
    above = [_names(row) for row in rows.cells[:header_row][-ROWS_SEARCHED:]]
    # A row above with a word over every column describes those columns.
    described = [row for row in above if all(row[at] for at in np.flatnonzero(header)[1:])]
    described = [row for row in described if any(row[1:])]
    if below:
        rows.reading.note(f"{counted(len(below), 'more row')} of headings")
        header = tuple(title or under for title, under in zip(header, below[0], strict=True))
    table = replace(
        rows.rows(slice(first_row, None)),
        header=header,
        header_line=int(rows.lines[header_row]),
        captions=(*below, *described),
        titles=tuple(" ".join(filter(None, row)) for row in above),
    )
    return without_footnotes(table)


def without_footnotes(table: Table) -> Table:
    """Return a table without the notes and sources at its end, which join its titles."""
    end = len(table)
    while end > 1 and _is_footnote(table.cells[end - 1]):
        end -= 1
    notes = [" ".join(filter(None, _names(row))) for row in table.cells[end:][:ROWS_SEARCHED]]
    return replace(table.rows(slice(end)), titles=(*table.titles, *notes))


def _names(row: Iterable[object]) -> tuple[str, ...]:
    return tuple("" if cell == "" else as_name(cell) for cell in row)


def _is_caption(rows: Table, header: tuple[str, ...], row: int) -> bool:
    """Say whether a row under the header gives units or further headings, and not a record."""
    if row >= len(rows) - 1:
        return False
    cells = [cell[:100] for cell in _names(rows.cells[row])]
    if all(_is_unit(cell) for cell in cells):
        return True
    if any((is_figure(cell) or is_date(cell)) and not _is_unit(cell) for cell in cells):
        return False
    below = rows.cells[row + 1 :][:_MOST_CAPTIONS]
    numeric = [at for at, cell in enumerate(cells) if cell and any(map(is_figure, below[:, at]))]
    over = [cells[at] for at in numeric]
    if not over or any(is_missing(cell) or cell[0] in "#=" for cell in over):
        return False
    if all(stated_unit(cell) or _is_unit(cell) or _UNIT_LABEL.fullmatch(cell) for cell in cells):
        return True
    # A record with words for its figures still has a name, and seldom finds different words.
    unnamed = not cells[0] or 0 in numeric or heading(cells[0]) == heading(header[0])
    titled = re.search(r"(?i)\b(names?|id|code|label|description|date|period)\b", cells[0])
    worded = len(over) > 1 and all(len(cell) > 5 for cell in over) and " " in "".join(over)
    distinct = len(set(over)) == len(over)
    return bool(unnamed or titled or worded) if distinct else bool(titled)


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell) and not re.search("[1-9]", cell))


def _is_footnote(row: Iterable[object]) -> bool:
    """A note may have been split at its commas or spaces, but it does not go on to a number."""
    first, *others = [as_name(cell) for cell in row if cell != ""] or [""]
    if re.match(r"(?i)\w+:", first):
        return bool(_FOOTNOTE.match(first))
    if re.match(r"(\d\)|\[\d\]) \w+ ", first) and not others:
        return True
    return bool(_FOOTNOTE.match(first)) and not any(cell[:1].isdigit() for cell in others)
