"""Rows of cells, laid out as a rectangle."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from abm.errors import InputError
from abm.files.cells import Cells
from abm.kernels.arrays import Integers

MOST_CELLS = 40_000_000
MOST_COLUMNS = 16_384
ROWS_SEARCHED = 60  # for a header

_ROWS_AT_ONCE = 20_000

Row = tuple[int, Sequence[object]]  # its number in the file, and its cells


class Grid(NamedTuple):
    """The rows that hold anything, filled out with blanks, and each one's number in its file."""

    cells: Cells
    lines: Integers


def check_cells(name: object, count: int) -> None:
    """Refuse a table with too many cells."""
    if count > MOST_CELLS:
        raise InputError(f"{name} is over the limit of {MOST_CELLS:,} cells")


def text_size(cells: Iterable[object]) -> int:
    """Return the number of characters in some cells."""
    return sum(len(cell) for cell in cells if isinstance(cell, str | bytes))


def as_grid(rows: Iterable[Row], name: str) -> Grid:
    """Lay out numbered rows of any lengths."""
    blocks: list[Grid] = []
    rows = iter(rows)
    height = 0
    width = 1
    while batch := list(islice(rows, max(_ROWS_AT_ONCE // width, 1) if blocks else 1)):
        numbers, cells = zip(*batch, strict=True)
        lengths = np.fromiter(map(len, cells), np.int64, len(cells))
        height += lengths.size
        width = max(width, int(lengths.max()))
        check_cells(name, height * width)
        block = np.full((lengths.size, width), "", object)
        flat = np.fromiter(chain.from_iterable(cells), object, lengths.sum())
        block[np.arange(width) < lengths[:, None]] = flat
        filled = (block != "").any(axis=1)
        blocks.append(Grid(block[filled], np.array(numbers)[filled]))
    lines = np.concatenate([np.zeros(0, np.int64), *(block.lines for block in blocks)])
    whole = np.full((len(lines), width), "", object)
    at = 0
    for block, _ in blocks:
        whole[at : at + len(block), : block.shape[1]] = block
        at += len(block)
    return Grid(whole, lines)
