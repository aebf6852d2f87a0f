"""Small steps with arrays that several economies take."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import numpy as np

from abm.kernels.blocks import over_blocks
from abm.kernels.compilation import Floats, Integers

Named = TypeVar("Named", bound=tuple[Any, ...])


def picked(kind: type[Named], values: Mapping[str, Any]) -> Named:
    """Return the named tuple that a kernel takes, out of columns or terms that may hold more."""
    return kind(*(values[name] for name in cast(Any, kind)._fields))


def summed(kind: type[Named], work: Callable[..., None], size: int, *arguments: Any) -> Named:
    """Run a kernel over a population, and return its sums as a named tuple."""
    return kind(*over_blocks(work, size, len(cast(Any, kind)._fields), *arguments).tolist())


def shares(part: Floats, whole: Floats) -> Floats:
    """Return each part over its whole; zero where there is no whole."""
    return np.divide(part, whole, out=np.zeros(whole.size), where=whole > 0.0)


def between(nodes: Floats, values: Any) -> tuple[Integers, Floats]:
    """Return the node below each value and the share of the way to the next, within the grid."""
    place = np.interp(values, nodes, np.arange(nodes.size))
    below = np.minimum(np.asarray(place).astype(np.int64), nodes.size - 2)
    return below, place - below
