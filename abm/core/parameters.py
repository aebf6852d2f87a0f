"""Frozen, typed parameters, each with a range, a meaning and a source."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from numbers import Real
from typing import Any, Literal, Self, TypeVar

import numpy as np

from abm.errors import InputError, unknown

Value = TypeVar("Value")
Source = Literal["printed", "derived", "chosen"]


@dataclass(frozen=True)
class Parameter:
    """What is declared about one parameter. Its type is that of its default."""

    default: Any
    meaning: str
    source: Source
    low: float = 0.0
    high: float = 1.0
    choices: tuple[str, ...] = ()
    symbol: str = ""
    instrument: bool = False  # offered as a surprise on the page
    structural: bool = False  # cannot change once the agents exist
    # Names that other packages add, which the economy's `changed` turns into plain values
    plug_ins: Callable[[], tuple[str, ...]] = tuple

    @property
    def offered(self) -> tuple[str, ...]:
        """The choices, with those that other packages add."""
        return tuple(dict.fromkeys([*self.choices, *self.plug_ins()]))

    def is_plug_in(self, given: object) -> bool:
        """Say whether `given` names what another package adds. Our own choices come first."""
        added = set(map(spelling, self.plug_ins())) - set(map(spelling, self.choices))
        return isinstance(given, str) and spelling(given) in added

    @property
    def allowed(self) -> str:
        """The range, in words."""
        if self.choices:
            return "one of " + ", ".join(self.offered)
        if isinstance(self.default, bool):
            return "true or false"
        span = f"from {self.low:,.10g} to {self.high:,.10g}"
        if isinstance(self.default, tuple):
            return f"{len(self.default)} numbers {span}"
        return f"a whole number {span}" if isinstance(self.default, int) else f"a number {span}"

    def read(self, name: str, given: object) -> Any:
        """Return `given`, which may be text, as a value of this parameter's type and range."""
        try:
            if self.choices:
                return {spelling(choice): choice for choice in self.choices}[spelling(str(given))]
            if isinstance(self.default, bool):
                return {"true": True, "1": True, "false": False, "0": False}[spelling(str(given))]
            if isinstance(self.default, tuple):
                return self._numbers(given)
            return self._number(given)
        except (KeyError, ValueError, OverflowError):
            shown = f"{given!r:.60}" if isinstance(given, str) and not given.strip() else given
            raise InputError(f"{name} must be {self.allowed}, not {shown!s:.60}") from None

    def _numbers(self, given: object) -> tuple[float, ...]:
        if isinstance(given, str):
            given = given.strip().strip("[]()").split(",")
        if not isinstance(given, list | tuple | np.ndarray) or len(given) != len(self.default):
            raise ValueError
        return tuple(self._number(item) for item in given)

    def _number(self, given: object) -> float:
        if isinstance(given, bool) or not isinstance(given, str | Real):
            raise ValueError
        number = float(given)
        if not self.low <= number <= self.high:
            raise ValueError
        if not isinstance(self.default, int):
            return number
        if not number.is_integer():
            raise ValueError
        return int(number)


def spelling(name: str) -> str:
    """Return a name as it is compared: case, spaces, hyphens and underscores do not count."""
    return name.strip().lower().replace("_", "-").replace(" ", "-")


def parameter(
    default: Value, meaning: str, source: Source, low: float = 0, high: float = 1, **more: Any
) -> Value:
    """Declare a field of `Parameters`."""
    declared = Parameter(default, meaning, source, low, high, **more)
    return field(default=default, metadata={"declared": declared})


@dataclass(frozen=True)
class Parameters:
    """Base of an economy's parameters. An instance has always passed its checks."""

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            object.__setattr__(self, name, declared.read(name, getattr(self, name)))
        self.check()

    def check(self) -> None:
        """Raise `InputError` if values that are each in range do not fit together."""

    @classmethod
    def declared(cls) -> dict[str, Parameter]:
        """Return every parameter's declaration, by name."""
        return {each.name: each.metadata["declared"] for each in fields(cls)}

    def changed(self, overrides: Mapping[str, object]) -> Self:
        """Return a copy with other values for some parameters."""
        known = self.declared()
        for name in overrides:
            if name not in known:
                raise unknown("parameter", name, known, "`abm list ECONOMY` shows them all")
        return replace(self, **overrides)

    def changed_in_mid_run(self, overrides: Mapping[str, object]) -> Self:
        """Do as `changed`, but refuse what would take other agents than those who are there."""
        wanted, declared = self.changed(overrides), self.declared()
        for name in wanted.differences(self):
            if declared[name].structural:
                raise InputError(f"{name} cannot change in mid-run; start a new run with it")
        return wanted

    def values(self) -> dict[str, Any]:
        """Return every value, by name."""
        return asdict(self)

    def differences(self, other: Self) -> dict[str, Any]:
        """Return the values that are not those of `other`."""
        return {name: v for name, v in self.values().items() if v != getattr(other, name)}
