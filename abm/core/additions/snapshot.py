"""Note what a user's objects hold, so that a period that fails can be undone in place."""

import contextlib
import random
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import is_dataclass
from enum import Enum
from functools import partial
from numbers import Number
from pathlib import PurePath
from types import MemberDescriptorType, ModuleType, SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

import mesa
import numpy as np
from mesa.agent import AgentSet

from abm.core.behaviours.neighbours import is_users

_ATOMS = frozenset({type(None), bool, int, float, str, bytes, np.float64, np.int64, np.bool_})
_FIXED = (Number, str, np.generic, range, Enum, PurePath, ModuleType, type, tuple, frozenset)
_MAPPINGS = (dict, WeakKeyDictionary)
_SEQUENCES = (list, tuple, set, frozenset, deque, AgentSet)


def attributes(holder: object) -> dict[str, object]:
    """Return an object's own attributes, including those in slots."""
    found = dict(getattr(holder, "__dict__", {}))
    for name, slot in _slots(type(holder)):
        with contextlib.suppress(AttributeError):  # it has not been set
            found[name] = slot.__get__(holder)
    return found


def set_attributes(holder: object, values: Mapping[str, object]) -> None:
    """Make these an object's only attributes, without running any of its code."""
    rest = dict(values)
    for name, slot in _slots(type(holder)):
        if name in rest:
            slot.__set__(holder, rest.pop(name))
        else:
            with contextlib.suppress(AttributeError):
                slot.__delete__(holder)
    if hasattr(holder, "__dict__"):
        vars(holder).clear()
        vars(holder).update(rest)


def _slots(kind: type) -> Iterator[tuple[str, MemberDescriptorType]]:
    for base in kind.__mro__:
        if "__slots__" in vars(base):
            own = vars(base).items()
            yield from ((name, each) for name, each in own if type(each) is MemberDescriptorType)


class Snapshot:
    """The contents of some `holders`, and of every container that they or the `values` reach.

    It stops at agents and models, and at libraries' objects, whose insides it does not know.
    """

    def __init__(self, holders: Iterable[object], values: Iterable[object]) -> None:
        self.reached: dict[int, object] = {}
        self.not_undone: set[str] = set()  # the names of the kinds that it cannot put back
        self._undoing: list[Callable[[], object]] = []
        level = list(values)
        for holder in holders:
            self.reached[id(holder)] = holder
            level += self._keep_attributes(holder)
        while level := [each for each in level if type(each) not in _ATOMS]:
            inner: list[object] = []
            for each in level:
                if id(each) not in self.reached:
                    self.reached[id(each)] = each
                    inner += self._keep(each)
            level = inner

    def undo(self) -> None:
        """Give every object the contents that it had."""
        for put_back in self._undoing:
            put_back()

    def _keep(self, value: object) -> Iterable[object]:
        """Note how to put one object back, and return what it holds."""
        if isinstance(value, _MAPPINGS):
            items = dict(value.items())
            self._undoing.append(partial(_refill, value, items))
            return [*items, *items.values()]
        if isinstance(value, _SEQUENCES):
            held = list(value)
            if not isinstance(value, _FIXED):
                self._undoing.append(partial(_refill, value, held))
            return held
        if isinstance(value, np.ndarray):
            if value.flags.writeable:
                self._undoing.append(partial(np.copyto, value, value.copy()))
        elif isinstance(value, np.random.Generator):
            bits = value.bit_generator
            self._undoing.append(partial(setattr, bits, "state", bits.state))
        elif isinstance(value, np.random.RandomState):
            self._undoing.append(partial(value.set_state, value.get_state()))
        elif type(value) is random.Random:
            self._undoing.append(partial(value.setstate, value.getstate()))
        elif not isinstance(value, (*_FIXED, mesa.Agent, mesa.Model)):
            return self._keep_object(value)
        return ()

    def _keep_object(self, value: object) -> Iterable[object]:
        module = type(value).__module__
        if module.startswith("abm.") and not module.startswith("abm.agents."):
            return ()  # a part of the economy, or a decision, which never changes
        if isinstance(value, SimpleNamespace) or is_dataclass(value) or is_users(module):
            return self._keep_attributes(value)
        if not callable(value):
            self.not_undone.add(type(value).__name__)
        return ()

    def _keep_attributes(self, holder: object) -> Iterable[object]:
        held = attributes(holder)
        self._undoing.append(partial(set_attributes, holder, held))
        return held.values()


def _refill(container: Any, contents: list[object] | dict[object, object]) -> None:
    container.clear()
    if isinstance(container, list | deque):
        container.extend(contents)
    elif isinstance(container, AgentSet):
        for agent in contents:
            container.add(agent)
    else:
        container.update(contents)
