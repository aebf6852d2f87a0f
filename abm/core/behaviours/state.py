"""Users' attributes as JSON and back, exactly, with no pickle.

Numbers, text, lists and tables with text keys are stored as they are. Any other kind is a table
whose one key starts with `$`, and so is one that is held in two places, and so is an agent or
another part of the economy. What cannot be stored is marked, not dropped.
"""

import copy
import math
import random
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol
from weakref import WeakKeyDictionary

import numpy as np
from mesa.agent import AgentSet

NOT_STORED = "not_stored"

_DEEPEST = 12
_SEQUENCES: dict[str, Any] = {kind.__name__: kind for kind in (tuple, set, frozenset)}
_MAPPINGS: dict[str, Any] = {
    kind.__name__: kind for kind in (dict, OrderedDict, Counter, WeakKeyDictionary)
}
_CHANGEABLE = (list, dict, set, deque, np.ndarray, np.random.Generator, random.Random, AgentSet)
_FACTORIES: dict[str, Any] = {kind.__name__: kind for kind in (int, float, list, dict, set, deque)}


class _Lost(Exception):
    pass


class Parts(Protocol):
    """The parts of an economy, which are stored by name."""

    def name(self, value: object) -> list[Any] | None:
        """Return what stands for a value, if it is one of them."""

    def named(self, name: list[Any]) -> object:
        """Return the part that a name stands for."""


@dataclass
class _Sharing:
    """What is held in two places must come back as one, or a change would reach only one."""

    parts: Parts | None
    met: list[Any] = field(default_factory=list)
    twice: Collection[int] = ()
    numbers: dict[int, int] = field(default_factory=dict)


def shipped_memory(behaviour: object) -> dict[str, object]:
    """Return copies of a shipped behaviour's attributes, to put back if a period is cut short.

    A user's behaviour gets none: it may keep a log, and copying that would slow every period more.
    """
    if not type(behaviour).__module__.startswith("abm."):
        return {}
    return {name: copy.copy(value) for name, value in vars(behaviour).items()}


def stored_state(attributes: Mapping[str, Any], parts: Parts | None = None) -> dict[str, Any]:
    """Return attributes as JSON can hold them."""
    return stored_together([attributes], parts)[0]


def stored_together(
    tables: Sequence[Mapping[str, Any]], parts: Parts | None
) -> list[dict[str, Any]]:
    """Store several objects' attributes, for one `Reader` to read in the same order."""
    first = _Sharing(parts)
    stored = [_attributes(table, first) for table in tables]
    twice = {each for each, count in Counter(map(id, first.met)).items() if count > 1}
    second = _Sharing(parts, twice=twice)
    return [_attributes(table, second) for table in tables] if twice else stored


def _attributes(attributes: Mapping[str, Any], sharing: _Sharing) -> dict[str, Any]:
    stored = {}
    for name, value in attributes.items():
        known = len(sharing.numbers)
        try:
            stored[name] = _stored(value, 0, sharing)
        except _Lost:
            stored[name] = {NOT_STORED: type(value).__name__}
            while len(sharing.numbers) > known:
                sharing.numbers.popitem()
    return stored


