"""Read and replace what a user's objects hold, without running any of their code."""

import contextlib
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import is_dataclass
from types import MemberDescriptorType, SimpleNamespace
from weakref import WeakKeyDictionary

import mesa
from mesa.agent import AgentSet

from abm.core.behaviours.neighbours import is_users
from abm.core.digests import PLAIN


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


def reached(values: Iterable[object]) -> list[object]:
    """Return some values and all that they hold, each once.

    It does not look inside agents, models or libraries' objects.
    """
    found: dict[int, object] = {}
    waiting = list(values)
    while waiting:
        value = waiting.pop()
        if id(value) not in found:
            found[id(value)] = value
            waiting += _held_by(value)
    return list(found.values())


def _held_by(value: object) -> Iterable[object]:
    if isinstance(value, dict | WeakKeyDictionary):
        return [*value.keys(), *value.values()]
    if isinstance(value, list | tuple | set | frozenset | deque | AgentSet):
        return value
    if isinstance(value, (*PLAIN, type, mesa.Agent, mesa.Model)):
        return ()
    module = type(value).__module__
    is_record = isinstance(value, SimpleNamespace) or is_dataclass(value) or is_users(module)
    return attributes(value).values() if is_record and not module.startswith("abm.") else ()
