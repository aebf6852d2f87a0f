"""Send a user's behaviours to other processes, with the files that define them."""

import ast
import contextlib
import importlib.abc
import importlib.util
import os
import pickle
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from abm.caching import PARSING
from abm.core.plugins import FILE_MODULE, NamedBehaviour, copied
from abm.errors import InputError, WorkerError, one_line
from abm.tools.experiments.fingerprints import is_users, module_fingerprint

Named = Mapping[str, NamedBehaviour]
Sources = dict[str, tuple[str, str]]  # each module's file and text, by name

_importing = threading.Lock()


@dataclass(frozen=True)
class Parcel:
    """Behaviours and the user's modules. Each opening gives new ones, so runs share no state."""

    pickled: bytes
    sources: Sources

    @classmethod
    def of(cls, named: Named) -> "Parcel":
        """Pack behaviours, or say why they cannot travel."""
        try:
            return cls(cloudpickle.dumps(dict(named)), sources_of(named))
        except Exception as error:
            raise InputError(
                f"the behaviour cannot be sent to a worker ({one_line(error)}); have it make that "
                "attribute on first use, or run with one worker"
            ) from error

    def opened(self) -> Named:
        """Return the behaviours as they were packed."""
        with _importing, _importing_from(self.sources):
            try:
                named: Named = pickle.loads(self.pickled)
            except Exception as error:
                raise WorkerError(
                    f"a worker cannot load the behaviour ({one_line(error)}); install what it "
                    "imports wherever workers run"
                ) from error
        return named


@dataclass(frozen=True)
class Original:
    """Behaviours that stay in this process, where unpickling would alter the user's own class."""

    named: Named

    def opened(self) -> Named:
        """Return copies of the behaviours."""
        return copied(self.named)


def packed(named: Named, travelling: bool) -> Parcel | Original:
    """Return what gives each run its own behaviours."""
    modules = [type(each.behaviour).__module__ for each in named.values()]
    sources = sources_of(named)
    if not travelling:
        if any(name.startswith(FILE_MODULE) for name in modules):
            with contextlib.suppress(InputError):  # run the file again, as a worker would
                return Parcel.of(named)
        return Original(named)
    if not any(name.startswith(FILE_MODULE) for name in modules):
        _warn_if_changed(sources)
    return Parcel.of(named)


def _warn_if_changed(sources: Sources) -> None:
    """A worker imports the user's modules afresh, and never sees what was set on them here."""
    here = {name: module_fingerprint(sys.modules[name]) for name in sources}
    with _importing, _importing_from(sources), contextlib.suppress(Exception):
        here = {n: v for n, v in here.items() if v != module_fingerprint(import_module(n))}
    if here:
        warnings.warn(
            f"{' and '.join(here)} in this process is no longer as in its file, and workers run "
            "the file; give settings to the behaviour as attributes, or run with one worker",
            stacklevel=1,
        )


def sources_of(named: Named) -> Sources:
    """Return the user's modules that define some behaviours, and the neighbours they import."""
    sources: Sources = {}
    for each in named.values():
        name = type(each.behaviour).__module__
        if file := _users_file(name):
            text = each.source if name.startswith(FILE_MODULE) else _read(file)
            depth = name.count(".") + (file.stem == "__init__")
            _gather(name, file, text, file.parents[depth], sources)
    sources.pop("__main__", None)  # a script must not run again; its classes travel by value
    return sources


def _users_file(name: str) -> Path | None:
    file = getattr(sys.modules.get(name), "__file__", None)
    if not (file and is_users(name) and os.path.isfile(file)):  # noqa: PTH113
        return None
    return Path(file).absolute() if file.endswith(".py") else None


def _read(file: Path) -> str:
    return importlib.util.decode_source(file.read_bytes())


def _gather(name: str, file: Path, text: str, root: Path, sources: Sources) -> None:
    sources[name] = str(file), text
    package = name if file.stem == "__init__" else name.rpartition(".")[0]
    for imported in (package, *_imports(text, package)):
        parts = imported.split(".")
        for other in (".".join(parts[: at + 1]) for at in range(len(parts))):
            found = None if other in sources else _users_file(other)
            home = root.joinpath(*other.split("."))
            own = [at for at in (home / "__init__.py", home.with_suffix(".py")) if at.is_file()]
            if found and own and own[0].samefile(found):
                _gather(other, found, _read(found), root, sources)
            elif found and own and _read(found) != _read(own[0]):
                raise InputError(
                    f"{file} imports {other}, which Python has already taken from {found} and not "
                    f"from {own[0]}; give the two files different names"
                )


def _imports(text: str, package: str) -> Iterator[str]:
    with PARSING:
        tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, sources: Sources) -> None:
        self._sources = sources

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if name in self._sources:
            is_package = Path(self._sources[name][0]).stem == "__init__"
            return ModuleSpec(name, self, is_package=is_package)
        if any(known.startswith(f"{name}.") for known in self._sources):
            return ModuleSpec(name, None, is_package=True)  # a folder with no __init__.py
        return None

    def exec_module(self, module: ModuleType) -> None:
        module.__file__, text = self._sources[module.__name__]
        exec(compile(text, module.__file__, "exec"), vars(module))


@contextlib.contextmanager
def _importing_from(sources: Sources) -> Iterator[None]:
    """A cluster's workers outlive an edit, so nothing of the user's stays imported."""
    before = {name: sys.modules.pop(name) for name in sources if name in sys.modules}
    sys.meta_path.insert(0, importer := _Importer(sources))
    try:
        yield
    finally:
        sys.meta_path.remove(importer)
        for name in sources:
            sys.modules.pop(name, None)
        sys.modules.update(before)
