"""Banks, funds and authorities: few enough to be built at once and recorded in full."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from abm.core.agent import RowAgent
from abm.core.display import Panel, Quantity, in_words
from abm.core.ledger import BalanceSheet, Holdings
from abm.core.population import EVENTS
from abm.core.tape import Records
from abm.kernels.arrays import Floats, Numeric


def in_goods(*names: str) -> dict[str, Quantity]:
    """Return the quantities of amounts that need no other label than their names."""
    return {name: Quantity(in_words(name), "goods") for name in names}


def holds_nothing(_: Holdings) -> BalanceSheet:
    """Return the empty balance sheet of an institution that only sets rules or passes goods on."""
    return BalanceSheet()


@dataclass(frozen=True)
class GroupKind:
    """What an economy declares about one kind of institution.

    `balance_sheet` takes one member's attributes, or the whole group's as arrays.
    """

    account: str
    agent_type: type[RowAgent]
    quantities: Mapping[str, Quantity]
    panels: tuple[Panel, ...]
    balance_sheet: Callable[[Holdings], BalanceSheet] = holds_nothing
    title: str = ""


class Group:
    """Institutions of one kind. Their attributes are their whole state, with an array for each."""

    def __init__(self, model: Any, kind: GroupKind, count: int = 1, **opening: Numeric) -> None:
        """Join `model`. Attributes start at their `opening` values, or at zero."""
        self.kind = kind
        self.account = kind.account
        self.count = count
        self.attributes = dict.fromkeys([*kind.quantities, EVENTS])
        self.opening = opening
        self.columns: dict[str, Floats] = {}
        self.events: dict[int, str] = {}
        self.restore(Records())
        first = model.population.size + len(model.institutions) + 1
        self.ids = first + np.arange(count)
        self.members: list[Any] = [
            self.type_of(row)(model, self, row, first + row) for row in range(count)
        ]
        model.groups.append(self)
        model.institutions += self.members

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def type_of(self, row: int) -> type[RowAgent]:
        """Return the class of one member."""
        return self.kind.agent_type

    def read(self, name: str, row: int) -> Any:
        """Return one member's attribute."""
        return self.events.get(row, "") if name == EVENTS else self.columns[name].item(row)

    def write(self, agent: RowAgent, name: str, value: object) -> NoReturn:
        """Refuse a user's write, which the next period would undo in silence."""
        raise AttributeError(
            f"{name} is the outcome of a rule and cannot be set; change a policy with "
            "economy.change(...), or what an agent decides with a behaviour"
        )

    def record(self, rows: int | slice = slice(None), /, **values: Numeric) -> None:
        """Set attributes. Each gets a new array, so that earlier ones can be kept uncopied."""
        for name, value in values.items():
            self.columns[name] = self.columns[name].copy()
            self.columns[name][rows] = value

    def report(self, row: int, event: str) -> None:
        """Add to what happened to a member this period."""
        self.events[row] = f"{self.read(EVENTS, row)}; {event}".removeprefix("; ")

    def balance_sheet(self) -> BalanceSheet:
        """Return every member's balance sheet, as arrays."""
        return self.kind.balance_sheet(self.columns)

    def row_of_records(self) -> dict[str, Any]:
        """Return this period's state. Most members have no events, so those are kept sparse."""
        return self.columns | {EVENTS: json.dumps(self.events)}

    def restore(self, records: Records) -> None:
        """Go back to the last recorded state, or to the opening one."""
        values = records.row(-1) or dict(self.opening)
        self.events = {int(row): said for row, said in json.loads(values.pop(EVENTS, "{}")).items()}
        self.columns = {name: np.zeros(self.count) for name in self.kind.quantities}
        self.record(**values)

    def history(self, records: Records, row: int) -> pd.DataFrame:
        """Return one member's recorded past."""
        names = records.names or tuple(self.attributes)
        past: dict[str, list[Any]] = {name: [] for name in names}
        for name, periods in zip(names, zip(*records.rows, strict=True), strict=False):
            if name == EVENTS:
                past[name] = [json.loads(each).get(str(row), "") for each in periods]
            else:
                past[name] = [each.item(row) for each in periods]
        return pd.DataFrame(past).rename_axis("period")


def only_member(model: Any, kind: GroupKind, **opening: float) -> Any:
    """Add an institution that is the only one of its kind, and return the agent."""
    return Group(model, kind, 1, **opening).members[0]
