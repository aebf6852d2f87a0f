"""Users' additions as JSON and back. Reading them imports nothing and runs no user's code."""

from collections.abc import Iterable, Mapping
from typing import Any

import mesa

from abm.core.additions.contents import attributes, set_attributes
from abm.core.agent import RowAgent
from abm.core.behaviours.state import Reader, stored_together
from abm.core.recorded_model import RecordedModel
from abm.errors import InputError, one_line

_ECONOMY = "economy"


class StoredAgent(mesa.Agent):
    """Stands in for a user's agent in a stored run whose class has not been named again."""

    __slots__ = ("stored_class", "stored_step")
    stored_class: str
    stored_step: bool  # whether the class had a step, without which the run cannot go on


class Held:
    """Names the economy, its agents and its other parts wherever users' objects hold them."""

    def __init__(self, model: RecordedModel) -> None:
        self._model = model
        self._parts = model.additions.parts()
        self._names = {id(part): name for name, part in self._parts.items()}
        self._addresses = {
            address(each): [address.__name__, each.unique_id]
            for each in model.institutions
            for address in (id, hash)
        }

    def name(self, value: object) -> list[Any] | None:
        """Return what stands for a value in JSON, if it is a part of the economy."""
        model = self._model
        if type(value) is int:  # it may be id(bank) or hash(bank), which differ in each process
            return self._addresses.get(value)
        if value is model:
            return [_ECONOMY]
        if isinstance(value, mesa.Agent):
            is_own = isinstance(value, RowAgent) and value.model is model
            is_guest = model.guests.get(value.unique_id) is value
            return ["agent", value.unique_id] if is_own or is_guest else None
        return ["part", self._names[id(value)]] if id(value) in self._names else None

    def key(self, holder: object) -> str:
        """Return the key for a holder's attributes: "economy", an agent's id or a part's name."""
        name = self.name(holder)
        assert name is not None
        return str(name[-1])

    def holder(self, key: str) -> object:
        """Return the economy, agent or part that has this key."""
        if key.isdecimal():
            return self._model.agent_in_place(int(key))
        return self._model if key == _ECONOMY else self._parts[key]

    def named(self, name: list[Any]) -> object:
        """Return the part of the economy that a stored name stands for."""
        match name:
            case ["id", unique_id]:
                return id(self._model.agent(unique_id))
            case ["hash", unique_id]:
                return hash(self._model.agent(unique_id))
            case ["agent", unique_id]:
                return self._model.agent_in_place(unique_id)
            case ["part", part]:
                return self._parts[part]
        return self._model


def store_additions(
    model: RecordedModel, behaviour: object
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the stored forms of the additions, empty if there are none, and of the behaviour."""
    added = model.additions.added()
    tables = [*added.values(), *map(_own_attributes, model.guests.values()), vars(behaviour)]
    held = Held(model)
    stored = iter(stored_together(tables, held))
    on_holders = {held.key(holder): next(stored) for holder in added}
    agents = [
        {"id": unique_id, **_kind_of(guest), "attributes": next(stored)}
        for unique_id, guest in model.guests.items()
    ]
    additions = {
        "class": type(model).__name__ if model.additions.is_subclass else None,
        "attributes": on_holders,
        "agents": agents,
        "agents_ever": model.guests_ever,
        "agents_due": list(model.guests_due),
        "not_stored": model.additions.not_carried(),
    }
    return {key: value for key, value in additions.items() if value}, next(stored)


def restore_additions(
    model: RecordedModel, stored: Mapping[str, Any], classes: Iterable[type]
) -> Reader:
    """Give an economy its stored additions, and return the reader for its behaviour's state.

    An agent whose class is not among `classes` comes back as a `StoredAgent`.
    """
    reader = Reader(Held(model))
    known = {kind.__name__: kind for kind in classes if issubclass(kind, mesa.Agent)}
    try:
        lost = _restore(model, stored, known, reader)
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(
            f"the additions in run.json are damaged ({one_line(error)}); copy the run again"
        ) from error
    if lost:
        model.additions.losses.append(f"{', '.join(lost)} could not be stored")
    if (name := stored.get("class")) and name != type(model).__name__:
        model.additions.losses.append(
            f"the code of your subclass {name} is left out, unless abm.resume is given "
            f"classes=[{name}]"
        )
    return reader


def check_agents_are_named(model: RecordedModel) -> None:
    """Refuse to step an economy without the code of its stored agents."""
    waiting = [each for each in model.guests.values() if isinstance(each, StoredAgent)]
    if names := ", ".join(dict.fromkeys(each.stored_class for each in waiting if each.stored_step)):
        raise InputError(
            f"this run has agents of your own, and a stored run never runs code by itself; in "
            f"Python, go on with abm.resume(folder, periods, classes=[{names}])"
        )


def _restore(
    model: RecordedModel, stored: Mapping[str, Any], known: Mapping[str, type], reader: Reader
) -> list[str]:
    agents = stored.get("agents", [])
    guests = {each["id"]: _blank(model, each, known) for each in agents}
    model.set_guests(guests, int(stored.get("agents_ever", 0)))
    model.guests_due.extend(map(int, stored.get("agents_due", [])))
    held = Held(model)
    lost = [str(each) for each in stored.get("not_stored", [])]
    for key, table in stored.get("attributes", {}).items():
        holder = held.holder(key)
        values, missing = reader.read(table)
        model.additions.give(holder, values)
        lost += [f"{name} of {holder if key.isdecimal() else f'the {key}'}" for name in missing]
    for each in agents:
        values, missing = reader.read(each["attributes"])
        guest = guests[each["id"]]
        set_attributes(
            guest, attributes(guest) | values | {"model": model, "unique_id": each["id"]}
        )
        lost += [f"{name} of {each['class']}" for name in missing]
    return list(dict.fromkeys(lost))


def _blank(
    model: RecordedModel, stored: Mapping[str, Any], known: Mapping[str, type]
) -> mesa.Agent:
    """Return an agent of the stored class, without calling its `__init__`."""
    name = stored["class"]
    made = model.guests.get(stored["id"])  # by an economy that adds agents as it is assembled
    if made is not None and type(made).__name__ == name:
        return made
    is_plain = name == mesa.Agent.__name__ and not stored["steps"]
    guest = object.__new__(known.get(name, mesa.Agent if is_plain else StoredAgent))
    vars(guest).update(model=model, unique_id=stored["id"])
    if isinstance(guest, StoredAgent):
        guest.stored_class = str(name)
        guest.stored_step = bool(stored["steps"])
    return guest


def _kind_of(guest: mesa.Agent) -> dict[str, object]:
    if isinstance(guest, StoredAgent):
        return {"class": guest.stored_class, "steps": guest.stored_step}
    steps = type(guest).step is not mesa.Agent.step or "step" in vars(guest)
    return {"class": type(guest).__name__, "steps": steps}


def _own_attributes(guest: mesa.Agent) -> dict[str, object]:
    given_back = ("model", "unique_id", *StoredAgent.__slots__)
    return {name: value for name, value in attributes(guest).items() if name not in given_back}
