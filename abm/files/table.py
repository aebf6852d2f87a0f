"""A user's table, whose errors name the file, the row and the cause."""

import re
import warnings
from collections.abc import Collection, Sequence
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
    is_missing,
)
from abm.files.problems import RowError, report
from abm.files.readings import Reading
from abm.files.source import Source
from abm.kernels.arrays import Flags, Floats, Integers

_MOST_NAMED, _ROWS_TRIED, _CELLS_SAMPLED, _ROUNDED = 5, 60, 50_000, 1e-3
_TOTAL = r"(grand |sub-? ?)?(totals?|sum|summe|gesamt|insgesamt|totale|totaal|somme|suma|all banks)"


def is_total(name: str) -> bool:
    """Say whether a label is nothing but a word for a total."""
    return bool(re.fullmatch(_TOTAL + " ?:?", name, re.IGNORECASE))


def _starts_as_total(name: str) -> bool:
    return bool(re.match(_TOTAL + r"\b", name, re.IGNORECASE))


def listed(items: Sequence[str], count: int | None = None, most: int = _MOST_NAMED) -> str:
    """Name the first few of `count` things."""
    more = (len(items) if count is None else count) - len(items[:most])
    return ", ".join(f"{item:.120}" for item in items[:most]) + f" and {more:,} more" * (more > 0)


