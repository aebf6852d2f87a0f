"""Describe any value in plain data, the same in every process, so that it can be digested."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import mesa
import numpy as np

PLAIN = (type(None), bool, int, float, complex, str, bytes, np.generic)
_DEEPEST = 30

# Returns what stands for a class or a function in a description.
CodeParts = Callable[[type | FunctionType], list[Any]]
IsModel = Callable[[object], bool]


def digest(value: object) -> str:
    """Return a short digest of what JSON can hold."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def described(value: object, code_parts: CodeParts, is_model: IsModel | None = None) -> object:
    """Return a value's contents as JSON can hold them. Stored sweeps rely on this exact form.

    What `is_model` picks, by default a Mesa model or agent, is described by its class alone.
    """
    met: dict[int, object] = {}

    def describe(value: object, depth: int) -> object:
        if isinstance(value, PLAIN):
            return repr(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if id(value) in met or depth > _DEEPEST:
            return None
        if not isinstance(value, tuple | frozenset | CodeType):  # which Python shares as it likes
            met[id(value)] = value
        held = _parts(value, code_parts, is_model or _is_mesas)
        parts = [describe(part, depth + 1) for part in held]
        return sorted(parts, key=repr) if isinstance(value, set | frozenset) else parts

    return describe(value, 0)


def wrapped_function(value: object) -> FunctionType | None:
    """Return the function inside a property, a static method or a decorator's wrapper."""
    found = (getattr(value, name, None) for name in ("__wrapped__", "fget"))
    return next((each for each in found if isinstance(each, FunctionType)), None)


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """Yield some code and all that is defined inside it."""
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from nested_code(each)


def _is_mesas(value: object) -> bool:
    return isinstance(value, mesa.Model | mesa.Agent)


def _parts(value: object, code_parts: CodeParts, is_model: IsModel) -> list[Any]:
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, type | FunctionType):
        return code_parts(value)
    with contextlib.suppress(Exception):
        if inner := wrapped_function(value):
            return [inner]
        if not is_model(value):
            reduced = value.__reduce_ex__(4)
            return [list(each) if isinstance(each, Iterator) else each for each in reduced]
    return [type(value)]
