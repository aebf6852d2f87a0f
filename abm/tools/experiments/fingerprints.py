"""Digests that tell one behaviour, or any other object of a user's, from another."""

import contextlib
import dis
import hashlib
import json
import sys
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_DEEPEST = 30
_PLAIN = (type(None), bool, int, float, complex, str, bytes, np.generic)
_CONSTANT = (*_PLAIN, tuple, frozenset, type, FunctionType, ModuleType)


def digest(value: object) -> str:
    """Return a short digest of what JSON can hold."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def fingerprint(value: object) -> str:
    """Digest an object's attributes, its code, and the constants that its code names.

    It needs no source, which a class typed in a notebook may not have. Variables outside the
    object are left out, since running it may change them.
    """
    return digest(_described(value, {}, 0))


def module_fingerprint(module: ModuleType) -> str:
    """Digest a module's classes, functions and constants."""
    own = {name: each for name, each in vars(module).items() if not name.startswith("__")}
    functions = [each.__code__ for each in own.values() if isinstance(each, FunctionType)]
    return fingerprint(_constants(own, functions))


def is_users(module: str) -> bool:
    """Say whether a module is neither ours, nor Python's, nor installed."""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    known = (top := module.partition(".")[0]) == "abm" or top in sys.stdlib_module_names
    return top == "__main__" or not (known or "site-packages" in file or "dist-packages" in file)


def _described(value: Any, met: dict[int, object], depth: int) -> Any:
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if id(value) in met or depth > _DEEPEST:
        return None
    if not isinstance(value, tuple | frozenset | CodeType):  # which Python shares as it likes
        met[id(value)] = value
    parts = [_described(part, met, depth + 1) for part in _parts(value)]
    return sorted(parts, key=repr) if isinstance(value, set | frozenset) else parts


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, type | FunctionType):
        if not is_users(value.__module__ or ""):
            return [value.__name__]
        return _class_parts(value) if isinstance(value, type) else _function_parts(value)
    if inner := _wrapped(value):
        return [inner]
    if not callable(getattr(value, "step", None)):  # a model that a behaviour has kept
        with contextlib.suppress(Exception):
            reduced = value.__reduce_ex__(4)
            return [list(each) if isinstance(each, Iterator) else each for each in reduced]
    return [type(value)]


def _wrapped(value: object) -> FunctionType | None:
    found = (getattr(value, name, None) for name in ("__wrapped__", "fget"))
    return next((each for each in found if isinstance(each, FunctionType)), None)


def _class_parts(kind: type) -> list[Any]:
    own = {
        name: _wrapped(each) or each
        for name, each in vars(kind).items()
        if not name.startswith("__") or name in ("__init__", "__post_init__", "__call__")
    }
    methods = [each.__code__ for each in own.values() if isinstance(each, FunctionType)]
    return [kind.__name__, kind.__bases__, _constants(own, methods)]


def _function_parts(function: FunctionType) -> list[Any]:
    code = function.__code__
    names = {name for each in _nested(code) for name in each.co_names}
    outer = {name: each for name, each in function.__globals__.items() if name in names}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # it is not yet bound
            outer[name] = cell.cell_contents
    for name, module in list(outer.items()):
        if isinstance(module, ModuleType) and is_users(module.__name__):
            outer |= {f"{name}.{n}": each for n, each in vars(module).items() if n in names}
    outer = {name: _wrapped(each) or each for name, each in outer.items()}
    return [code, function.__defaults__, function.__kwdefaults__, _constants(outer, [code])]


def _constants(values: Mapping[str, Any], users: list[CodeType]) -> dict[str, Any]:
    assigned = {
        step.argval
        for user in users
        for code in _nested(user)
        for step in dis.get_instructions(code)
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")
    }
    return {
        name: values[name]
        for name in sorted(values)
        if isinstance(values[name], _CONSTANT) and name.rpartition(".")[2] not in assigned
    }


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _nested(each)
