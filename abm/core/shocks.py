"""Aggregate shocks: an economy's own process, and the history that a run lives through."""

import csv
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from abm.core.parameters import spelling
from abm.core.text_files import read_text
from abm.errors import InputError, unknown

MOST_PERIODS = 100_000

ShockSpec = str | os.PathLike[str] | Iterable[str]


@dataclass(frozen=True)
class ShockHistory:
    """The shocks from period `start` on. After them come random ones, or none."""

    name: str
    values: tuple[str, ...] = ()
    random: bool = False
    start: int = 0

    def given(self, period: int) -> str | None:
        """Return the shock that the history lists for a period, if it lists one."""
        at = period - self.start
        return self.values[at] if 0 <= at < len(self.values) else None


@dataclass(frozen=True)
class ShockKinds:
    """The shocks that an economy knows, those that are bad, and its named histories.

    The first name stands for no shock.
    """

    names: tuple[str, ...]
    bad: frozenset[str]
    histories: Mapping[str, tuple[str, ...]]

    @property
    def history_names(self) -> tuple[str, ...]:
        """The names that `history` takes."""
        return (*self.histories, "random", "none")

    def shock(self, given: object) -> str:
        """Return the shock that a user means by `given`: its name in any case, or its initial."""
        if found := self._find(str(given)):
            return found
        raise unknown("shock", f"{given!s:.40}", self.names)

    def history(self, spec: ShockSpec, start: int = 0) -> ShockHistory:
        """Return the history given by a name, a file or a list of shocks."""
        if isinstance(spec, str) and spec in self.history_names:
            return ShockHistory(spec, self.histories.get(spec, ()), spec == "random", start)
        if isinstance(spec, str | os.PathLike):
            file = Path(spec)
            if not (file.suffix or os.path.exists(file)):  # noqa: PTH110 (never raises)
                ways = f"choose from {', '.join(self.history_names)}, or give a file"
                raise unknown("shock history", spec, self.history_names, ways)
            name, values = file.name, self._read(file)
        elif isinstance(spec, Iterable):
            name, values = "listed", tuple(self.shock(each) for each in spec)
        else:
            raise InputError(f"shocks must be a name, a file or a list, not {spec!r:.40}")
        if len(values) > MOST_PERIODS:
            raise InputError(f"a shock history may hold at most {MOST_PERIODS:,} periods")
        return ShockHistory(name, values, False, start)

    def _find(self, text: str) -> str | None:
        wanted = spelling(text)
        matches = [name for name in self.names if wanted in (spelling(name), name[0].lower())]
        return matches[0] if len(matches) == 1 else None

    def _read(self, file: Path) -> tuple[str, ...]:
        """Read the column headed `shock`, or a bare list with one shock to a line."""
        rows = _rows(file)
        headers = [(at, cells) for at, (_, cells) in enumerate(rows) if "shock" in cells]
        column = 0
        if headers:
            at, header = headers[0]
            if header.count("shock") > 1:
                raise InputError(f"{file} has more than one column headed shock; keep one")
            column, rows = header.index("shock"), rows[at + 1 :]
            _check_order(file, header, rows)
        elif any(any(cells[1:]) for _, cells in rows):
            raise InputError(f"{file} has several columns, and none is headed shock")
        if not rows:
            raise InputError(f"{file} holds no shocks; list one to a line, such as {self.names[0]}")
        shocks = []
        for line, cells in rows:
            cell = cells[column] if column < len(cells) else ""
            if not (shock := self._find(cell)):
                raise InputError(
                    f"{file}, line {line}: {cell[:40]!r} is not a shock; "
                    f"choose from {', '.join(self.names)}"
                )
            shocks.append(shock)
        return tuple(shocks)


def _rows(file: Path) -> list[tuple[int, list[str]]]:
    """Return the line number and the tidied cells of each row that holds anything."""
    lines = [
        (number, line)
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
        if len(cells := _cells(line[:10_000], delimiter)) > 1 and "shock" in cells
        if delimiter != " " or "period" in cells  # or a title would pass for a header
    ]
    delimiter = headed[0] if headed else ","
    rows = [(number, _cells(line[:10_000], delimiter)) for number, line in lines]
    return [(number, cells) for number, cells in rows if any(cells)]


def _cells(line: str, delimiter: str) -> list[str]:
    (cells,) = csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip().lower() for cell in cells]


def _check_order(file: Path, header: list[str], rows: list[tuple[int, list[str]]]) -> None:
    """Rows are used in the order given, so numbered ones must not skip or be sorted otherwise."""
    if "period" not in header:
        return
    column, expected = header.index("period"), None
    for line, cells in rows:
        cell = cells[column] if column < len(cells) else ""
        if not (cell.isdecimal() and len(cell) < 10):
            return
        if expected not in (None, int(cell)):
            raise InputError(f"{file}, line {line}: period {cell} should be period {expected}")
        expected = int(cell) + 1
