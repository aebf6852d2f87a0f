"""Split text into cells at commas, semicolons, tabs, bars or spaces."""

import contextlib
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.formats.grid import Grid, Row, as_grid, check_cells

ALIGNED = "  "  # columns lined up with spaces, where a single space may be part of a name
SPACES = (" ", ALIGNED)
DELIMITERS = ("\t", ";", ",", "|", *SPACES)

_LINES_IN_A_CELL = 20
_STRIP = np.frompyfunc(str.strip, 1, 1)
_AS_TYPED = {"header": None, "dtype": object, "skipinitialspace": True} | dict.fromkeys(
    ("na_filter", "skip_blank_lines", "low_memory"), False
)


def text_grid(text: str, delimiter: str, name: str) -> Grid:
    """Split text with pandas, which is quick, unless its rows are ragged or span lines."""
    width = max(1, *(len(row) for _, row in islice(text_rows(text, delimiter, name), 100)))
    lines = text.count("\n") + 1
    check_cells(name, lines * width)
    if delimiter != ALIGNED:
        with contextlib.suppress(pd.errors.ParserError, pd.errors.EmptyDataError):
            frame = pd.read_csv(
                io.BytesIO(text.encode()), sep=delimiter, names=range(width), **_AS_TYPED
            )
            if len(frame) == lines and isinstance(frame.index, pd.RangeIndex):
                cells = _STRIP(frame.to_numpy(object))
                filled = (cells != "").any(axis=1)
                return Grid(cells if filled.all() else cells[filled], np.flatnonzero(filled) + 1)
    return as_grid(text_rows(text, delimiter, name), name)


def text_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """Yield the rows of delimited text, each with the line on which it starts."""
    if delimiter == ALIGNED:
        text = re.sub(r" {2,}", "\t", re.sub(r"(?m)^ +", "", text))
        delimiter = "\t"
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
