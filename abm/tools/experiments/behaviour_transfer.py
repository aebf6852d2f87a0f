"""Send a user's behaviours to other processes, with the files that define them."""

import contextlib
import importlib.abc
import importlib.util
import pickle
import sys
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from abm.core.behaviours.loading import FILE_MODULE, NamedBehaviour, copied
from abm.core.behaviours.neighbours import IMPORTING, Sources, module_sources
from abm.errors import InputError, WorkerError, one_line
from abm.tools.experiments.fingerprints import module_fingerprint

Named = Mapping[str, NamedBehaviour]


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
        with IMPORTING, _importing_from(self.sources):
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
    with IMPORTING, _importing_from(sources), contextlib.suppress(Exception):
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
        sources |= each.modules or module_sources(type(each.behaviour).__module__)
    sources.pop("__main__", None)  # a script must not run again; its classes travel by value
    return sources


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
