"""Decide whether the code named for a stored run is the code that ran, and give back its state."""

import ast
import copy
import random
import sys
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from types import MemberDescriptorType
from typing import NamedTuple

import mesa
import numpy as np

from abm.caching import PARSING
from abm.core.additions.contents import attributes, reached
from abm.core.additions.outside import Outside, bytecode_version, differing
from abm.core.additions.stored import Held, check_agents_are_named, restore_additions
from abm.core.behaviours.hooks import KINDS, Behaviour
from abm.core.behaviours.loading import (
    FILE_MODULE,
    Behaviours,
    BehaviourSpec,
    NamedBehaviour,
    copied,
    find_behaviour,
    is_file_behaviour,
)
from abm.core.behaviours.state import Reader, restore_state, stored_state
from abm.core.economy import Economy
from abm.core.plugins import economy_type
from abm.core.state import State
from abm.core.tape import Conduct
from abm.errors import InputError, one_line


class _Choice(NamedTuple):
    """The behaviours to go on with, the one to get the stored state, and any that is new."""

    behaviours: Behaviours
    to_restore: NamedBehaviour | None = None
    new: BehaviourSpec | None = None


def revived(
    state: State, given: BehaviourSpec | None, classes: Iterable[type], periods: int
) -> tuple[Economy, BehaviourSpec | None]:
    """Return a stored run's economy with users' code and state, and `given` if it is new to it."""
    own = None if given is None else find_behaviour(given)
    named = _checked(classes)
    choice = _choose(state, given, own, periods)
    economy = _economy_class(state, named).from_state(state, choice.behaviours)
    known = [*_classes_beside(own), *named]
    reader = restore_additions(economy, state.additions, known)
    if periods:
        check_agents_are_named(economy)
    economy.additions.warn_of_losses()
    for kind in dict.fromkeys(map(type, [economy, *economy.guests.values()])):
        if edits := _edits(state, kind):
            _warn(
                f"the code of {kind.__name__} is not the code that was stored ({', '.join(edits)} "
                "changed), so it goes on from its stored attributes under the new code"
            )
    if choice.new is None:
        _restore(choice.to_restore, state, reader)
    return economy, choice.new


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


def _checked(classes: Iterable[type]) -> list[type]:
    listed = list(classes) if isinstance(classes, list | tuple | set) else [classes]
    for each in listed:
        if not (isinstance(each, type) and issubclass(each, mesa.Agent | Economy)):
            raise InputError(f"classes must hold classes of agent or economy, not {each!r:.60}")
    return [each for each in listed if isinstance(each, type)]


def _economy_class(state: State, classes: list[type]) -> type[Economy]:
    declared: type[Economy] = economy_type(state.scenario.economy)
    name = state.additions.get("class")
    for each in classes:
        if each.__name__ == name and issubclass(each, declared):
            return each
    return declared


def _classes_beside(own: NamedBehaviour | None) -> list[type]:
    """Return the classes in the module of a behaviour that the user has named again."""
    module = sys.modules.get(type(own.behaviour).__module__) if own else None
    return [each for each in vars(module).values() if isinstance(each, type)] if module else []


def _choose(
    state: State, given: BehaviourSpec | None, own: NamedBehaviour | None, periods: int
) -> _Choice:
    last = state.tape.conduct[-1]
    end = len(state.aggregates) + periods
    waiting = {
        name: copied(_found(name, own))
        for change in state.changes_due
        if (name := change.behaviour)
        if change.period < end or not is_file_behaviour(name) or (own and _same_class(own, name))
    }
    as_new = _Choice(Behaviours(None, waiting), new=given)
    if own and isinstance(given, Behaviour) and _same_class(own, last.name):
        # An object is taken as it stands, so the stored attributes must not replace its own.
        if edits := _edits(state, type(given)):
            _warn_of_edits(own, edits)
            return as_new
        home = _economy_held_by(given)
        if home is None:
            same = stored_state(vars(given)) == last.state
            return _Choice(Behaviours(given, waiting)) if same else as_new
        if stored_state(vars(given), Held(home)) != last.state:
            return as_new
        # It holds the agents of the economy that was stored, so a copy gets those of this one.
        own = NamedBehaviour(copy.copy(given), own.name, own.source)
        return _Choice(Behaviours(own.behaviour, waiting), own)
    awaited = own and any(is_file_behaviour(name) and _same_class(own, name) for name in waiting)
    if own and not awaited and not _same_class(own, last.name):
        return as_new
    stored = _found(last.name, own)
    if is_file_behaviour(last.name):
        edits = _edits(state, type(stored.behaviour))
        if edits or not _same_source(stored, last):
            _warn_of_edits(stored, edits)
            return as_new
    return _Choice(Behaviours(stored.behaviour, waiting), stored)


