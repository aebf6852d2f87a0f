"""A scenario: an economy, parameter overrides, a shock history and changes along the way."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any

import tomli_w

from abm.core.parameters import TABLES
from abm.core.shocks.files import MOST_PERIODS
from abm.errors import InputError, unknown
from abm.files.source import Source
from abm.files.text_files import read_text
from abm.files.toml_text import parsed_toml

MOST_AGENTS = 1_000_000_000
MOST_SEED = 2**63 - 1
MOST_SEEDS = 1_000_000


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int if it is a whole number in range."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number: Any = value
        if low <= number <= high and number == int(number):
            return int(number)
    shown = f"{value!r:.40}" if isinstance(value, str) else f"{value!s:.40}"
    raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {shown}")


def seed_range(first: int, seeds: object) -> range:
    """Return that many seeds, counting up from the first."""
    return range(
        first, first + whole_number("seeds", seeds, 1, min(MOST_SEEDS, MOST_SEED - first + 1))
    )


@dataclass(frozen=True)
class Change:
    """A surprise at the start of a period: other parameters, another behaviour, or both."""

    period: int
    parameters: Mapping[str, Any] = field(default_factory=dict)
    behaviour: str | None = None

    def __post_init__(self) -> None:
        whole_number("the period of a change", self.period, 0, MOST_PERIODS)
        _expect("the parameters of a change", self.parameters, dict, "a table")
        _expect("the behaviour of a change", self.behaviour, str | None, "a name in quotes")


def warn_of_late_changes(changes: Iterable[Change], periods: int, way_out: str) -> None:
    """Warn of changes that a run of that many periods ends too soon for.

    They are not refused, since a run may be a first stretch that is resumed later.
    """
    late = sorted({int(change.period) for change in changes if change.period >= periods})
    if not late:
        return
    which = f"the change in period {late[0]} does"
    if len(late) > 1:
        which = f"the changes in periods {late[0]} to {late[-1]} do"
    warnings.warn(
        f"{which} not happen, as the run ends with period {periods - 1} (periods count from 0); "
        f"{way_out}",
        stacklevel=1,
    )


@dataclass(frozen=True)
class Scenario:
    """What a scenario file holds. Where `shocks` or `periods` is None, the economy decides."""

    economy: str
    title: str = ""
    description: str = ""
    agents: int = 100_000
    periods: int | None = None
    seed: int = 0
    shocks: str | Source | tuple[Any, ...] | None = None
    behaviour: str = "optimal"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    changes: tuple[Change, ...] = ()
    name: str = "scenario"

    def __post_init__(self) -> None:
        for key in ("economy", "title", "description", "behaviour", "name"):
            _expect(key, getattr(self, key), str, "text in quotes")
        _expect("parameters", self.parameters, dict, "a table headed [parameters]")
        _expect("shocks", self.shocks, str | Source | tuple | None, "a name, a file or a list")
        limits = {"agents": (1, MOST_AGENTS), "seed": (0, MOST_SEED), "periods": (1, MOST_PERIODS)}
        for key, (low, high) in limits.items():
            if (value := getattr(self, key)) is not None:
                object.__setattr__(self, key, whole_number(key, value, low, high))

    @classmethod
    def from_table(cls, table: Mapping[str, Any], name: str) -> "Scenario":
        """Build a scenario from the contents of a file."""
        tables = {key: table[key] for key in (*TABLES, "columns") if key in table}
        table = {key: value for key, value in table.items() if key not in tables}
        _known_keys(table, [f.name for f in fields(cls) if f.name != "name"])
        if tables and isinstance(parameters := table.get("parameters", {}), dict):
            table = table | {"parameters": parameters | tables}
        if "economy" not in table:
            raise InputError('it names no economy; add a line such as economy = "credit-crunch"')
        changes = table.get("changes", [])
        _expect("changes", changes, list, "tables headed [[changes]]")
        for change in changes:
            _expect("changes", change, dict, "tables headed [[changes]]")
            _known_keys(change, [f.name for f in fields(Change)])
            if "period" not in change:
                raise InputError("a change names no period; add a line such as period = 5")
        ordered = sorted((Change(**c) for c in changes), key=lambda c: c.period)
        settled: dict[str, Any] = {**table, "changes": tuple(ordered), "name": name}
        if isinstance(table.get("shocks"), list):
            settled["shocks"] = tuple(table["shocks"])
        elif isinstance(table.get("shocks"), dict):
            settled["shocks"] = Source.from_table(table["shocks"])
        return cls(**settled)

    def table(self) -> dict[str, Any]:
        """Return what `from_table` takes."""
        table = _without_blanks(vars(self) | {"name": None})
        if isinstance(self.shocks, Source):
            table["shocks"] = self.shocks.table()
        if self.changes:
            table["changes"] = [_without_blanks(vars(change)) for change in self.changes]
        return table

    def as_toml(self) -> str:
        """Return the text of a scenario file."""
        return tomli_w.dumps(self.table())


def read_scenario(file: Path) -> Scenario:
    """Read a scenario file, without yet looking at what its names mean."""
    text = read_text(file, "scenario file")
    try:
        return Scenario.from_table(parsed_toml(text), file.stem)
    except InputError as error:
        raise InputError(f"in the scenario file {file}, {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"the scenario file {file} is not valid TOML: {error}") from None


def _expect(key: str, value: object, kind: Any, in_words: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{key} must be {in_words}, not {value!r:.40}")


def _known_keys(table: Mapping[str, Any], known: list[str]) -> None:
    for key in table:
        if key not in known:
            way_out = f"use {', '.join(known)}, and put a parameter in the parameters table"
            raise unknown("key", key, known, way_out)


def _without_blanks(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, "", (), {})}
