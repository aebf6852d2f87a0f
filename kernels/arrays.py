"""The types of arrays that kernels exchange, and small steps with them."""

from collections.abc import Mapping
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
# A number or an array, in a formula that serves both; complex where it is being differentiated.
Numeric: TypeAlias = Any

Named = TypeVar("Named", bound=tuple[Any, ...])


def picked(kind: type[Named], values: Mapping[str, Any]) -> Named:
    """Return the named tuple that a kernel takes, out of columns or terms that may hold more."""
    return kind(*(values[name] for name in cast(Any, kind)._fields))


def shares(part: Floats, whole: Floats) -> Floats:
    """Return each part over its whole; zero where there is no whole."""
    return np.divide(part, whole, out=np.zeros(whole.size), where=whole > 0.0)


def between(nodes: Floats, values: Any) -> tuple[Integers, Floats]:
    """Return the node below each value and the share of the way to the next, within the grid."""
    place = np.interp(values, nodes, np.arange(nodes.size))
    below = np.minimum(np.asarray(place).astype(np.int64), nodes.size - 2)
    return below, place - below


def read_only(values: Floats) -> Floats:
    """Return a view of an array through which it cannot be changed."""
    view = values.view()
    view.flags.writeable = False
    return view
