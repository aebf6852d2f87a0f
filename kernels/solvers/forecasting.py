"""The loop of Krusell and Smith (1998): forecast, solve, simulate and regress, until they agree.

Agents forecast M aggregates by a rule that is linear in K regressors, so its coefficients are a
(K, M) array. The regressors may be any function of this period's shocks and last period's
aggregates: a constant, logarithms and terms for each shock are the economy's choice.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.errors import SolveError
from abm.kernels.arrays import Floats

_FIRST_STEP = 0.5
_LONGEST_STEP = 0.2
_NUDGE = 1e-4
_PATIENCE = 4  # rounds without a better rule
_NO_MOVEMENT = 1e-7  # a series that stays this near zero is rounding, and teaches nothing


class Learned(NamedTuple):
    """A rule that reproduces itself. `residual` is the revision that one more round would make."""

    coefficients: Floats
    outcomes: Floats
    residual: float
    rounds: int


class Accuracy(NamedTuple):
    """How well a rule forecasts, with an entry for each aggregate.

    `r2` is measured about zero and `centred_r2` about the mean. The many-step errors are Den
    Haan's (2010): the rule runs on its own forecasts and never sees an outcome.
    """

    r2: Floats
    centred_r2: Floats
    largest_many_step_error: Floats
    mean_many_step_error: Floats


@dataclass(frozen=True)
class Forecasting:
    """A forecasting problem on one fixed path of `shocks`, which has a row for each period.

    `regressors(shocks, lagged)` takes some periods' shocks and the (periods, M) aggregates just
    before them, and returns (periods, K). The first `burn_in` periods, at least 1, are dropped.
    """

    shocks: Floats
    regressors: Callable[[Floats, Floats], Floats]
    burn_in: int

    def learn(
        self,
        simulate: Callable[[Floats], Floats],
        start: Floats,
        scales: Floats,
        way_out: str,
        progress: Callable[[str], None] = lambda _: None,
        tolerance: float = 1e-5,
        most_rounds: int = 60,
    ) -> Learned:
        """Find the coefficients that the regression returns, or raise `SolveError`.

        `simulate(coefficients)` solves the agents' problem under a rule, and returns the
        (periods, M) aggregates that follow. Its last call is with the rule returned. `scales`
        are the coefficients' natural sizes, in which steps and `tolerance` are measured.

        Steps are Broyden's, since damped updates cycle where agents respond strongly. When they
        stall, the search goes back to its best rule, measures the slopes and takes shorter ones.
        """
        tried: list[tuple[Floats, Floats]] = []  # coefficients and revisions, in `scales`
        search = _broyden((start / scales).ravel(), tried)
        for round_ in range(1, most_rounds + 1):
            point = next(search)
            coefficients = point.reshape(start.shape) * scales
            outcomes = simulate(coefficients)
            if not np.isfinite(outcomes).all():
                raise SolveError(f"the simulation exploded while forecasts were learned; {way_out}")
            revision = (self.revision(coefficients, outcomes) / scales).ravel()
            residual = float(np.abs(revision).max())
            progress(f"Learning forecasts: round {round_}, revision {residual:.1e}")
            if residual <= tolerance:
                return Learned(coefficients, outcomes, residual, round_)
            tried.append((point, revision))
        smallest = min(np.abs(revision).max() for _, revision in tried)
        raise SolveError(
            f"forecasts and outcomes do not agree after {most_rounds} rounds: the smallest "
            f"revision of the rule was {smallest:.1e}, not under {tolerance:.0e}; {way_out}"
        )

    def revision(self, coefficients: Floats, outcomes: Floats) -> Floats:
        """Return what least squares would add to the coefficients.

        A slight ridge leaves alone the coefficient of a regressor that never moves. It does not
        shift the rule at which the revision is zero.
        """
        known, errors = self._errors(coefficients, outcomes)
        ridge = len(known) * _NO_MOVEMENT**2 * np.eye(known.shape[1])
        products, overlap = (np.einsum("tk,tm->km", known, each) for each in (known, errors))
        return np.asarray(np.linalg.lstsq(products + ridge, overlap, rcond=None)[0])

    def accuracy(self, coefficients: Floats, outcomes: Floats) -> Accuracy:
        """Measure a rule against a simulation. An aggregate that never moves has an R² of 1."""
        kept = outcomes[self.burn_in :]
        errors = self._errors(coefficients, outcomes)[1]
        unexplained = (errors**2).mean(axis=0)
        unexplained[unexplained < _NO_MOVEMENT**2] = 0.0
        r2, centred_r2 = (
            1.0 - unexplained / np.maximum(variation, _NO_MOVEMENT**2)
            for variation in ((kept**2).mean(axis=0), kept.var(axis=0))
        )
        misses = np.abs(self.unaided(coefficients, outcomes[self.burn_in - 1]) - kept)
        return Accuracy(r2, centred_r2, misses.max(axis=0), misses.mean(axis=0))

    def unaided(self, coefficients: Floats, first: Floats) -> Floats:
        """Return the rule's own path after the burn-in, from the aggregates `first` at its end."""
        path = [first[None]]
        for period in range(self.burn_in, len(self.shocks)):
            path.append(self.regressors(self.shocks[period : period + 1], path[-1]) @ coefficients)
        return np.concatenate(path[1:])

    def _errors(self, coefficients: Floats, outcomes: Floats) -> tuple[Floats, Floats]:
        known = self.regressors(self.shocks[self.burn_in :], outcomes[self.burn_in - 1 : -1])
        return known, outcomes[self.burn_in :] - np.einsum("tk,km->tm", known, coefficients)


def _broyden(start: Floats, tried: list[tuple[Floats, Floats]]) -> Iterator[Floats]:
    """Yield points to try. Before asking for the next, add the last and its revision to `tried`."""
    yield start
    slope = -np.eye(start.size) / _FIRST_STEP
    longest = _LONGEST_STEP
    best = point, revision = tried[-1]
    while True:
        stalled = 0
        while stalled < _PATIENCE:
            step = -np.linalg.lstsq(slope, revision, rcond=1e-8)[0]
            if not step.any():  # the slopes see no way down
                step = revision.copy()
            step *= min(1.0, longest / np.abs(step).max())
            yield point + step
            surprise = tried[-1][1] - revision - slope @ step
            slope = slope + np.outer(surprise, step) / (step @ step)
            point, revision = tried[-1]
            better = np.linalg.norm(revision) < np.linalg.norm(best[1])
            best, stalled = (tried[-1], 0) if better else (best, stalled + 1)
        point, revision = best
        longest = max(longest / 2.0, _NUDGE)
        for column, nudge in enumerate(_NUDGE * np.eye(start.size)):
            yield point + nudge
            slope[:, column] = (tried[-1][1] - revision) / _NUDGE
