"""Rows of cells under a header: find a column, and read it as names or as numbers."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.cells import (
    Cells,
    DoubtfulNumber,
    as_name,
    as_numbers,
    bare_heading,
    decimal_marks,
    heading,
)
from abm.files.problems import RowError
from abm.files.readings import Reading
from abm.files.source import Source
from abm.kernels.arrays import Flags, Floats, Integers

_MOST_NAMED = 5
_CELLS_SAMPLED = 50_000


def listed(items: Sequence[str], count: int | None = None, most: int = _MOST_NAMED) -> str:
    """Name the first few of `count` things."""
    more = (len(items) if count is None else count) - len(items[:most])
    return ", ".join(f"{item:.120}" for item in items[:most]) + f" and {more:,} more" * (more > 0)


@dataclass(frozen=True)
class HeadedRows:
    """The cells under a header, which is empty if there is none.

    `lines` holds each row's number as its file counts them. A sheet and a DataFrame have no
    `delimiter`, and a DataFrame is not `typed` by a person. `captions` are further rows of headings
    or units, and `titles` the words above and below the table. Its `shape` in the file was "rows",
    "across" or "long"; a long table keeps the names of the `other_items` that were not wanted.
    """

    name: str
    header: tuple[str, ...]
    cells: Cells
    lines: Integers
    delimiter: str = ""
    header_line: int = 0
    typed: bool = True
    captions: tuple[tuple[str, ...], ...] = ()
    titles: tuple[str, ...] = ()
    shape: str = "rows"
    other_items: tuple[str, ...] = ()
    options: Source = field(default_factory=lambda: Source(""))
    reading: Reading = field(default_factory=Reading)

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, kept: Flags | Integers | slice) -> Self:
        """Return some of the rows."""
        return replace(self, cells=self.cells[kept], lines=self.lines[kept])

    def place(self, row: int) -> str:
        """Say where a row is in its file."""
        if self.shape == "across":
            return f"column {self.lines[row]}"
        return f"{'line' if self.delimiter else 'row'} {self.lines[row]}"

    def fault(self, rows: int | Flags, cause: str) -> RowError:
        """Return the error for a row, or for the first of several, with a list of the others."""
        first, *others = [rows] if isinstance(rows, int) else np.flatnonzero(rows).tolist()
        places = [self.place(row) for row in others[:_MOST_NAMED]]
        also = f" (see also {listed(places, len(others))})" if others else ""
        lines = self.lines[[first, *others]].tolist() if self.shape == "rows" else []
        lines = lines if len(lines) < len(self) else []  # to skip them would leave nothing
        return RowError(f"{self.name}, {self.place(first)}: {cause}{also}", self.name, lines)

    def find(self, *names: str) -> int | None:
        """Return the column headed by the first of `names` that heads one.

        Failing that, a caption serves as a heading, and so does a place such as "column 3".
        """
        for name in names:
            for spelt in (as_name, heading, bare_heading):
                wanted = as_name(name) if spelt is as_name else heading(name)
                found = [at for at, each in enumerate(self.header) if spelt(each) == wanted]
                if len(found) > 1:
                    raise InputError(
                        f"{self.name} has more than one column headed {name}; keep one, or name "
                        f'one by its place, as "column {found[-1] + 1}"'
                    )
                if found:
                    return found[0]
        for name in names:
            for row in self.captions:
                spelt_so = [heading(name) in (heading(each), bare_heading(each)) for each in row]
                if name and sum(spelt_so) == 1:
                    return spelt_so.index(True)
            place = re.fullmatch("column ([1-9][0-9]{0,4})", name)
            if place and int(place[1]) <= len(self.header):
                return int(place[1]) - 1
        return None

    def labels(self, column: int) -> tuple[Integers, list[str]]:
        """Return a column's distinct texts, and before them each row's place among those."""
        codes, distinct = pd.factorize(self.cells[:, column])
        return codes, [as_name(cell) for cell in distinct]

    def texts(self, column: int) -> list[str]:
        """Return a column as text."""
        codes, distinct = self.labels(column)
        return list(np.array(distinct, object)[codes])

    def numbers_or_nan(self, column: int, percent: bool = False) -> Floats:
        """Return a column's numbers, and NaN for its other cells."""
        cells = self.cells[:, column]
        if told := self.options.decimal:
            return as_numbers(cells, {"." if told == "point" else ","}, "", percent, certain=True)
        # Where commas separate cells, or a program wrote them, the point is the decimal mark.
        doubted = "" if self.delimiter == "," else ",." if self.typed else ","
        # Between semicolons, a point elsewhere may be that of a date or of a numbered line.
        weak = self.delimiter == ";" and self.marks == {"."}
        marks = set() if weak else self.marks
        doubted = "." if weak else doubted
        try:
            return as_numbers(cells, marks, doubted, percent)
        except DoubtfulNumber as doubt:
            cell = as_name(cells[doubt.row])
            fault = self.fault(doubt.row, f"{self.title(column)} {cell:.40} {doubt}")
        fault.lines = ()
        if "," in cell or (self.delimiter in (";", "") and not weak):
            raise fault
        warnings.warn(f"{fault}, as it is now read", stacklevel=1)
        return as_numbers(cells, {"."}, "", percent)

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that the table's first rows show to be in use."""
        return decimal_marks(self.cells[: _CELLS_SAMPLED // self.cells.shape[1] + 1].flat)

    def title(self, column: int) -> str:
        """Return a column's heading, or else its number."""
        named = column < len(self.header) and self.header[column]
        return f"{named:.120}" if named else f"column {column + 1}"

    def described(self, column: int) -> list[str]:
        """Return a column's heading, and then what any captions say of it."""
        captions = [row[column] for row in self.captions if column < len(row) and row[column]]
        return ["".join(self.header[column : column + 1]), *captions]

    @property
    def headings(self) -> str:
        """The table's headings, in words."""
        named = [each for each in (*self.header, *self.other_items) if each]
        return f"its headings are {listed(named, most=20)}" if named else "it has no header"
