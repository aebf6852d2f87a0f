"""Digests that tell one behaviour, or any other object of a user's, from another."""

import contextlib
import dis
from collections.abc import Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

from abm.core.additions.contents import attributes
from abm.core.behaviours.neighbours import is_users
from abm.core.digests import PLAIN, described, digest, nested_code, wrapped_function

_CONSTANT = (*PLAIN, tuple, frozenset, type, FunctionType, ModuleType)


def fingerprint(value: object) -> str:
    """Digest an object's attributes, its code, and the constants that its code names.

    It needs no source, which a class typed in a notebook may not have. Variables outside the
    object are left out, since running it may change them. Stored sweeps hold these digests, so
    their form must not change.
    """
    return digest(described(value, _code_parts, _has_step))


def attributes_digest(value: object) -> str:
    """Digest an object's attributes, including those with a `step`, which `fingerprint` omits."""
    return digest(described(attributes(value), lambda code: [code.__name__]))


def module_fingerprint(module: ModuleType) -> str:
    """Digest a module's classes, functions and constants."""
    own = {name: each for name, each in vars(module).items() if not name.startswith("__")}
    functions = [each.__code__ for each in own.values() if isinstance(each, FunctionType)]
    return fingerprint(_constants(own, functions))


def _has_step(value: object) -> bool:
    return callable(getattr(value, "step", None))


def _code_parts(code: type | FunctionType) -> list[Any]:
    if not is_users(code.__module__ or ""):
        return [code.__name__]
    return _class_parts(code) if isinstance(code, type) else _function_parts(code)


def _class_parts(kind: type) -> list[Any]:
    own = {
        name: wrapped_function(each) or each
        for name, each in vars(kind).items()
        if not name.startswith("__") or name in ("__init__", "__post_init__", "__call__")
    }
    methods = [each.__code__ for each in own.values() if isinstance(each, FunctionType)]
    return [kind.__name__, kind.__bases__, _constants(own, methods)]


def _function_parts(function: FunctionType) -> list[Any]:
    code = function.__code__
    names = {name for each in nested_code(code) for name in each.co_names}
    outer = {name: each for name, each in function.__globals__.items() if name in names}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # it is not yet bound
            outer[name] = cell.cell_contents
    for name, module in list(outer.items()):
        if isinstance(module, ModuleType) and is_users(module.__name__):
            outer |= {f"{name}.{n}": each for n, each in vars(module).items() if n in names}
    outer = {name: wrapped_function(each) or each for name, each in outer.items()}
    return [code, function.__defaults__, function.__kwdefaults__, _constants(outer, [code])]


def _constants(values: Mapping[str, Any], users: list[CodeType]) -> dict[str, Any]:
    assigned = {
        step.argval
        for user in users
        for code in nested_code(user)
        for step in dis.get_instructions(code)
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")
    }
    return {
        name: values[name]
        for name in sorted(values)
        if isinstance(values[name], _CONSTANT) and name.rpartition(".")[2] not in assigned
    }
