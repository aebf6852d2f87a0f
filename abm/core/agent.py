"""The base of all agents: a Mesa agent whose attributes are one row of a table."""

import copy
import functools
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, ClassVar

import mesa

from abm.core.behaviours.consultation import Consulting
from abm.core.behaviours.hooks import HOOKS, Behaviour
from abm.core.ledger import BalanceSheet
from abm.errors import InputError

FORKS = object()  # under its id, the memo of a fork's `deepcopy` has the fork of each parent

_WAY_OUT = (
    "to change what an agent decides, give the economy a behaviour; to add an agent of your own, "
    "derive it from mesa.Agent"
)


class RowAgent(Consulting, mesa.Agent):
    """The table is the economy's `Population` or one of its `Group`s of institutions.

    Each economy declares the attributes, so one class of agent serves them all.
    """

    is_bank: ClassVar[bool] = False
    noun: ClassVar[str] = "Agent"
    table: Any
    row: int

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "step" in vars(cls):
            cls.step = _noting_calls(cls.step)  # type: ignore[method-assign, assignment]

    def __init__(self, model: Any, table: Any = None, row: int = 0, unique_id: int = 0) -> None:
        if table is None or not model.is_making(self, table):
            raise InputError(
                f"an economy makes its own {self.noun.lower()}, so this {type(self).__name__} "
                f"would take no part in it; {_WAY_OUT}"
            )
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
        elif known and self._would_never_call(name, value):
            raise AttributeError(f"{name} cannot be set on {self}; {_WAY_OUT}")
        elif (
            name not in self.__dict__
            and known
            and (near := get_close_matches(name, known, 1, 0.88))
        ):
            raise AttributeError(f"{self.title} has no attribute {name}; did you mean {near[0]}?")
        else:
            if known:
                self.model.additions.note_write(self, name)
            object.__setattr__(self, name, value)

    def _would_never_call(self, name: str, value: object) -> bool:
        habits = ("step", "advance", "__class__", "behaviour")
        is_code = callable(value) or isinstance(value, Behaviour)
        return is_code and (name in habits or name in HOOKS) and self.model.additions.is_users_turn

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        """Return the same agent of a fork that is being made, or else an ordinary copy."""
        if fork := memo.get(id(FORKS), {}).get(self.model):
            return fork.agent_in_place(self.unique_id)
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__dict__.update(copy.deepcopy(vars(self), memo))
        return twin

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.table.attributes]

    def __repr__(self) -> str:
        return f"<{self.title} {self.unique_id}>"

    @property
    def title(self) -> str:
        """What kind of agent this is, in its economy's words."""
        return str(self.table.kind.title or self.noun)

    @property
    def label(self) -> str:
        """What to call it: the name that a user's table gave it, or else its kind and its id."""
        return (
            str(self.name) if "name" in self.table.attributes else f"{self.title} {self.unique_id}"
        )

    def _in_errors(self) -> str:
        if "name" in self.table.attributes:
            return self.label
        return f"bank {self.unique_id}" if self.is_bank else f"the {self.noun.lower()}"

    @property
    def is_member(self) -> bool:
        """Whether it belongs to the economy's largest population."""
        return self.table is self.model.population

    def step(self) -> None:
        """Refuse: the economy's agents act together, in the order of its timeline."""
        if type(self).step is not RowAgent.step:
            return  # a subclass has called super().step()
        raise InputError(
            f"{self} cannot be stepped alone; economy.step() has every agent act, and steps "
            "those that you have added too"
        )

    advance = step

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


def _noting_calls(step: Callable[..., object]) -> Callable[..., object]:
    """Have a subclass's `step` tell the economy that it ran, so that it never runs twice."""

    @functools.wraps(step)
    def noted(agent: RowAgent, *arguments: object, **keywords: object) -> object:
        if not agent.model.additions.is_users_turn:
            agent.model.stepped_by_timeline.add(type(agent))
        return step(agent, *arguments, **keywords)

    return noted
