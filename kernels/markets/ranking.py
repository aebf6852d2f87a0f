"""Serve requests in order of score until a limit is reached, without sorting them all."""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Floats, Integers
from abm.kernels.blocks import BLOCK, block_rows, by_block, over_blocks
from abm.kernels.compilation import inlined, kernel

_BUCKETS = 512


class Cutoff(NamedTuple):
    """The last request served, and the totals. With none served, `score` is infinite."""

    score: float
    row: int
    volume: float
    served: int


@inlined
def is_served(score: float, row: int, cutoff_score: float, cutoff_row: int) -> bool:
    """Say whether a request falls within a cut-off. Ties go to the lower row."""
    return (score > cutoff_score) | ((score == cutoff_score) & (row <= cutoff_row))


@inlined
def _bucket(score: float, best: float, width: float) -> int:
    return int(min(max((best - score) * (1.0 / width), 0.0), _BUCKETS - 1.0))


@kernel
def _fill_buckets(
    first: int,
    end: int,
    sums: Floats,
    scores: Floats,
    amounts: Floats,
    floor: float,
    best: float,
    width: float,
) -> None:
    for block in range(first, end):
        start, stop = block_rows(block, scores.size)
        score = scores[start:stop]
        amount = amounts[start:stop]
        into = sums[block]
        for i in range(score.size):
            eligible = score[i] >= floor
            bucket = _bucket(score[i], best, width)
            into[bucket] += amount[i] * eligible
            into[_BUCKETS + bucket] += eligible


@kernel
def _list_rows(
    first: int,
    end: int,
    sums: Floats,
    scores: Floats,
    scale: tuple[float, float, float],
    low: int,
    high: int,
    starts: Integers,
    rows: Integers,
) -> None:
    """List the rows in buckets `low` to `high`, each block's from its own place in `starts`."""
    # Two comparisons pass over nearly everyone; the margin of one bucket absorbs rounding.
    floor, best, width = scale
    above = best - (low - 1) * width if low > 0 else np.inf
    below = max(best - (high + 2) * width, floor) if high < _BUCKETS - 1 else floor
    near = np.empty(BLOCK, np.bool_)
    for block in range(first, end):
        start, stop = block_rows(block, scores.size)
        score = scores[start:stop]
        found = starts[block]
        for i in range(score.size):  # apart, since a branch on either could not be predicted
            near[i] = (score[i] <= above) & (score[i] >= below)
        for i in range(score.size):
            if near[i] and low <= _bucket(score[i], best, width) <= high:
                rows[found] = start + i
                found += 1


class Ranking:
    """Requests with scores, of which those below `floor` are never served.

    Amounts are summed into buckets of score, and only the bucket in which the money runs out
    is sorted. The buckets span `expected` plus or minus `spread`; a poor guess costs time and
    nothing else.
    """

    def __init__(
        self, scores: Floats, amounts: Floats, floor: float, expected: float, spread: float
    ) -> None:
        self._scores = scores
        self._amounts = amounts
        self._scale = (floor, expected + spread, 2.0 * spread / _BUCKETS)
        blocks = by_block(_fill_buckets, scores.size, 2 * _BUCKETS, scores, amounts, *self._scale)
        sums = blocks.sum(axis=0)
        self._counts_by_block = blocks[:, _BUCKETS:]
        self._volumes = np.concatenate(([0.0], np.cumsum(sums[:_BUCKETS])))
        self._counts = np.concatenate(([0], np.cumsum(sums[_BUCKETS:].astype(np.int64))))
        self.eligible = int(self._counts[-1])

    def serve(self, limit: float) -> Cutoff:
        """Go down the ranking, and stop before the first request that would pass `limit`."""
        whole = int(np.searchsorted(self._volumes, limit, side="right")) - 1
        # The last bucket served in full holds the cut-off if nobody in the next one fits.
        low = max(int(np.searchsorted(self._counts, self._counts[whole])) - 1, 0)
        high = min(whole, _BUCKETS - 1)
        counts = self._counts_by_block[:, low : high + 1].sum(axis=1).astype(np.int64)
        rows = np.empty(counts.sum(), np.int64)
        starts = counts.cumsum() - counts
        listing = self._scores, self._scale, low, high, starts, rows
        over_blocks(_list_rows, self._scores.size, 0, *listing)
        rows = rows[np.argsort(-self._scores[rows], kind="stable")]
        volumes = self._volumes[low] + np.cumsum(self._amounts[rows])
        fit = int(np.searchsorted(volumes, limit, side="right"))
        fit = max(fit, int(self._counts[whole] - self._counts[low]))
        if fit == 0:
            return Cutoff(np.inf, 0, 0.0, 0)
        row = int(rows[fit - 1])
        served = int(self._counts[low]) + fit
        return Cutoff(float(self._scores[row]), row, float(volumes[fit - 1]), served)
