"""Intervals for a mean over seeds that allow for skew and rare events, or none."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from abm.kernels.arrays import Flags, Floats

CONFIDENCE = 0.95
EVENTS = 10  # the seeds that must have seen a rare event before its mean gets an interval
_FEWEST_FOR_SHAPE = 5  # fewer seeds show nothing of skew or rarity
_MOSTLY = 2 / 3
# Both were set by simulation, and the tests hold their coverage. A small sample shows about a
# third of its source's skew, and none of it if the rare event did not happen.
_SKEW_FACTOR = 3.0
_UNSEEN_SKEW = 3.0
_SPARE = 1.5  # so that the seeds asked for are likely to be enough


class Interval(NamedTuple):
    """The ends, which are NaN where there are none; there, about how many seeds it would take."""

    low: Floats
    high: Floats
    seeds_needed: Floats


def interval(
    gaps: Floats,
    *,
    rounding: Floats | float = 0.0,
    rare: Flags | bool = False,
    exact: Flags | bool = False,
    heavy_tails: bool = False,
    most_events: Floats | float = np.inf,
) -> Interval:
    """Return a 95% interval for the mean of `gaps` over the first axis, which is the seeds.

    It is Student's, widened on the side of any skew, and with `heavy_tails` on both sides.
    There is none if fewer than `EVENTS` seeds differ from the usual value, and either most seeds
    share that value or the gap is known to be `rare`. Gaps that are all the same, to `rounding`,
    are their own interval, unless they are `rare` and not known to be `exact`.
    `most_events` caps that count of seeds, for a gap in which noise would pass for events.
    """
    seeds = len(gaps)
    mean = gaps.mean(axis=0)
    usual = np.quantile(gaps, 0.5, axis=0, method="lower")
    events = np.count_nonzero(np.abs(gaps - usual) > rounding, axis=0)
    constant = events == 0
    mostly_usual = ~constant & (seeds >= _FEWEST_FOR_SHAPE) & (seeds - events >= _MOSTLY * seeds)
    events = np.minimum(events, most_events)
    too_rare = (rare | mostly_usual) & (events < EVENTS) & ~(exact & constant)
    enough = 10.0 * np.ceil(_SPARE * EVENTS * seeds / np.maximum(events, 1) / 10.0)
    if seeds == 1:
        nothing = np.full(mean.shape, np.nan)
        return Interval(nothing, nothing, np.where(too_rare, enough, 2.0))
    below, above = _half_widths(gaps - mean, heavy_tails)
    return Interval(
        np.where(too_rare, np.nan, mean - below * ~constant),
        np.where(too_rare, np.nan, mean + above * ~constant),
        np.where(too_rare, enough, np.nan),
    )


def _half_widths(deviations: Floats, heavy_tails: bool) -> tuple[Floats, Floats]:
    """Return how far the interval reaches below the mean, and above it."""
    seeds = len(deviations)
    spread = deviations.std(axis=0, ddof=1)
    student = stdtrit(seeds - 1, (1.0 + CONFIDENCE) / 2.0)
    # How far a unit of skew moves that quantile, by the Cornish-Fisher expansion
    shift = (2.0 * student**2 + 1.0) / (6.0 * seeds**0.5)
    skew = np.zeros(spread.shape)
    if seeds >= _FEWEST_FOR_SHAPE:
        cubes = ((deviations / np.where(spread > 0.0, spread, 1.0)) ** 3).sum(axis=0)
        skew = cubes * seeds / ((seeds - 1) * (seeds - 2))
    by_chance = 0.5 * (6.0 / seeds) ** 0.5  # half the standard error of a normal sample's skew
    seen = _SKEW_FACTOR * np.maximum(np.abs(skew) - by_chance, 0.0)
    unseen = _UNSEEN_SKEW * heavy_tails
    error = spread / seeds**0.5
    return (
        error * (student + shift * (unseen + seen * (skew < 0.0))),
        error * (student + shift * (unseen + seen * (skew > 0.0))),
    )
