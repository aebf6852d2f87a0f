"""The solved stage of an economy, and its cache on disk."""

import contextlib
import hashlib
import inspect
import json
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, fields
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numba
import numpy as np
import scipy

import abm.core
import abm.kernels
import abm.policy
from abm.caching import PARSING, cache_folder, mark_used, source_digest
from abm.core.parameters import Parameters
from abm.interrupts import scratch_folder
from abm.kernels.arrays import Floats
from abm.progress import progress

# By name and variable: a value for each period, or a statistic, ready to be written as JSON
Paths = dict[str, Mapping[str, object]]


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Solved rules. A subclass adds fields that are all arrays; they are made read-only."""

    parameters: Parameters

    def __post_init__(self) -> None:
        for array in self.arrays().values():
            array.flags.writeable = False

    def __reduce__(self) -> tuple[object, ...]:
        return self.from_arrays, (self.parameters, self.arrays())

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self

    @classmethod
    def solve(cls, parameters: Any, progress: Callable[[str], None]) -> Self:
        """Compute the equilibrium, or raise `SolveError`."""
        raise NotImplementedError

    @property
    def steady_state(self) -> dict[str, float]:
        """Long-run values, under the names of the aggregates."""
        raise NotImplementedError

    @property
    def residuals(self) -> dict[str, float]:
        """How far each equilibrium condition is from holding."""
        raise NotImplementedError

    def paths(self, shocks: list[str]) -> Paths:
        """Return the economy's solved paths through a shock history, by name and variable."""
        return {}

    def arrays(self) -> dict[str, Floats]:
        """Return every table, by name."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "parameters"}

    @classmethod
    def from_arrays(cls, parameters: Parameters, arrays: Mapping[str, Floats]) -> Self:
        """Rebuild an equilibrium from stored tables."""
        return cls(parameters, **arrays)


Solved = TypeVar("Solved", bound=Equilibrium)

_at_hand: ContextVar[Sequence[Equilibrium]] = ContextVar("at_hand", default=())


@contextlib.contextmanager
def already_solved(equilibria: Sequence[Equilibrium]) -> Iterator[None]:
    """Inside this block, use equilibria that were solved elsewhere, as on another machine."""
    token = _at_hand.set(equilibria)
    try:
        yield
    finally:
        _at_hand.reset(token)


@cache
def source_version(own: Path) -> str:
    """Return a digest of all our code that the economy in a folder may run."""
    shared = [Path(package.__path__[0]) for package in (abm.kernels, abm.policy, abm.core)]
    # An economy may take rules from these too; the core may not import them to find them.
    shared += [shared[0].with_name(name) for name in ("agents", "markets")]
    return source_digest([own, *shared])


def solved(kind: type[Solved], parameters: Parameters) -> Solved:
    """Return the equilibrium at `parameters`, from the cache if this same code put it there."""
    for equilibrium in _at_hand.get():
        if type(equilibrium) is kind and equilibrium.parameters == parameters:
            return equilibrium
    return cast(Solved, _remembered(cast(Hashable, kind), parameters))


@lru_cache(maxsize=16)
def _remembered(kind: type[Equilibrium], parameters: Parameters) -> Equilibrium:
    code = source_version(Path(inspect.getfile(kind)).parent)
    libraries = [library.__version__ for library in (np, numba, scipy)]
    key = json.dumps([kind.__module__, code, libraries, parameters.values()])
    folder = cache_folder("equilibria")
    file = folder and folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"
    if file:
        mark_used(file)
        # Whatever is wrong with an entry, the cure is to solve again.
        with contextlib.suppress(Exception), PARSING, file.open("rb") as stored:
            return kind.from_arrays(parameters, dict(np.load(stored, allow_pickle=False)))
    equilibrium = solve_afresh(kind, parameters)
    if file:
        with contextlib.suppress(OSError):  # a full cache costs only time
            _store(equilibrium, file)
    return equilibrium


def solve_afresh(kind: type[Solved], parameters: Parameters) -> Solved:
    """Solve without reading or writing the cache."""
    progress("Solving")
    with parameters.naming_ranges():
        return kind.solve(parameters, progress)


def _store(equilibrium: Equilibrium, file: Path) -> None:
    with scratch_folder(file.parent) as scratch:
        np.savez(scratch / file.name, allow_pickle=False, **equilibrium.arrays())
        (scratch / file.name).replace(file)