def _warn_of_edits(own: NamedBehaviour, edits: list[str]) -> None:
    which = f" ({', '.join(edits)} changed)" if edits else ""
    _warn(
        f"the code of {own.name} is not the code that was stored{which}, so it starts afresh as "
        "a new behaviour"
    )


def _economy_held_by(behaviour: Behaviour) -> Economy | None:
    for each in reached([attributes(behaviour)]):
        model = each.model if isinstance(each, mesa.Agent) else each
        if isinstance(model, Economy):
            return model
    return None


def _same_class(own: NamedBehaviour, name: str) -> bool:
    return name == own.name or name.endswith(f":{type(own.behaviour).__name__}")


def _same_source(own: NamedBehaviour, last: Conduct) -> bool:
    # A class given as an object is stored without the rest of its file.
    in_part = any(name.startswith("FILE.py:") for name in (own.name, last.name))
    shorter, longer = sorted((own.source, last.source), key=len)
    return shorter in longer if in_part else shorter == longer


def _edits(state: State, kind: type) -> list[str]:
    """Return the names in a class's code, and among its settings, that are not as stored."""
    stored = state.code.get("classes", {}).get(kind.__name__)
    if stored is None:
        return []
    if state.code["python"] != bytecode_version():
        _warn(
            f"this run was stored by Python {state.code['python']}, so an edit to what "
            f"{kind.__name__} imports would go unnoticed"
        )
        return []
    changing = state.code.get("changing", [])
    return [name for name in differing(stored, Outside([kind]).digests) if name not in changing]


def _found(name: str, own: NamedBehaviour | None) -> NamedBehaviour:
    if own and _same_class(own, name):
        return own
    if is_file_behaviour(name):
        raise InputError(
            f"this run needs the behaviour {name}, and a stored run never runs code by itself; "
            f"if you trust it, add --behaviour {name}"
        )
    return find_behaviour(name)


def _restore(named: NamedBehaviour | None, state: State, reader: Reader) -> None:
    """Give a behaviour its stored attributes, and warn of all the state that was not stored."""
    last = state.tape.conduct[-1]
    lost = []
    if named:
        try:
            lost = restore_state(named.behaviour, last.state, reader)
        except Exception as error:
            raise InputError(
                f"the stored state of {last.name} is damaged ({one_line(error)}); copy the run "
                "again"
            ) from error
        if last.state and not (state.code or last.source) and is_file_behaviour(last.name):
            _warn(
                f"the code of {last.name} was not stored, so its stored attributes are used even "
                "if you have edited them since; to use new ones, pass an object"
            )
        lost += _kept_elsewhere(named)
    changing = [name for name in state.code.get("changing", []) if name.split(".")[-1] not in lost]
    if lost := list(dict.fromkeys([*lost, *changing])):
        _warn(
            f"{', '.join(lost)} of {last.name} could not be stored and starts afresh, so the run "
            "may differ from one that never stopped; keep state in attributes of self that are "
            "numbers, lists, dicts or arrays, and draw from bank.random or bank.rng"
        )


def _kept_elsewhere(named: NamedBehaviour) -> Iterator[str]:
    """Yield what is surely state, but is not among a new behaviour's attributes."""
    kind = type(named.behaviour)
    places = [dict(vars(each)) for each in kind.__mro__ if each not in (*KINDS, Behaviour, object)]
    if kind.__module__.startswith(FILE_MODULE):
        places.append(vars(sys.modules[kind.__module__]))
        with PARSING:
            nodes = ast.walk(ast.parse(named.source))
        yield from (name for node in nodes if isinstance(node, ast.Global) for name in node.names)
    dice = (np.random.Generator, np.random.RandomState, random.Random)
    for name, value in (each for place in places for each in place.items()):
        to_be_filled = isinstance(value, list | dict | set | deque) and not value
        changes = to_be_filled or isinstance(value, (MemberDescriptorType, *dice))
        if changes and not name.startswith("__") and name not in vars(named.behaviour):
            yield name
