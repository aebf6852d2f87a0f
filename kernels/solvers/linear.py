"""Linear rational expectations, from equilibrium conditions written in their nonlinear form.

Conditions are plain Python over namespaces of variables, and return residuals by name. They are
differentiated by the complex step, which is exact to rounding, so they must use only analytic
operations: no `abs`, `min` or comparisons of variables.
"""

from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import ordqz

from abm.errors import SolveError
from abm.kernels.arrays import Flags, Floats

Point = Mapping[str, float]
Conditions = Callable[..., Mapping[str, ArrayLike]]

_STEP = 1e-30
_UNIT_CIRCLE = 1.0 - 1e-9
_SETTLED = 1e-11
_NEWTON_STEPS = 12
_LARGEST_MOVE = 0.25
_LONGEST_STRIDE = 0.25
_SHORTEST_STRIDE = 1e-4


class Linearised(NamedTuple):
    """The conditions' names, their values, and a matrix of derivatives for each argument."""

    names: tuple[str, ...]
    values: Floats
    slopes: tuple[Floats, ...]


def linearise(conditions: Conditions, *points: Point) -> Linearised:
    """Differentiate `conditions(*namespaces)` at a point for each namespace, in one call."""
    ends = np.cumsum([len(point) for point in points])
    flat = np.array([value for point in points for value in point.values()])
    nudged = iter(flat[:, None] + 1j * _STEP * np.eye(flat.size))
    spaces = [SimpleNamespace(**{name: next(nudged) for name in point}) for point in points]
    with np.errstate(all="ignore"):  # a point outside the domain shows as a residual that is NaN
        residuals = conditions(*spaces)
    table = np.empty((len(residuals), flat.size), complex)
    for row, each in enumerate(residuals.values()):
        table[row] = each
    slopes = np.split(table.imag / _STEP, ends[:-1], axis=1)
    return Linearised(tuple(residuals), table[:, 0].real, tuple(slopes))


def steady_state(at_rest: Callable[[float], Conditions], start: Point) -> dict[str, float]:
    """Follow a steady state from a known one, at 0, to the parameters that are wanted, at 1.

    `at_rest(share)` gives the conditions, of one namespace, that share of the way there. Short
    strides keep to one branch where there are several roots.
    """
    point = dict(start)
    scale = scales(start)
    reached = 0.0
    stride = _LONGEST_STRIDE
    while reached < 1.0:
        share = min(reached + stride, 1.0)
        found, residual = _newton(at_rest(share), point, scale)
        if found:
            point = found
            reached = share
            stride = min(2.0 * stride, _LONGEST_STRIDE)
            scale = np.maximum(scale, np.abs(list(point.values())))
        elif (stride := stride / 2.0) < _SHORTEST_STRIDE:
            raise SolveError(
                f"no steady state: it is lost {reached:.0%} of the way from the default "
                f"parameters to these (residual {residual:.1e}); try values nearer the defaults"
            )
    return point


def scales(point: Point) -> Floats:
    """Return each variable's own size, by which the very large and very small are evened out."""
    values = np.abs(list(point.values()))
    return np.where(values > 1e-12, values, 1.0)


def _newton(conditions: Conditions, start: Point, scale: Floats) -> tuple[dict[str, float], float]:
    """Return the root near `start`, or nothing if there is none, and the last residual."""
    x = first = np.array(list(start.values()))
    residual = np.inf
    for _ in range(_NEWTON_STEPS):
        _, values, (slopes,) = linearise(conditions, dict(zip(start, x, strict=True)))
        if not (np.isfinite(values).all() and np.isfinite(slopes).all()):
            break
        size = np.maximum(np.abs(slopes * scale).max(axis=1), 1e-300)
        residual = float(np.abs(values / size).max())
        try:
            move = np.linalg.solve(slopes * scale / size[:, None], values / size)
        except np.linalg.LinAlgError:
            break
        x = x - scale * move
        if not np.abs((x - first) / scale).max() <= _LARGEST_MOVE:
            break
        if np.abs(move).max() < _SETTLED or residual < 1e-15:
            return dict(zip(start, x.tolist(), strict=True)), residual
    return {}, residual


def stable_rule(ahead: Floats, now: Floats, last: Floats, scale: Floats) -> Floats:
    """Return the stable G with x = G x_last in `ahead` E x_next + `now` x + `last` x_last = 0.

    There is exactly one if, of the 2n roots, n are unstable (Blanchard and Kahn, 1980).
    """
    n = len(now)
    size = np.abs(np.hstack([ahead, now, last]) * np.tile(scale, 3)).max(axis=1, keepdims=True)
    a, b, c = (matrix * scale / np.maximum(size, 1e-300) for matrix in (ahead, now, last))
    one = np.eye(n)
    zero = np.zeros((n, n))
    *_, above, below, _, vectors = ordqz(
        np.block([[zero, one], [-c, -b]]), np.block([[one, zero], [zero, a]]), sort=_is_stable
    )
    unstable = 2 * n - int(_is_stable(above, below).sum())
    # Infinite roots belong to conditions with no expectation in them, and are not worth counting.
    finite = unstable - (infinite := int((np.abs(below) < 1e-10 * np.abs(above)).sum()))
    count = f"{finite} unstable roots where {n - infinite} are needed"
    if unstable != n:
        fault = "explosive" if unstable > n else "indeterminate"
        raise SolveError(f"the linearised economy is {fault}: it has {count}; {_ADVICE}")
    if not np.linalg.cond(vectors[:n, :n]) < 1e12:
        raise SolveError(f"the linearised economy has {count}, but no stable solution; {_ADVICE}")
    scaled = np.linalg.solve(vectors[:n, :n].T, vectors[n:, :n].T).T
    scaled[:, ~c.any(axis=0)] = 0.0  # what has no lag has no influence; this clears the rounding
    if not (residual := np.abs(a @ scaled @ scaled + b @ scaled + c).max()) < 1e-7:
        raise SolveError(f"the linearised rules leave a residual of {residual:.1e}; {_ADVICE}")
    return np.asarray(scale[:, None] * scaled / scale)


_ADVICE = "try values nearer the defaults"


def _is_stable(above: NDArray[np.complex128], below: Floats) -> Flags:
    """Say which of the roots `above` / `below` lie inside the unit circle."""
    return np.abs(above) < _UNIT_CIRCLE * np.abs(below)


class Dynamics(NamedTuple):
    """Deviations from the steady state follow x = `transition` x_last + `impact` innovations."""

    transition: Floats
    impact: Floats
    residual: float


def solve_dynamics(conditions: Conditions, steady: Point, shocks: tuple[str, ...]) -> Dynamics:
    """Solve `conditions(last, now, ahead, innovations)` around their steady state."""
    found = linearise(conditions, steady, steady, steady, dict.fromkeys(shocks, 0.0))
    last, now, ahead, innovations = found.slopes
    scale = scales(steady)
    transition = stable_rule(ahead, now, last, scale)
    today = ahead @ transition + now
    size = np.abs(now * scale).max(axis=1, keepdims=True)
    errors = np.hstack([(today @ transition + last) * scale, found.values[:, None]]) / size
    impact = -np.asarray(np.linalg.solve(today, innovations), float)
    return Dynamics(transition, impact, float(np.abs(errors).max()))