@dataclass(frozen=True)
class Table:
    """The cells under a header, which is empty if there is none.

    `lines` holds each row's number as its file counts them. A sheet and a DataFrame have no
    `delimiter`, and a DataFrame is not `typed` by a person.
    """

    name: str
    header: tuple[str, ...]
    cells: Cells
    lines: Integers
    delimiter: str = ""
    header_line: int = 0
    typed: bool = True
    options: Source = field(default_factory=lambda: Source(""))
    reading: Reading = field(default_factory=Reading)

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, kept: Flags | Integers | slice) -> Self:
        """Return some of the rows."""
        return replace(self, cells=self.cells[kept], lines=self.lines[kept])

    def place(self, row: int) -> str:
        """Say where a row is in its file."""
        return f"{'line' if self.delimiter else 'row'} {self.lines[row]}"

    def fault(self, rows: int | Flags, cause: str) -> RowError:
        """Return the error for a row, or for the first of several, with a list of the others."""
        first, *others = [rows] if isinstance(rows, int) else np.flatnonzero(rows).tolist()
        places = [self.place(row) for row in others[:_MOST_NAMED]]
        also = f" (see also {listed(places, len(others))})" if others else ""
        lines = self.lines[[first, *others]].tolist()
        return RowError(f"{self.name}, {self.place(first)}: {cause}{also}", self.name, lines)

    def find(self, *names: str) -> int | None:
        """Return the column headed by the first of `names` that heads one."""
        for name in names:
            for spelt in (as_name, heading, bare_heading):
                wanted = as_name(name) if spelt is as_name else heading(name)
                found = [at for at, each in enumerate(self.header) if spelt(each) == wanted]
                if len(found) > 1:
                    raise InputError(
                        f"{self.name} has more than one column headed {name}; keep one"
                    )
                if found:
                    return found[0]
        return None

    def check_width(self) -> None:
        """Refuse a row of text that runs past the header, as its cells are out of place."""
        width = max((at + 1 for at, name in enumerate(self.header) if name), default=0)
        if (
            self.delimiter in (",", " ")
            and (long := (self.cells[:, width:] != "").any(axis=1)).any()
        ):
            way_out = f"put a name or number that holds {self.delimiter!r} in quotes"
            raise self.fault(long, f"there are more cells than headings; {way_out}")

    def labels(self, column: int) -> tuple[Integers, list[str]]:
        """Return a column's distinct texts, and before them each row's place among those."""
        codes, distinct = pd.factorize(self.cells[:, column])
        return codes, [as_name(cell) for cell in distinct]

    def texts(self, column: int) -> list[str]:
        """Return a column as text."""
        codes, distinct = self.labels(column)
        return list(np.array(distinct, object)[codes])

    def numbers(self, column: int, percent: bool = False, blanks: bool = False) -> Floats:
        """Return a column of finite numbers.

        With `percent`, 5% is 0.05. With `blanks`, a cell that is empty or n/a gives NaN.
        """
        values = self.numbers_or_nan(column, percent)
        bad = ~np.isfinite(values)
        if blanks:
            bad[bad] = [not is_missing(cell) for cell in self.cells[bad, column]]
        if bad.any():
            cell = as_name(self.cells[np.argmax(bad), column])
            cause = f"is {cell[:40]!r}, which is not a number" if cell else "is empty"
            report(self.fault(bad, f"{self._title(column)} {cause}; give a number"))
            values[bad] = np.nan
        return values

    def numbers_or_nan(self, column: int, percent: bool = False) -> Floats:
        """Return a column's numbers, and NaN for its other cells."""
        cells = self.cells[:, column]
        # Where commas separate cells, or a program wrote them, the point is the decimal mark.
        doubted = "" if self.delimiter == "," else ",." if self.typed else ","
        # Between semicolons, a point elsewhere may be that of a date or of a numbered line.
        weak = self.delimiter == ";" and self.marks == {"."}
        marks, doubted = (set(), ".") if weak else (self.marks, doubted)
        try:
            return as_numbers(cells, marks, doubted, percent)
        except DoubtfulNumber as doubt:
            cell = as_name(cells[doubt.row])
            fault = self.fault(doubt.row, f"{self._title(column)} {cell:.40} {doubt}")
        if "," in cell or (self.delimiter in (";", "") and not weak):
            raise fault
        warnings.warn(f"{fault}, as it is now read", stacklevel=1)
        return as_numbers(cells, {"."}, "", percent)

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that the table's first rows show to be in use."""
        return decimal_marks(self.cells[: _CELLS_SAMPLED // self.cells.shape[1] + 1].flat)

    def without_totals(self, key: int, amounts: Collection[int]) -> Self:
        """Drop a first or last row whose `key` marks a total, if it is the sum of the others."""
        table = self._without_notes_under_totals(key)
        table._refuse_subtotals(key, amounts)
        for row in (-1, 0):
            if len(table) > 1 and table._is_totals_row(row % len(table), key, amounts):
                table = table.rows(slice(1, None) if row == 0 else slice(-1))
        return table

    def _without_notes_under_totals(self, key: int) -> Self:
        last = self.cells[-_ROWS_TRIED:]
        full = np.flatnonzero((last != "").sum(axis=1) > 1) + len(self) - len(last)
        if full.size and full[-1] > 0 and is_total(as_name(self.cells[full[-1], key])):
            return self.rows(slice(full[-1] + 1))
        return self

    def _refuse_subtotals(self, key: int, amounts: Collection[int]) -> None:
        """A total among the other rows would be counted twice."""
        codes, labels = self.labels(key)
        # Total Bank may match one column by chance, but hardly several.
        suspect = _starts_as_total if len(amounts) > 1 else is_total
        marked = np.array([suspect(label) for label in labels], bool)[codes]
        if not (amounts and marked[1:-1].any()):
            return
        values = np.nan_to_num(np.column_stack([self.numbers_or_nan(at) for at in amounts]))
        for row in (np.flatnonzero(marked[1:-1])[:_ROWS_TRIED] + 1).tolist():
            fewest = 1 if is_total(label := labels[codes[row]]) else 2
            for beside in (values[:row][::-1], values[row + 1 :]):
                sums = np.cumsum(beside, axis=0)[fewest - 1 :]
                if values[row].any() and np.isclose(sums, values[row], _ROUNDED, 0).all(1).any():
                    cause = "is the sum of the rows beside it; keep only a first or last totals row"
                    raise self.fault(row, f"{label:.40} {cause}")

    def _is_totals_row(self, row: int, key: int, amounts: Collection[int]) -> bool:
        label = as_name(self.cells[row, key])
        if label and not _starts_as_total(label):
            return False
        matched, unmatched = False, []
        for column in amounts:
            values = self.numbers_or_nan(column)
            if np.isfinite(stated := values[row]):
                if abs(stated - (others := np.nansum(values) - stated)) <= _ROUNDED * abs(others):
                    matched |= bool(stated) or is_total(label)
                else:
                    unmatched.append(f"{self._title(column)} {stated:.10g} is not {others:.10g}")
        if not is_total(label):  # a bank may be called Total Bank, and a name may be missing
            worded = any(is_total(as_name(cell)) for cell in self.cells[row]) and not label
            return (matched and not unmatched and len(self) > 2) or (worded and matched)
        if unmatched:
            words = f"this looks like a totals row, but {unmatched[0]}, the sum of the other rows"
            if not matched:
                raise self.fault(row, f"{words}; correct it, remove it or give it another name")
            warnings.warn(str(self.fault(row, words)), stacklevel=1)
        return True

    def _title(self, column: int) -> str:
        named = column < len(self.header) and self.header[column]
        return f"{named:.40}" if named else f"column {column + 1}"
