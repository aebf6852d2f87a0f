"""The record of how each table was read, which commands print and reports keep."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import islice

from abm.files.units import Unit

ROWS_SHOWN = 6


@dataclass
class Reading:
    """How one table was read. Each step of the reader adds what it decided.

    `summary` says what the table holds, and `unit` is that of its amounts, if it states one.
    `columns` begin each column that was used, and `first_rows` those of the table as it was found.
    """

    name: str = ""
    kind: str = ""
    summary: str = ""
    unit: Unit | None = None
    facts: list[str] = field(default_factory=list)
    columns: dict[str, list[str]] = field(default_factory=dict)

    first_rows: dict[str, list[str]] = field(default_factory=dict)

    def show(self, name: str, values: Iterable[object]) -> None:
        """Keep the first values of a column as they were understood, for `abm check`."""
        first = ("" if value != value else value for value in islice(values, ROWS_SHOWN))
        self.columns[name] = [f"{v:.10g}" if isinstance(v, float) else f"{v!s:.40}" for v in first]

    def note(self, fact: str) -> None:
        """Add a few words, such as "1 sum row left out"."""
        if fact not in self.facts:
            self.facts.append(fact)

    def __str__(self) -> str:
        summary = self.summary + (f" in {self.unit}" if self.unit else "")
        return f"Read {self.name}: {'; '.join([summary, *self.facts])}."


class Readings(list[Reading]):
    """The tables that one job has read."""

    @property
    def lines(self) -> list[str]:
        """A sentence for each table. One that was read twice in the same way has one."""
        return list(dict.fromkeys(str(each) for each in self if each.summary))


_OPEN: ContextVar[tuple[Readings, ...]] = ContextVar("readings", default=())


@contextmanager
def recording() -> Iterator[Readings]:
    """Collect the readings of the tables that are read in a block. Blocks may be nested."""
    readings = Readings()
    token = _OPEN.set((*_OPEN.get(), readings))
    try:
        yield readings
    finally:
        _OPEN.reset(token)


def begin_reading(name: str, kind: str) -> Reading:
    """Return a new reading, which every open recording holds."""
    reading = Reading(name, kind)
    for readings in _OPEN.get():
        readings.append(reading)
    return reading


def read_so_far() -> Readings:
    """Return the readings of the innermost recording."""
    return _OPEN.get()[-1] if _OPEN.get() else Readings()


def counted(count: int, thing: str) -> str:
    """Return "1 bank" or "4,548 banks"."""
    return f"{count:,} {thing}{'s' * (count != 1)}"
