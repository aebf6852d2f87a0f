"""Find how a text is split into cells, and the line of its header."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from abm.errors import InputError
from abm.files.cells import bare_heading, heading, is_figure, is_missing
from abm.files.date_spellings import is_date
from abm.files.dates import is_run_of_dates
from abm.files.formats.delimited import DELIMITERS, SPACES, text_grid, text_rows
from abm.files.formats.grid import ROWS_SEARCHED, Row
from abm.files.headers import layout_of
from abm.files.source import SEPARATORS, flag
from abm.files.table import Table
from abm.files.table_kind import TableKind

_TEXT_SEARCHED = 300_000
# A comment has a space after its mark; "#N/A" is a spreadsheet's missing value.
_NOT_DATA = re.compile(r'(?m)^( *# .*|"?sep=.?"?|```\w*)$')
_LAST_COMMENT = re.compile(r"(?:(?:# .*)?\n){0,60}# (.{1,2000})\n+(?!# )(.{1,2000})")
_KEY = re.compile(r"(?i).*(bank|name|institution|lender|creditor|date|period|year|quarter|id$).*")


def from_text(text: str, blank: Table, kind: TableKind) -> Table:
    """Fill a table with all of a text's rows, and set its `header_line`."""
    name = blank.name
    if re.match(r"(?i)\s*<(\?xml|!doctype|html|table)", text[:1000]):
        raise InputError(f"{name} is a web page or XML, not a table; save it as xlsx or CSV")
    text = text.rstrip(",;\t \n")
    comments: list[str] = []
    if "#" in text or "sep=" in text[:10] or "`" in text:
        text = _with_header_uncommented(text, kind)
        comments = _NOT_DATA.findall(text[:_TEXT_SEARCHED])[:ROWS_SEARCHED]
        text = _NOT_DATA.sub("", text)
    top = text if len(text) <= _TEXT_SEARCHED else text[:_TEXT_SEARCHED].rpartition("\n")[0]
    layouts = {each: layout_of(_rows(top, each, blank), kind) for each in DELIMITERS}
    # Split at its spaces, a title such as "GDP by year and quarter" would pass for a header.
    separated = (layouts[each] for each in DELIMITERS if each not in SPACES)
    delimited = any(each.worded or (each.headings and each.width > 2) for each in separated)
    fitting = (d for d in DELIMITERS if d not in SPACES or (layouts[d].width > 1 and not delimited))
    across = {d: kind.dated and _has_dates_across(top, d, blank) for d in DELIMITERS[:4]}
    delimiter = max(fitting, key=lambda each: (across.get(each, False), layouts[each].merit))
    delimiter = SEPARATORS.get(blank.options.separator or "", delimiter)
    header_line = layouts[delimiter].header_line
    if (lines := text.count("\n") + 1 - header_line) > kind.most_rows:
        kind.check_length(name, lines - len(re.findall(r"\n(?=[,;\t ]*\n)", text)))
    if not top and text:
        raise InputError(f"{name}, line 1: the line is too long for a table")
    cells, numbers = text_grid(text, delimiter, name)
    table = replace(blank, cells=cells, lines=numbers, delimiter=delimiter, header_line=header_line)
    return replace(_over_row_names(table, top), titles=tuple(comments))


def split_again(table: Table, kind: TableKind) -> Table:
    """A spreadsheet that expects another separator puts each line in one cell, and saves it so."""
    if table.header_line or table.cells.shape[1] > 1 or table.options.separator:
        return table
    if not re.search("[,;\t]", "".join(map(str, table.cells[:ROWS_SEARCHED, 0]))):
        return table
    lines = np.full(table.lines[-1], "", object)
    lines[table.lines - 1] = [str(cell).replace("\n", " ") for cell in table.cells[:, 0]]
    split = from_text("\n".join(lines), table, kind)
    return split if split.header_line else table


def _rows(text: str, delimiter: str, blank: Table) -> Iterator[Row]:
    """A fault counts only under the delimiter that is chosen, and is met again there."""
    skipped = blank.options.skipped
    with contextlib.suppress(InputError):
        for row in text_rows(text, delimiter, blank.name):
            if not any(row[0] in lines for lines in skipped):
                yield row


def _has_dates_across(top: str, delimiter: str, blank: Table) -> bool:
    rows = islice(_rows(top, delimiter, blank), ROWS_SEARCHED)
    dates = ([str(cell) for cell in cells[:ROWS_SEARCHED] if is_date(cell)] for _, cells in rows)
    return any(map(is_run_of_dates, dates))


def _over_row_names(table: Table, top: str) -> Table:
    """R gives the names of rows no heading. Move the headings over the columns that they mean."""
    rows = [row for row in islice(_rows(top, table.delimiter, table), ROWS_SEARCHED) if any(row[1])]
    rows = [row for row in rows if row[0] >= (table.options.header or table.header_line)]
    told = table.options.row_names
    if told == "no" or len(rows) < 2:
        return table
    (line, header), *data = rows
    if told is None:
        if any(len(cells) != len(header) + 1 or cells[-1] == "" for _, cells in data):
            return table
        if any(map(is_figure, header)) or "" in header or not _has_row_names(table, top, rows):
            return table
    row = np.searchsorted(table.lines, line)
    if table.cells[row, -1] != "":
        raise InputError(f"{table.name} has a heading for every column; leave out row_names=yes")
    table.cells[row] = np.roll(table.cells[row], 1)
    table.reading.note("the first column names the rows")
    return table


def _has_row_names(table: Table, top: str, rows: list[Row]) -> bool:
    """Of rows that have one cell more than the header, say whether it is their first."""
    (line, header), *data = rows
    firsts = [str(cells[0]) for _, cells in data]
    texts = top.split("\n")
    quoted = all(texts[number - 1].startswith('"') for number, _ in rows)
    counting = all(map(str.isdecimal, firsts))
    if min(len(cells) for _, cells in data) < 2 or len(set(firsts)) < len(firsts):
        return False
    if not (counting or any(map(is_figure, data[0][1]))):
        return False
    last_is_note = not any(is_figure(cells[-1]) or is_missing(cells[-1]) for _, cells in data)
    second_is_word = not any(is_figure(cells[1]) for _, cells in data)
    keyed = bool(_KEY.fullmatch(str(header[0])))
    if counting and (quoted or (second_is_word and not last_is_note)):
        return True
    if keyed and (last_is_note or not counting):
        return firsts == [cells[1] for _, cells in data]
    if quoted:
        return True
    if table.delimiter == ",":  # as likely a comma in a number, which is refused later
        return False
    if not keyed and (len(header) == 1 or not last_is_note):
        return counting or bool(table.header_line)
    raise InputError(
        f"{table.name}, line {line}: the rows have one cell more than there are headings; if their "
        f"first names the row, as R writes it, give {flag('row_names', 'yes')}, and if their last "
        f"has no heading, {flag('row_names', 'no')}"
    )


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
