"""The modules that a user's file imports from its own folder."""

import ast
import contextlib
import importlib.abc
import importlib.util
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import NamedTuple

from abm.caching import PARSING
from abm.errors import InputError

Sources = dict[str, tuple[str, str]]  # each module's file and text, by name

IMPORTING = threading.RLock()  # held while sys.modules is rearranged


class _Imported(NamedTuple):
    spec: ModuleSpec
    content: bytes


_imported: dict[str, _Imported] = {}  # for a behaviour's file, and not by the user


def is_users(module: str) -> bool:
    """Say whether a module is neither ours, nor Python's, nor installed."""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return module.partition(".")[0] == "__main__" or not _is_library(module, file)


def _is_library(module: str, file: str) -> bool:
    top = module.partition(".")[0]
    installed = "site-packages" in file or "dist-packages" in file
    return installed or top == "abm" or top in sys.stdlib_module_names


@contextlib.contextmanager
def importing_from(folder: Path) -> Iterator[None]:
    """Let imports find a folder's modules as they are now, whatever an earlier file imported."""
    finder = _Finder(folder)
    with IMPORTING:
        _forget_if_stale(folder)
        importlib.invalidate_caches()
        sys.meta_path.insert(sys.meta_path.index(PathFinder), finder)
        sys.path.append(str(folder))
        try:
            yield
        finally:
            sys.path.remove(str(folder))
            sys.meta_path.remove(finder)


def _forget_if_stale(folder: Path) -> None:
    """Forget all of a folder's names if one is stale, since each may hold another's values."""
    namesakes = {
        name: imported
        for name, imported in _imported.items()
        if getattr(sys.modules.get(name), "__spec__", None) is imported.spec
        if PathFinder.find_spec(name.partition(".")[0], [str(folder)])
    }
    if not all(_is_current(name, each, folder) for name, each in namesakes.items()):
        for name in namesakes:
            del sys.modules[name]


def _is_current(name: str, imported: _Imported, folder: Path) -> bool:
    file = _file_in(folder, name)
    if file is None:
        return imported.spec.origin is None  # a folder with no __init__.py
    return str(file) == imported.spec.origin and file.read_bytes() == imported.content


def _file_in(folder: Path, module: str) -> Path | None:
    home = folder.joinpath(*module.split("."))
    return next(
        (at for at in (home / "__init__.py", home.with_suffix(".py")) if at.is_file()), None
    )


class _Finder(importlib.abc.MetaPathFinder):
    """Prefers the folder's modules to the user's others, but never to a library."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        usual = PathFinder.find_spec(name, path)
        if usual is None or _is_library(name, usual.origin or ""):
            return None
        if path is not None and not any(Path(at).is_relative_to(self._folder) for at in path):
            return None
        if file := _file_in(self._folder, name):
            loader = _Loader(name, str(file))
            spec = importlib.util.spec_from_file_location(name, file, loader=loader)
            assert spec is not None
            _imported[name] = _Imported(spec, file.read_bytes())
            return spec
        if usual.origin is None and self._folder.joinpath(*name.split(".")).is_dir():
            _imported[name] = _Imported(usual, b"")
            return usual
        return None


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        """Compile the text. Python's cache misses an edit made within the same second."""
        return self.source_to_code(self.get_data(self.path), self.path)


def module_sources(name: str, text: str | None = None) -> Sources:
    """Return a user's module and the neighbours that it imports. `text` stands for its file's.

    It is an error if Python has taken one of them from another folder.
    """
    sources: Sources = {}
    if file := _users_file(name):
        depth = name.count(".") + (file.stem == "__init__")
        root = file.parent if text is not None else file.parents[depth]
        _gather(name, file, _read(file) if text is None else text, root, sources)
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
            own = _file_in(root, other) if found else None
            if found and own and own.samefile(found):
                _gather(other, found, _read(found), root, sources)
            elif found and own and _read(found) != _read(own):
                raise InputError(
                    f"{file} imports {other}, which Python has already taken from {found} and not "
                    f"from {own}; give the two files different names"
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
