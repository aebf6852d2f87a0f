"""Read a shock history's table, however a spreadsheet or a person laid it out."""

import csv
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from abm.core.parameters import spelling
from abm.core.text_files import read_text
from abm.errors import InputError

MOST_PERIODS = 100_000


class Table(NamedTuple):
    """The header, if there is one, and each later row's line number and cells, in lower case."""

    header: list[str]
    rows: list[tuple[int, list[str]]]
    delimiter: str

    def column(self, name: str) -> list[tuple[int, str]]:
        """Return a column's cells and line numbers; with no header, the first column's."""
        at = self.header.index(spelling(name)) if self.header else 0
        return [(line, cells[at] if at < len(cells) else "") for line, cells in self.rows]


def read_table(file: Path, headings: Collection[str]) -> Table:
    """Return the table whose header is the first row to hold one of `headings`."""
    wanted = set(map(spelling, headings))
    lines = [
        (number, line[:10_000])
        for number, line in enumerate(read_text(file, "shock history").split("\n"), 1)
        # A comment has a space after its mark; "#N/A" is a spreadsheet's missing value.
        if line.strip() and not line.lstrip().startswith(("# ", "sep="))
    ]
    if len(lines) > 2 * MOST_PERIODS:
        raise InputError(f"{file} is too long: the limit is {MOST_PERIODS:,} periods")
    headed = [
        delimiter
        for _, line in lines[:20]
        for delimiter in "\t;,| "
        if len(names := list(map(spelling, _cells(line, delimiter)))) > 1 and wanted & set(names)
        if delimiter != " " or set(names) <= {"period", *wanted}  # or a title would pass for one
    ]
    delimiter = headed[0] if headed else ","
    rows = [(number, cells) for number, line in lines if any(cells := _cells(line, delimiter))]
    for at, (_, cells) in enumerate(rows):
        if wanted & set(header := list(map(spelling, cells))):
            return _checked(file, Table(header, rows[at + 1 :], delimiter), wanted)
    return Table([], rows, delimiter)


def _cells(line: str, delimiter: str) -> list[str]:
    (cells,) = csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip().lower() for cell in cells]


def _checked(file: Path, table: Table, wanted: set[str]) -> Table:
    for name in wanted:
        if table.header.count(name) > 1:
            raise InputError(f"{file} has more than one column headed {name}; keep one")
    # Rows are used in the order given, so numbered ones must not skip or be sorted otherwise.
    expected = None
    for line, cell in table.column("period") if "period" in table.header else ():
        if not (cell.isdecimal() and len(cell) < 10):
            break
        if expected not in (None, int(cell)):
            raise InputError(f"{file}, line {line}: period {cell} should be period {expected}")
        expected = int(cell) + 1
    return table
