"""The kinds of aggregate shock that an economy may know.

One period's shock is always a string, such as "Low" or "productivity=1.0 market_book=-0.5".
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.core.display import in_words
from abm.core.parameters import spelling
from abm.core.shocks.files import (
    LARGEST_INNOVATION,
    SHOCK_HEADINGS,
    in_given_order,
    innovations_in,
    shock_column,
)
from abm.core.shocks.growth import surprises
from abm.core.shocks.histories import ShockHistory, ShockSpec, history_of
from abm.errors import InputError, unknown
from abm.files.series import DatedSeries
from abm.files.table import Table

_NOTABLE_SURPRISE = 0.5
_UNITED_STATES = ("us-2007-2009", "us-1960-2009")


@dataclass(frozen=True)
class ShockKinds:
    """The names of an economy's shocks, and its named histories."""

    names: tuple[str, ...]
    histories: Mapping[str, tuple[str, ...]]

    @property
    def choices(self) -> dict[str, str]:
        """The shocks to pick from by hand, with their labels. The first is no shock."""
        raise NotImplementedError

    @property
    def headings(self) -> tuple[str, ...]:
        """What a file's columns of shocks are headed."""
        return SHOCK_HEADINGS[:1]

    def shock(self, given: object) -> str:
        """Return the shock that a user means by `given`."""
        raise NotImplementedError

    def is_bad(self, shock: str) -> bool:
        """Say whether figures should shade a period with this shock."""
        raise NotImplementedError

    def after_surprise(self, size: float) -> str:
        """Return the shock that stands for growth `size` standard deviations above its mean."""
        raise NotImplementedError

    def after_series(
        self, path: DatedSeries, history: DatedSeries | None, period: str
    ) -> list[str]:
        """Return the shocks that stand for a dated series, which is measured against `history`.

        With no history, it is measured against itself.
        """
        return [self.after_surprise(size) for size in surprises(path, history, period)]

    def listed_in(self, table: Table) -> list[str] | None:
        """Return the shocks in a table, or None if it has no column of them."""
        raise NotImplementedError

    @property
    def calm(self) -> str:
        """What stands for no shock."""
        return next(iter(self.choices))

    @property
    def history_names(self) -> tuple[str, ...]:
        """The names that `history` takes."""
        return (*self.histories, "random", "none", *_UNITED_STATES)

    def history_name(self, spec: object) -> str | None:
        """Return the named history that `spec` spells, if it spells one."""
        if not isinstance(spec, str):
            return None
        if re.fullmatch(r"us-[0-9]{4}-[0-9]{4}", spelling(spec)):
            return spelling(spec)
        return {spelling(name): name for name in self.history_names}.get(spelling(spec))

    def history(self, spec: ShockSpec, start: int = 0, period: str | None = None) -> ShockHistory:
        """Return the history given by a name, a table or a list of shocks.

        A dated series needs the length of the economy's `period`: "year" or "quarter".
        """
        return history_of(self, spec, start, period)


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

    def after_surprise(self, size: float) -> str:
        """Half a deviation down brings the first bad shock, and each whole one more the next.

        Half a deviation up brings the first good shock, if there is one.
        """
        side = [name for name in self.names[1:] if (name in self.bad) == (size < 0.0)]
        if abs(size) < _NOTABLE_SURPRISE or not side:
            return self.names[0]
        return side[min(int(abs(size) - _NOTABLE_SURPRISE), len(side) - 1)]

    def listed_in(self, table: Table) -> list[str] | None:
        """Read the column headed `shock`, or a bare list with one shock to a line."""
        if (column := shock_column(table)) is None:
            return None
        table = in_given_order(table, any_width=True)
        texts = table.texts(column)
        shocks = {text: self._find(text) or "" for text in set(texts)}
        if (wrong := np.array([not shocks[text] for text in texts])).any():
            text = texts[np.argmax(wrong)]
            names = ", ".join(self.names)
            raise table.fault(wrong, f"{text[:40]!r} is not a shock; choose from {names}")
        return [shocks[text] for text in texts]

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
            closed_up = "=".join(part.strip() for part in given.split("="))
            words = [] if spelling(given) == "none" else closed_up.split()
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

    @property
    def headings(self) -> tuple[str, ...]:
        """The innovations' names."""
        return self.names

    def after_surprise(self, size: float) -> str:
        """The first innovation takes the surprise, and hurts when growth is low."""
        return self.shock({self.names[0]: -self.harm[0] * round(float(size), 4)})

    def listed_in(self, table: Table) -> list[str] | None:
        """Read the columns headed by the innovations' names. One that is absent is zero.

        A lone column of shocks holds the first innovation's sizes, or shocks in words.
        """
        found = {name: at for name in self.names if (at := table.find(name)) is not None}
        for title in table.header:
            # Any other column is ignored, but not one that looks like a misspelt shock.
            if title not in [table.header[at] for at in found.values()] and "did you mean" in str(
                error := unknown("column", title.lower(), self.names)
            ):
                raise InputError(f"in {table.name}, {error}")
        if not found:
            if (column := shock_column(table)) is None:
                return None
            if not np.isfinite(table.numbers_or_nan(column)).any():
                return self._in_words(in_given_order(table), column)
            found = {self.names[0]: column}
        table = in_given_order(table)
        columns = (innovations_in(table, column) for column in found.values())
        return [
            self.shock(dict(zip(found, row, strict=True))) for row in zip(*columns, strict=True)
        ]

    def _in_words(self, table: Table, column: int) -> list[str]:
        shocks = []
        for row, text in enumerate(table.texts(column)):
            try:
                shocks.append(self.shock(text or "''"))
            except InputError as error:
                raise table.fault(row, str(error)) from None
        return shocks


def _innovation(name: object, size: Any) -> float:
    try:
        if abs(float(size)) <= LARGEST_INNOVATION:
            return float(size)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"the shock {name} must be a number of standard deviations, up to "
        f"{LARGEST_INNOVATION:g}, not {size!r:.40}"
    )
