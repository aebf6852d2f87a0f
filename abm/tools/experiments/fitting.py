"""Least squares on the unit cube, for gaps that may be rough and are missing at some points."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import least_squares, minimize

from abm.kernels.arrays import Floats
from abm.tools.experiments.points import sobol

_STARTS = 4  # searches, if the earlier ones end short of the targets
_SCOUTS = 8  # points looked at for each parameter, to find where to start again
_WALL = 1e6  # the gap where there is no solution
_CLOSE = 1e-3  # of the tolerance: nearer than this, a search stops


class _Enough(Exception):
    pass


@dataclass
class Search:
    """`gaps` returns None where the economy has no solution. `step` is that of the derivatives."""

    gaps: Callable[[Floats], Floats | None]
    targets: int
    tolerance: float
    step: float
    rough: bool
    most_trials: int
    tried: dict[tuple[float, ...], Floats | None] = field(default_factory=dict)
    ran_out: bool = False

    @property
    def best(self) -> tuple[Floats, Floats] | None:
        """The point with the least sum of squared gaps so far, and those gaps."""
        found = [(np.array(at), gaps) for at, gaps in self.tried.items() if gaps is not None]
        return min(found, key=lambda each: float(each[1] @ each[1]), default=None)

    @property
    def hit(self) -> bool:
        """Whether every target has been met."""
        return self.best is not None and bool(np.abs(self.best[1]).max() <= self.tolerance)

    def run(self, start: Floats) -> None:
        """Search from `start`, and then from the best of some other points."""
        with contextlib.suppress(_Enough):
            self._descend(start)
            if self.hit:
                return
            scouts = np.array(sobol(start.size, _SCOUTS * start.size + 1)[1:])
            for scout in sorted(scouts, key=self._cost)[: _STARTS - 1]:
                before = self.best
                self._descend(scout)
                if self.hit or self._is_no_better(before):
                    return

    def slopes(self, point: Floats) -> Floats:
        """Return the derivatives of the gaps, by one step on whichever side has a solution."""
        here = self._at(point)
        columns = []
        for move in self.step * np.eye(point.size):
            column = np.zeros(self.targets)
            for side in (1.0, -1.0):
                other = point + side * move
                if other.min() >= 0.0 and other.max() <= 1.0 and self._solves(other):
                    column = side * (self._at(other) - here) / self.step
                    break
            columns.append(column)
        return np.column_stack(columns)

    def _is_no_better(self, before: tuple[Floats, Floats] | None) -> bool:
        """With more targets than parameters, two searches that agree have found the best fit."""
        if before is None or self.best is None or self.targets <= before[0].size:
            return False
        return self._cost(self.best[0]) > 0.99 * self._cost(before[0])

    def _descend(self, start: Floats) -> None:
        if not self._solves(start):
            return
        # The trust region starts as wide as the point is far from zero, so the cube is moved.
        with np.errstate(all="ignore"):
            found = least_squares(
                lambda moved: self._at(moved - 1.0),
                start + 1.0,
                lambda moved: self.slopes(moved - 1.0),
                bounds=(1.0, 2.0),
                method="dogbox",
                xtol=1e-2 * self.step,
                ftol=1e-6,
                max_nfev=30,
            )
        if self.rough and not self.hit:  # a finite population's moments move in small jumps
            end = found.x - 1.0
            moves = np.diag(np.where(end > 0.5, -self.step, self.step))
            simplex = {"initial_simplex": [end, *(end + moves)], "maxfev": 20 * end.size}
            cube = [(0.0, 1.0)] * end.size
            minimize(self._cost, end, method="Nelder-Mead", bounds=cube, options=simplex)

    def _solves(self, point: Floats) -> bool:
        return bool(self._at(point)[0] != _WALL)

    def _cost(self, point: Floats) -> float:
        return float(np.square(self._at(point)).sum())

    def _at(self, point: Floats) -> Floats:
        if (key := tuple(point.round(14).tolist())) not in self.tried:
            self.ran_out = len(self.tried) >= self.most_trials
            if self.ran_out:
                raise _Enough
            gaps = self.tried[key] = self.gaps(np.array(key))
            if gaps is not None and np.abs(gaps).max() <= _CLOSE * self.tolerance:
                raise _Enough
        gaps = self.tried[key]
        return np.full(self.targets, _WALL) if gaps is None else gaps
