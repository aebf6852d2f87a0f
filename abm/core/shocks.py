"""Aggregate shocks: those that an economy knows, and the history that a run lives through.

One period's shock is always a string, such as "Low" or "productivity=1.0 market_book=-0.5".
"""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from abm.core.display import in_words
from abm.core.parameters import spelling
from abm.core.shock_files import MOST_PERIODS, read_table
from abm.errors import InputError, unknown

ShockSpec = str | os.PathLike[str] | Iterable[Any]

_LARGEST_INNOVATION = 100.0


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
    """The names of an economy's shocks, and its named histories."""

    names: tuple[str, ...]
    histories: Mapping[str, tuple[str, ...]]

    @property
    def choices(self) -> dict[str, str]:
        """The shocks to pick from by hand, with their labels. The first is no shock."""
        raise NotImplementedError

    def shock(self, given: object) -> str:
        """Return the shock that a user means by `given`."""
        raise NotImplementedError

    def is_bad(self, shock: str) -> bool:
        """Say whether figures should shade a period with this shock."""
        raise NotImplementedError

    def read(self, file: Path) -> list[str]:
        """Return the shocks in a file."""
        raise NotImplementedError

    @property
    def calm(self) -> str:
        """What stands for no shock."""
        return next(iter(self.choices))

    @property
    def history_names(self) -> tuple[str, ...]:
        """The names that `history` takes."""
        return (*self.histories, "random", "none")

    def history_name(self, spec: object) -> str | None:
        """Return the named history that `spec` spells, if it spells one."""
        names = {spelling(name): name for name in self.history_names}
        return names.get(spelling(spec)) if isinstance(spec, str) else None

    def history(self, spec: ShockSpec, start: int = 0) -> ShockHistory:
        """Return the history given by a name, a file or a list of shocks."""
        if name := self.history_name(spec):
            return ShockHistory(name, self.histories.get(name, ()), name == "random", start)
        if isinstance(spec, str | os.PathLike):
            file = Path(spec)
            if not (file.suffix or os.path.exists(file)):  # noqa: PTH110 (never raises)
                ways = f"choose from {', '.join(self.history_names)}, or give a file"
                raise unknown("shock history", spec, self.history_names, ways)
            name, values = f"file {file.name}", self.read(file)
            if not values:
                raise InputError(f"{file} holds no shocks; give a row for each period")
        elif isinstance(spec, Iterable) and not isinstance(spec, Mapping):
            name, values = "listed", [self.shock(each) for each in spec]
        else:
            raise InputError(f"shocks must be a name, a file or a list, not {spec!r:.40}")
        if len(values) > MOST_PERIODS:
            raise InputError(f"a shock history may hold at most {MOST_PERIODS:,} periods")
        return ShockHistory(name, tuple(values), False, start)


@dataclass(frozen=True)
class NamedShocks(ShockKinds):
    """Each period has one of a few shocks. The first name stands for none."""

    bad: frozenset[str]

    @property
    def choices(self) -> dict[str, str]:
        """Every shock."""
        return {name: in_words(name) for name in self.names}

    def shock(self, given: object) -> str:
        """Return the shock with this name in any case, or with this initial."""
        if found := self._find(str(given)):
            return found
        raise unknown("shock", f"{given!s:.40}", self.names)

    def is_bad(self, shock: str) -> bool:
        """Say whether the shock is among the bad ones."""
        return shock in self.bad

    def read(self, file: Path) -> list[str]:
        """Read the column headed `shock`, or a bare list with one shock to a line."""
        table = read_table(file, ["shock"])
        if not table.header and any(any(cells[1:]) for _, cells in table.rows):
            raise InputError(f"{file} has several columns, and none is headed shock")
        shocks = []
        for line, cell in table.column("shock"):
            if not (shock := self._find(cell)):
                raise InputError(
                    f"{file}, line {line}: {cell[:40]!r} is not a shock; "
                    f"choose from {', '.join(self.names)}"
                )
            shocks.append(shock)
        return shocks

    def _find(self, text: str) -> str | None:
        wanted = spelling(text)
        matches = [name for name in self.names if wanted in (spelling(name), name[0].lower())]
        return matches[0] if len(matches) == 1 else None


@dataclass(frozen=True)
class Innovations(ShockKinds):
    """Each period has a size for each name, in standard deviations.

    `harm` is 1 for those that hurt when positive, and -1 for those that help.
    """

    harm: tuple[int, ...]

    @property
    def choices(self) -> dict[str, str]:
        """No shock, and one standard deviation of each in either direction."""
        return {"none": "None"} | {
            self.shock({name: sign * harm}): f"{quality} {in_words(name).lower()} shock"
            for name, harm in zip(self.names, self.harm, strict=True)
            for quality, sign in (("Good", -1), ("Bad", 1))
        }

    def shock(self, given: object) -> str:
        """Take a mapping, text such as "productivity=-1", a bare name for +1, or "none"."""
        sizes = zip(self.names, self.sizes(given), strict=True)
        return " ".join(f"{name}={size!r}" for name, size in sizes if size) or "none"

    def sizes(self, given: object) -> list[float]:
        """Return the size of each innovation in a shock."""
        if isinstance(given, str):
            words = [] if spelling(given) == "none" else re.sub(r"\s*=\s*", "=", given).split()
            given = {
                word.partition("=")[0]: word.partition("=")[2] if "=" in word else 1
                for word in words
            }
        if not isinstance(given, Mapping):
            raise InputError(f'a shock is written as "{self.names[0]}=-1", not {given!r:.40}')
        sizes = dict.fromkeys(map(spelling, self.names), 0.0)
        for name, size in given.items():
            if spelling(str(name)) not in sizes:
                raise unknown("shock", f"{name!s:.40}", self.names)
            sizes[spelling(name)] = _innovation(name, size)
        return list(sizes.values())

    def is_bad(self, shock: str) -> bool:
        """Say whether any innovation hurts by a standard deviation or more."""
        return any(h * size >= 1.0 for h, size in zip(self.harm, self.sizes(shock), strict=True))

    def read(self, file: Path) -> list[str]:
        """Read the columns headed by the innovations' names. One that is absent is zero."""
        table, known = read_table(file, self.names), list(map(spelling, self.names))
        if not table.header:
            raise InputError(f"{file} has no column headed {' or '.join(self.names)}")
        for heading in table.header:
            # Any other column is ignored, but not one that looks like a misspelt shock.
            if heading not in known and "did you mean" in str(
                error := unknown("column", heading, known)
            ):
                raise InputError(f"in {file}, {error}")
        columns = {name: table.column(name) for name in known if name in table.header}
        shocks = []
        for at, (line, cells) in enumerate(table.rows):
            sizes = {
                name: column[at][1].replace("\N{MINUS SIGN}", "-")
                for name, column in columns.items()
            }
            try:
                if any(cells[len(table.header) :]):
                    raise InputError(
                        "there are more cells than headings; write decimals with a point"
                    )
                if table.delimiter != ",":
                    sizes = {name: size.replace(",", ".") for name, size in sizes.items()}
                shocks.append(self.shock(sizes))
            except InputError as error:
                raise InputError(f"{file}, line {line}: {error}") from None
        return shocks


def _innovation(name: object, size: Any) -> float:
    try:
        if abs(float(size)) <= _LARGEST_INNOVATION:
            return float(size)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"the shock {name} must be a number of standard deviations, up to "
        f"{_LARGEST_INNOVATION:g}, not {size!r:.40}"
    )
