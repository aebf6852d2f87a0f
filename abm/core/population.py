"""Large populations: state in numpy columns, and Mesa agents that are views of one row."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar

import mesa
import numpy as np
import psutil
from numpy.typing import NDArray

from abm.core.display import Panel, Quantity
from abm.core.ledger import BalanceSheet
from abm.errors import InputError, unknown

Columns = dict[str, NDArray[Any]]

EVENTS = "events"
_LARGEST_WRITE = 1e12
_WORKING_BYTES_PER_MEMBER = 48  # orders in markets, and sorting for reports


@dataclass(frozen=True)
class Column:
    """One attribute of every member. With `labels` it holds a code, or for events a bit each."""

    name: str
    dtype: type
    quantity: Quantity
    labels: tuple[str, ...] = ()
    signed: bool = False

    def shown(self, stored: Any) -> Any:
        """Return a stored value as the attribute shows it."""
        if self.name == EVENTS:
            return "; ".join(word for bit, word in enumerate(self.labels) if stored >> bit & 1)
        return self.labels[stored] if self.labels else stored

    def stored(self, value: object) -> float:
        """Return what a write of `value` stores."""
        if self.name == EVENTS:
            raise InputError("events are a record of what happened, and cannot be set")
        if self.labels:
            if value not in self.labels:
                raise unknown(self.name, value, self.labels)
            return self.labels.index(value)
        number: Any = value
        if self.dtype is np.float64:
            low = -_LARGEST_WRITE if self.signed else 0.0
            if isinstance(value, Real) and low <= number <= _LARGEST_WRITE:
                return float(number)
            allowed = f"a number from {low:g} to {_LARGEST_WRITE:g}"
        else:
            most = 1 if self.dtype is np.bool_ else 1_000_000
            if isinstance(value, Real | np.bool_) and 0 <= number <= most and number == int(number):
                return int(number)
            allowed = "True or False" if most == 1 else f"a whole number up to {most:,}"
        raise InputError(f"{self.name} must be {allowed}, not {value!r:.40}")


class Member(mesa.Agent):
    """A Mesa agent whose attributes read and write its row of the population's columns."""

    title: ClassVar[str] = "Member"
    row: int

    def __init__(self, model: Any, row: int, unique_id: int) -> None:
        super().__init__(model)
        self.__dict__.update(row=row, unique_id=unique_id)

    def __getattr__(self, name: str) -> Any:
        if "row" in vars(self):
            population = self.model.population
            if name in population.columns:
                return population.read(name, self.row)
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        if "row" in vars(self) and name in self.model.population.columns:
            self.model._write(self.row, name, value)
        else:
            object.__setattr__(self, name, value)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.model.population.columns]

    def __repr__(self) -> str:
        return f"<{self.title} {self.unique_id}>"

    def remove(self) -> None:
        """Refuse: a place in the population is never empty."""
        raise InputError("a member cannot be removed; one who dies is replaced by a newborn")

    def balance_sheet(self) -> BalanceSheet:
        """Return what this member owned and owed during the last period."""
        kind: PopulationKind = self.model.population.kind
        return kind.balance_sheet({c.name: getattr(self, c.name) for c in kind.columns})


@dataclass(frozen=True)
class Occupation:
    """A second agent that a member has, over the same row, while a column holds a label."""

    agent_type: type[Member]
    column: str
    label: str


@dataclass(frozen=True)
class PopulationKind:
    """What an economy declares about its largest population.

    `account` is its plural name, in the ledger and in words. `wealth` is the column that the
    ledger carries from one period to the next. `panels` draw one member's history.
    """

    account: str
    agent_type: type[Member]
    columns: tuple[Column, ...]
    panels: tuple[Panel, ...]
    wealth: str
    balance_sheet: Callable[[Mapping[str, Any]], BalanceSheet]
    occupation: Occupation | None = None

    def blank(self, size: int) -> Columns:
        """Return columns of zeros, unless that many members would not fit in memory."""
        own = sum(np.dtype(column.dtype).itemsize for column in self.columns)
        fit = psutil.virtual_memory().total // (2 * own + _WORKING_BYTES_PER_MEMBER)
        if size > fit:
            raise InputError(f"{size:,} agents would not fit in memory; at most {fit:,} would")
        return {column.name: np.zeros(size, column.dtype) for column in self.columns}


class Population:
    """The members' columns. A step fills `closing`, so one that fails has changed nothing."""

    def __init__(self, kind: PopulationKind, columns: Columns) -> None:
        self.kind = kind
        self.declared = {column.name: column for column in kind.columns}
        self.columns = columns
        self.size = columns[kind.wealth].size
        self.closing = kind.blank(self.size)

    def turn(self) -> None:
        """Make the closing columns the current ones."""
        for name, closing in self.closing.items():
            self.columns[name], self.closing[name] = closing, self.columns[name]

    def read(self, name: str, row: int) -> Any:
        """Return one member's attribute."""
        return self.declared[name].shown(self.columns[name].item(row))

    def having(self, name: str, label: str) -> NDArray[np.bool_]:
        """Return which members have a label in a column, or had an event last period."""
        code, values = self.declared[name].labels.index(label), self.columns[name]
        return np.asarray(values & (1 << code) != 0 if name == EVENTS else values == code)
