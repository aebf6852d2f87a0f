"""The decorators that compile kernels.

numba notices an edit only in the file of the cached function, not in the files of the
functions it calls. So compiled code is kept under a digest of this whole folder.
"""

import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from abm.caching import cache_folder, source_digest
from abm.kernels.compiled_files import CompiledFiles

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _digest(folder: Path) -> str:
    return source_digest([folder])


_FOLDER = cache_folder("kernels", _digest(Path(__file__).parent))


def kernel(function: Function) -> Function:
    """Compile `function`, cached on disk. It releases the GIL, so threads can share work."""
    compile_ = numba.njit(cache=_FOLDER is not None, nogil=True, error_model="numpy")
    # numba reads the setting as it decorates. It is put back for other packages' sake.
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_FOLDER or "")
    try:
        compiled = compile_(function)
    finally:
        numba.config.CACHE_DIR = theirs
    if _FOLDER and hasattr(getattr(compiled, "_cache", None), "_cache_file"):
        name = f"{function.__module__}.{function.__name__}"
        version = _digest(Path(inspect.getfile(function)).parent)  # a plug-in's is its own
        compiled._cache._cache_file = CompiledFiles(_FOLDER, name, version)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return cast(Function, numba.njit(forceinline=True, error_model="numpy")(function))


def part_of_kernel(function: Function) -> Function:
    """Let kernels call a function, which stays plain Python for other callers.

    It gets no compiled entry from Python, which is slow to build if it takes large records.
    """
    return cast(Function, register_jitable(error_model="numpy")(function))
