"""The base of all agents: a Mesa agent whose attributes are one row of a table."""

from difflib import get_close_matches
from typing import Any, ClassVar

import mesa

from abm.core.ledger import BalanceSheet


class RowAgent(mesa.Agent):
    """The table is the economy's `Population` or one of its `Group`s of institutions.

    Each economy declares the attributes, so one class of agent serves them all.
    """

    is_bank: ClassVar[bool] = False
    noun: ClassVar[str] = "Agent"
    table: Any
    row: int

    def __init__(self, model: Any, table: Any, row: int, unique_id: int) -> None:
        super().__init__(model)
        self.__dict__.update(table=table, row=row, unique_id=unique_id)

    def __getattr__(self, name: str) -> Any:
        if "table" in self.__dict__ and name in self.table.attributes:
            return self.table.read(name, self.row)
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        known = self.table.attributes if "table" in self.__dict__ else ()
        if name in known:
            self.table.write(self, name, value)
        elif (
            name not in self.__dict__
            and known
            and (near := get_close_matches(name, known, 1, 0.88))
        ):
            raise AttributeError(f"{self.title} has no attribute {name}; did you mean {near[0]}?")
        else:
            object.__setattr__(self, name, value)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.table.attributes]

    def __repr__(self) -> str:
        return f"<{self.title} {self.unique_id}>"

    @property
    def title(self) -> str:
        """What kind of agent this is, in its economy's words."""
        return str(self.table.kind.title or self.noun)

    @property
    def is_member(self) -> bool:
        """Whether it belongs to the economy's largest population."""
        return self.table is self.model.population

    def remove(self) -> None:
        """Refuse: a place in the economy is never empty."""
        raise AttributeError("an agent cannot be removed; one who dies is replaced by a newborn")

    def balance_sheet(self) -> BalanceSheet:
        """Return what it owned and owed once the last period's loans were made."""
        held = {name: getattr(self, name) for name in self.table.attributes}
        sheet: BalanceSheet = self.table.kind.balance_sheet(held)
        return sheet

    def record(self, **values: float) -> None:
        """Set attributes of an institution; for its economy's own use."""
        self.table.record(self.row, **values)

    def report(self, event: str) -> None:
        """Add to what happened to an institution this period."""
        self.table.report(self.row, event)
