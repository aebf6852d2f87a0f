"""Large populations: state in numpy columns, and Mesa agents that are views of one row."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray

from abm.core.agent import RowAgent
from abm.core.display import Panel, Quantity
from abm.core.ledger import CASH, BalanceSheet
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
    span: float | None = None  # for a logarithm: how far from zero a write may take it
    fixed: bool = False  # a write would leave someone else's books or the draws inconsistent

    def shown(self, stored: Any) -> Any:
        """Return a stored value as the attribute shows it."""
        if self.name == EVENTS:
            return "; ".join(word for bit, word in enumerate(self.labels) if stored >> bit & 1)
        return self.labels[stored] if self.labels else stored

    def stored(self, value: object) -> float:
        """Return what a write of `value` stores."""
        if self.fixed or self.name == EVENTS:
            raise InputError(f"{self.name} is a matter of record, and cannot be set")
        if self.labels:
            if value not in self.labels:
                raise unknown(self.name, value, self.labels)
            return self.labels.index(value)
        number: Any = value
        if self.dtype is np.float64:
            high = self.span or _LARGEST_WRITE
            low = -high if self.signed or self.span else 0.0
            if isinstance(value, Real) and low <= number <= high:
                return float(number)
            allowed = f"a number from {low:g} to {high:g}"
        else:
            most = 1 if self.dtype is np.bool_ else 1_000_000
            if isinstance(value, Real | np.bool_) and 0 <= number <= most and number == int(number):
                return int(number)
            allowed = "True or False" if most == 1 else f"a whole number up to {most:,}"
        raise InputError(f"{self.name} must be {allowed}, not {value!r:.40}")


def recorded(name: str, label: str, unit: str) -> Column:
    """Return a column of numbers that users can read but not set."""
    return Column(name, np.float64, Quantity(label, unit), fixed=True)


@dataclass(frozen=True)
class Occupation:
    """A second agent that a member has, over the same row, while a column holds a label."""

    agent_type: type[RowAgent]
    column: str
    label: str


@dataclass(frozen=True)
class PopulationKind:
    """What an economy declares about its largest population.

    `account` is its plural name, in the ledger and in words. `wealth` is the column that the
    ledger carries from one period to the next, as `wealth_item`.
    `panels` draw one member's history. In a comparison, `outcome` is the column that tells
    winners from losers, and `rank` the one that sorts members into tenths; both default to wealth.
    """

    account: str
    agent_type: type[RowAgent]
    columns: tuple[Column, ...]
    panels: tuple[Panel, ...]
    wealth: str
    balance_sheet: Callable[[Mapping[str, Any]], BalanceSheet]
    wealth_item: str = CASH
    occupation: Occupation | None = None
    title: str = ""
    outcome: str = ""
    rank: str = ""

    @property
    def quantities(self) -> dict[str, Quantity]:
        """What each column holds."""
        return {column.name: column.quantity for column in self.columns}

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
        self.attributes = {column.name: column for column in kind.columns}
        self.columns = columns
        self.size = columns[kind.wealth].size
        self.closing = kind.blank(self.size)

    def turn(self) -> None:
        """Make the closing columns the current ones."""
        for name, closing in self.closing.items():
            self.columns[name], self.closing[name] = closing, self.columns[name]

    def read(self, name: str, row: int) -> Any:
        """Return one member's attribute."""
        return self.attributes[name].shown(self.columns[name].item(row))

    def write(self, agent: RowAgent, name: str, value: object) -> None:
        """Pass a user's write to the economy, which puts it on the tape."""
        agent.model.write_member(agent.row, name, value)

    def having(self, name: str, label: str) -> NDArray[np.bool_]:
        """Return which members have a label in a column, or had an event last period."""
        code, values = self.attributes[name].labels.index(label), self.columns[name]
        return np.asarray(values & (1 << code) != 0 if name == EVENTS else values == code)
