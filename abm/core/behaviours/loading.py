"""Find a behaviour: by its name, in a user's file, or as a class or an instance."""

import copy
import inspect
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

from abm.caching import PARSING
from abm.core.behaviours.hooks import HOOKS, KINDS, Behaviour, overrides
from abm.core.behaviours.neighbours import Sources, importing_from, module_sources
from abm.core.digests import digest
from abm.core.parameters import spelling
from abm.core.plugins import load_registered, registered
from abm.errors import InputError, one_line, unknown, where_raised
from abm.files.text_files import read_text

FILE_MODULE = "abm_behaviour_"  # how the name of a behaviour file's module starts
_KINDS_IN_WORDS = " or ".join(f"abm.{kind.__name__}" for kind in KINDS)

BehaviourSpec = str | Behaviour | type[Behaviour]
Copied = TypeVar("Copied")


@dataclass(frozen=True)
class NamedBehaviour:
    """A behaviour, the name or `FILE.py:Class` that finds it, and its source code.

    For one from a file, `modules` holds its module and the neighbours as they were imported.
    """

    behaviour: Behaviour
    name: str
    source: str
    modules: Sources = field(default_factory=dict)


class Behaviours(NamedTuple):
    """The behaviours whose code the user has agreed to run.

    `waiting` holds unused ones by name, for the changes that a scenario has in store.
    """

    in_force: Behaviour | None
    waiting: Mapping[str, NamedBehaviour]

    def fresh(self, name: str | None) -> NamedBehaviour | None:
        """Return an unused copy of the behaviour that a change names, if it names one."""
        if name is None:
            return None
        if name not in self.waiting:
            raise not_named(name)
        return copied(self.waiting[name])


def not_named(name: str) -> InputError:
    """Return the error for a stored run that needs a behaviour's code."""
    return InputError(
        f"this run needs the behaviour {name}, and opening a run executes none of its code; "
        "to go on, name a behaviour again"
    )


def copied(behaviour: Copied) -> Copied:
    """Return a copy of a behaviour that shares no state with it."""
    try:
        return copy.deepcopy(behaviour)
    except Exception as error:
        raise InputError(
            f"the behaviour cannot be copied ({one_line(error)}); give each economy its own"
        ) from error


def is_file_behaviour(name: str) -> bool:
    """Say whether a name would make the simulator run code from a file."""
    return ":" in name or name.endswith(".py")


def find_behaviour(spec: BehaviourSpec) -> NamedBehaviour:
    """Return the behaviour given by a name, `FILE.py:Class`, a class or an instance."""
    if isinstance(spec, str) and is_file_behaviour(spec):
        return _from_file(spec)
    if isinstance(spec, str):
        way_out = f"choose from {', '.join(registered('behaviours'))}, or give FILE.py:Class"
        behaviour = _instance(load_registered("behaviours", "behaviour", spec, way_out))
        return NamedBehaviour(behaviour, spelling(spec), _source(type(behaviour)))
    behaviour = _instance(spec)
    kind = type(behaviour)
    name = "optimal" if kind in KINDS else f"FILE.py:{kind.__name__}"
    return NamedBehaviour(behaviour, name, _source(kind))


def _from_file(spec: str) -> NamedBehaviour:
    path, _, class_name = spec.rpartition(":")
    if not path or not class_name.isidentifier():
        raise InputError(f"name the class after the file, as in {spec.rstrip(':')}:MyBank")
    file = Path(path)
    source = read_text(file, "behaviour file")
    # Compiled from the text that is stored with the run, so the two cannot differ.
    folder = file.absolute().parent
    module = ModuleType(FILE_MODULE + digest([str(folder), source]))
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    try:
        with importing_from(folder):
            exec(compile(source, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"the behaviour file {file} raised {one_line(error)}{where_raised(error)}"
        ) from error
    if not hasattr(module, class_name):
        classes = [
            n for n, v in vars(module).items() if _is_kind(v) and v not in (Behaviour, *KINDS)
        ]
        way_out = f"{file} defines {', '.join(classes) or 'no subclass of abm.Behaviour'}"
        raise unknown("class", class_name, classes, way_out)
    modules = module_sources(module.__name__, source)
    behaviour = _instance(getattr(module, class_name))
    if (home := type(behaviour).__module__) != module.__name__:
        modules = module_sources(home)
    return NamedBehaviour(behaviour, spec, source, modules)


def _is_kind(found: object) -> bool:
    return isinstance(found, type) and issubclass(found, Behaviour)


def _instance(found: Any) -> Behaviour:
    if _is_kind(found):
        try:
            found = found()
        except Exception as error:
            raise InputError(
                f"{found.__name__} cannot be made without arguments ({one_line(error)}); "
                "give them defaults"
            ) from error
    if not isinstance(found, Behaviour):
        name = getattr(found, "__name__", f"{found!r:.60}")
        raise InputError(f"{name} is not a behaviour; derive a class from {_KINDS_IN_WORDS}")
    _check_hooks(found)
    return found


def _check_hooks(behaviour: Behaviour) -> None:
    """Refuse a misspelt or misplaced hook, which would otherwise be ignored in silence."""
    own = vars(type(behaviour))
    hooks = [hook for hook, kind in HOOKS.items() if isinstance(behaviour, kind)]
    idle = not any(overrides(behaviour, hook) for hook in hooks)
    methods = {name for name in own if inspect.isfunction(own[name]) and name[0] != "_"}
    for method in sorted(methods - set(hooks)):
        if idle and method in HOOKS:
            raise InputError(
                f"{method} is a hook of abm.{HOOKS[method].__name__}; derive "
                f"{type(behaviour).__name__} from that"
            )
        if idle or get_close_matches(method, hooks, 1, 0.88):
            raise unknown("hook", method, hooks or HOOKS)


def _source(kind: type) -> str:
    try:
        with PARSING:
            return inspect.getsource(kind)
    except (OSError, TypeError):
        return ""  # typed at a prompt
