"""Banks, funds and authorities: ordinary Mesa agents, recorded in full every period."""

from typing import Any, ClassVar, NoReturn, cast

import mesa

from abm.core.display import Panel, Quantity
from abm.core.ledger import BalanceSheet
from abm.core.population import EVENTS


class Recorded:
    """A number that an institution shows as an attribute and keeps in its history."""

    def __init__(self, label: str, unit: str) -> None:
        self.quantity = Quantity(label, unit)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, agent: "Institution | None", owner: type) -> float:
        return cast(float, self if agent is None else agent.values[self.name])

    def __set__(self, agent: "Institution", value: float) -> NoReturn:
        raise AttributeError(
            f"{self.name} is the outcome of a rule and cannot be set; change a policy with "
            "economy.change(...), or what a bank does with a BankBehaviour"
        )


class Institution(mesa.Agent):
    """An agent whose whole state is its `Recorded` attributes, so it can be put back or copied."""

    title: ClassVar[str]
    panels: ClassVar[tuple[Panel, ...]]
    is_bank: ClassVar[bool] = False

    def __init__(self, model: Any, account: str) -> None:
        super().__init__(model)
        self.account = account
        self.values: dict[str, Any] = {}
        self.restore({})

    def __repr__(self) -> str:
        return f"<{self.title} {self.unique_id}>"

    @classmethod
    def quantities(cls) -> dict[str, Quantity]:
        """Return what the institution records, by attribute name."""
        found = {name: each for base in reversed(cls.__mro__) for name, each in vars(base).items()}
        return {name: each.quantity for name, each in found.items() if isinstance(each, Recorded)}

    @property
    def events(self) -> str:
        """What happened to it in the last period, in words."""
        return str(self.values[EVENTS])

    def restore(self, values: dict[str, Any]) -> None:
        """Go back to a recorded state. What it does not hold starts at zero."""
        self.values = dict.fromkeys(self.quantities(), 0.0) | {EVENTS: ""} | values

    def record(self, **values: float) -> None:
        """Set recorded attributes."""
        assert values.keys() <= self.values.keys(), values.keys() - self.values.keys()
        self.values.update({name: float(value) for name, value in values.items()})

    def report(self, event: str) -> None:
        """Add to what happened this period."""
        self.values[EVENTS] = f"{self.events}; {event}".removeprefix("; ")

    def balance_sheet(self) -> BalanceSheet:
        """Return what it owned and owed during the last period."""
        return BalanceSheet()

    def closing_sheet(self) -> BalanceSheet:
        """Return what it carries into the next period."""
        return BalanceSheet()
