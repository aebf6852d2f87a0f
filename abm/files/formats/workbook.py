"""What xlsx, xls and ods files have in common."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Protocol

from abm.errors import InputError, one_line
from abm.files.formats.grid import Row

LAST_ROW = 1_048_576
FOOTNOTE = "\N{SUPERSCRIPT ONE}"  # stands for any text that is raised above the line


class Hidden(NamedTuple):
    """A sheet's rows that are out of view, and whether a filter hides them."""

    rows: list[int]
    filtered: bool


class Workbook(Protocol):
    """A file of sheets. `titles` are those of the visible ones."""

    titles: list[str]

    def rows(self, title: str) -> Iterator[Row]:
        """Yield the rows of a sheet that hold anything."""

    def hidden(self, title: str) -> Hidden:
        """Return the rows of a sheet that are out of view."""


def as_shown(number: float, number_format: str) -> object:
    """Return what a reader of the sheet sees, where that is more than the bare number."""
    if number_format.partition(";")[0].removesuffix("_)").endswith("%"):
        return f"{100 * number:.13g}%"
    if len(number_format) > 1 and not number_format.strip("0") and float(number).is_integer():
        return str(int(number)).zfill(len(number_format))
    return number


def trimmed(cells: list[object]) -> list[object]:
    """Return a row without the blanks at its end."""
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def damaged(file: Path, what: str, error: Exception) -> InputError:
    """Return the error for a file that its format's library cannot read."""
    if isinstance(error, MemoryError):
        raise error
    return InputError(
        f"{file} is not a readable {what} ({one_line(error):.80}); save it again, or as CSV"
    )
