"""Turn delimited text, a workbook's sheets or a DataFrame into a grid of cells."""

import contextlib
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.errors import InputError, one_line
from abm.files.cells import Cells
from abm.kernels.arrays import Integers

MOST_CELLS = 40_000_000
ALIGNED = "  "  # columns lined up with spaces, where a single space may be part of a name
SPACES = (" ", ALIGNED)
DELIMITERS = ("\t", ";", ",", "|", *SPACES)

_ROWS_AT_ONCE, _LAST_ROW, _MOST_SHEETS = 20_000, 1_048_576, 100
_LARGEST_UNPACKED, _TIGHTEST_PACKING, _LINES_IN_A_CELL = 250_000_000, 100, 20

_STRIP = np.frompyfunc(str.strip, 1, 1)
_AS_TYPED = {"header": None, "dtype": object, "skipinitialspace": True} | dict.fromkeys(
    ("na_filter", "skip_blank_lines", "low_memory"), False
)

Row = tuple[int, Sequence[Any]]


class Grid(NamedTuple):
    """The rows that hold anything, filled out with blanks, and each one's number in its file."""

    cells: Cells
    lines: Integers


def as_grid(rows: Iterable[Row], name: str) -> Grid:
    """Lay out numbered rows of any lengths."""
    blocks: list[Grid] = []
    rows, height, width = iter(rows), 0, 1
    while batch := list(islice(rows, max(_ROWS_AT_ONCE // width, 1) if blocks else 1)):
        numbers, cells = zip(*batch, strict=True)
        lengths = np.fromiter(map(len, cells), np.int64, len(cells))
        height, width = height + lengths.size, max(width, int(lengths.max()))
        if height * width > MOST_CELLS:
            raise InputError(f"{name} is over the limit of {MOST_CELLS:,} cells")
        block = np.full((lengths.size, width), "", object)
        flat = np.fromiter(chain.from_iterable(cells), object, lengths.sum())
        block[np.arange(width) < lengths[:, None]] = flat
        filled = (block != "").any(axis=1)
        blocks.append(Grid(block[filled], np.array(numbers)[filled]))
    lines = np.concatenate([np.zeros(0, np.int64), *(block.lines for block in blocks)])
    whole, at = np.full((len(lines), width), "", object), 0
    for block, _ in blocks:
        whole[at : at + len(block), : block.shape[1]] = block
        at += len(block)
    return Grid(whole, lines)


def text_grid(text: str, delimiter: str, name: str) -> Grid:
    """Split text with pandas, which is quick, unless its rows are ragged or span lines."""
    width = max(1, *(len(row) for _, row in islice(text_rows(text, delimiter, name), 100)))
    if (lines := text.count("\n") + 1) * width > MOST_CELLS:
        raise InputError(f"{name} is over the limit of {MOST_CELLS:,} cells")
    if delimiter != ALIGNED:
        with contextlib.suppress(pd.errors.ParserError, pd.errors.EmptyDataError):
            frame = pd.read_csv(
                io.BytesIO(text.encode()), sep=delimiter, names=range(width), **_AS_TYPED
            )
            if len(frame) == lines:
                cells = _STRIP(frame.to_numpy(object))
                filled = (cells != "").any(axis=1)
                return Grid(cells if filled.all() else cells[filled], np.flatnonzero(filled) + 1)
    return as_grid(text_rows(text, delimiter, name), name)


def text_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """Yield the rows of delimited text, each with the line on which it starts."""
    if delimiter == ALIGNED:
        text, delimiter = re.sub(r" {2,}", "\t", re.sub(r"(?m)^ +", "", text)), "\t"
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    # A quotation that is never closed takes in the empty lines at the end, and so is too long.
    reader = csv.reader(
        chain(lines, ["\n"] * (_LINES_IN_A_CELL + 2)), delimiter=delimiter, skipinitialspace=True
    )
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise csv.Error
            yield line, tuple(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, line {line}: a cell is too long, or its quotation mark is never closed"
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Say whether a cell's line breaks come from a stray quotation mark, and end whole rows."""
    at, cell = next((at, cell) for at, cell in enumerate(cells) if "\n" in cell)
    cut_off = cell.partition("\n")[0].count(delimiter)
    return 0 < cut_off == len(cells) - 1 - at or cell.count("\n") > _LINES_IN_A_CELL


def frame_cells(frame: pd.DataFrame) -> Cells:
    """Return a DataFrame's cells."""
    cells: Cells = frame.to_numpy(object, copy=True)
    cells[frame.isna().to_numpy(bool)] = ""
    return cells


class Workbook:
    """An xlsx file's visible sheets."""

    def __init__(self, content: bytes, file: Path, largest: int) -> None:
        self._content, self._file = content, file
        self._books: dict[bool, Any] = {}
        try:
            unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).filelist)
        except Exception as error:
            raise self._damaged(error) from None
        limit = min(largest, _LARGEST_UNPACKED, max(_TIGHTEST_PACKING * len(content), 5_000_000))
        if unpacked > limit:
            raise InputError(
                f"{file} unpacks to {unpacked // 10**6:,} MB, over the limit of "
                f"{limit // 10**6} MB for a workbook of its size; save the table as CSV"
            )
        sheets = self._book(results=False).worksheets
        self.titles = [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
        if len(self.titles) > _MOST_SHEETS:
            raise InputError(f"{file} is over the limit of {_MOST_SHEETS} sheets")

    def rows(self, title: str) -> Iterator[Row]:
        """Yield a sheet's rows. A formula gives its stored result, or else its own text."""
        results, seen = None, 0
        try:
            for number, cells in enumerate(self._cells(title, results=False), 1):
                if number > _LAST_ROW or (seen := seen + len(cells)) > MOST_CELLS:
                    raise InputError(f"{self._file} is over the limit of {MOST_CELLS:,} cells")
                if any(cell.data_type == "f" for cell in cells):
                    results = results or enumerate(self._cells(title, results=True), 1)
                    stored = next(row for at, row in results if at == number)
                    cells = [
                        cell if result.value is None and result.data_type == "n" else result
                        for cell, result in zip(cells, stored, strict=True)
                    ]
                values = ["" if cell.value is None else _value(cell) for cell in cells]
                while values and values[-1] == "":
                    values.pop()
                if values:
                    yield number, values
        except InputError:
            raise
        except Exception as error:  # openpyxl has no error of its own for a damaged file
            raise self._damaged(error) from None

    def _cells(self, title: str, results: bool) -> Any:
        sheet = self._book(results)[title]
        sheet.reset_dimensions()  # many programs state them wrongly
        return sheet.iter_rows()

    def _book(self, results: bool) -> Any:
        import openpyxl  # slow to import

        if results not in self._books:
            try:
                with warnings.catch_warnings(action="ignore"):  # of styles that it cannot keep
                    self._books[results] = openpyxl.load_workbook(
                        io.BytesIO(self._content), True, data_only=results, keep_links=False
                    )
            except Exception as error:
                raise self._damaged(error) from None
        return self._books[results]

    def _damaged(self, error: Exception) -> InputError:
        return InputError(
            f"{self._file} is not a readable xlsx workbook ({one_line(error):.80}); save it again "
            "as xlsx or CSV"
        )


def _value(cell: Any) -> object:
    """Return what a reader of the sheet sees, where that is more than the bare number."""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return str(cell.value).strip()
    shown = cell.number_format or ""
    if shown.endswith("%"):
        return f"{100 * cell.value:.13g}%"
    if len(shown) > 1 and not shown.strip("0") and isinstance(cell.value, int):
        return str(cell.value).zfill(len(shown))
    return cell.value