@dataclass
class Reader:
    """Reads stored attributes, and remembers those that later ones may share."""

    parts: Parts | None = None
    shared: dict[int, Any] = field(default_factory=dict)

    def read(self, stored: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
        """Return one object's attributes, and the names of those that were lost."""
        values = {}
        lost = []
        for name, value in stored.items():
            try:
                values[name] = _restored(value, self)
            except _Lost:
                lost.append(name)
        return values, lost


def restore_state(
    behaviour: object, stored: Mapping[str, Any], reader: Reader | None = None
) -> list[str]:
    """Give a new behaviour its stored attributes. Return the names of those that were lost."""
    values, lost = (reader or Reader()).read(stored)
    vars(behaviour).update(values)
    return lost


def _stored(value: Any, depth: int, sharing: _Sharing) -> Any:
    if sharing.parts and (name := sharing.parts.name(value)):
        return {"$held": name}
    if isinstance(value, _CHANGEABLE):
        sharing.met.append(value)
    if id(value) in sharing.numbers:
        return {"$shared": [sharing.numbers[id(value)]]}
    content = _content(value, depth, sharing)
    if id(value) not in sharing.twice:
        return content
    return {"$shared": [sharing.numbers.setdefault(id(value), len(sharing.numbers)), content]}


def _content(value: Any, depth: int, sharing: _Sharing) -> Any:
    kind = type(value)
    tag = f"${type(value).__name__}"
    if depth > _DEEPEST:
        raise _Lost

    def each(values: Any) -> list[Any]:
        return [_stored(item, depth + 1, sharing) for item in values]

    if value is None or kind in (str, int, bool):
        return value
    if kind is float:
        return value if math.isfinite(value) else {tag: repr(value)}
    if kind is list:
        return each(value)
    if kind is dict and all(map(_is_plain_key, value)):
        return dict(zip(value, each(value.values()), strict=True))
    if kind in _MAPPINGS.values():
        return {tag: [each(pair) for pair in value.items()]}
    if kind in _SEQUENCES.values():
        return {tag: each(value if kind is tuple else sorted(value, key=repr))}
    if kind is deque:
        return {tag: [each(value), value.maxlen]}
    if kind is defaultdict and value.default_factory in _FACTORIES.values():
        return {tag: [value.default_factory.__name__, _content(dict(value), depth, sharing)]}
    if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in "biufU":
        tag = "$array" if kind is np.ndarray else "$scalar"
        return {tag: [value.dtype.str, list(value.shape), each(value.ravel().tolist())]}
    if kind is np.random.Generator and type(value.bit_generator) is np.random.PCG64:
        return {tag: value.bit_generator.state | _seeds(value)}
    if kind is AgentSet:
        return {tag: [each(value), _stored(value.random, depth + 1, sharing)]}
    if kind is random.Random:
        return {tag: _content(value.getstate(), depth, sharing)}
    raise _Lost


def _seeds(generator: np.random.Generator) -> dict[str, Any]:
    """Return what `spawn` starts its children from, which the state does not hold."""
    seeds = generator.bit_generator.seed_seq
    if not isinstance(seeds, np.random.SeedSequence) or not isinstance(seeds.entropy, int):
        return {}
    return {"seeds": [seeds.entropy, list(seeds.spawn_key), seeds.n_children_spawned]}


def _is_plain_key(key: object) -> bool:
    return type(key) is str and key != NOT_STORED and not key.startswith("$")


def _restored(stored: Any, reader: Reader) -> Any:
    if isinstance(stored, list):
        return [_restored(item, reader) for item in stored]
    if not isinstance(stored, dict):
        return stored
    if all(map(_is_plain_key, stored)):
        return {key: _restored(item, reader) for key, item in stored.items()}
    tag, content = next(iter(stored.items()))
    if tag == "$held" and reader.parts:
        return reader.parts.named(content)
    if tag == "$shared":
        if content[1:]:
            reader.shared[content[0]] = _restored(content[1], reader)
        return reader.shared[content[0]]
    if tag[1:] not in _MAKERS:
        raise _Lost
    return _MAKERS[tag[1:]](_restored(content, reader))


def _array(parts: list[Any]) -> Any:
    dtype, shape, values = parts
    return np.array(values, dtype).reshape(shape)


def _generator(state: Any) -> np.random.Generator:
    entropy, key, children = state.pop("seeds", (0, (), 0))
    seeds = np.random.SeedSequence(entropy, spawn_key=key, n_children_spawned=children)
    generator = np.random.Generator(np.random.PCG64(seeds))
    generator.bit_generator.state = state
    return generator


def _random(state: Any) -> random.Random:
    generator = random.Random(0)
    generator.setstate(state)
    return generator


def _mapping(kind: Any) -> Callable[[Any], Any]:
    return lambda pairs: kind(dict(pairs))


_MAKERS: dict[str, Callable[[Any], Any]] = {
    **_SEQUENCES,
    **{name: _mapping(kind) for name, kind in _MAPPINGS.items()},
    "float": float,
    "deque": lambda parts: deque(*parts),
    "defaultdict": lambda parts: defaultdict(_FACTORIES[parts[0]], parts[1]),
    "array": _array,
    "scalar": lambda parts: _array(parts)[()],
    "Generator": _generator,
    "Random": _random,
    "AgentSet": lambda parts: AgentSet(*parts),
}
