import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from abm.kernels.markets.ranking import Ranking, is_served


@given(
    seed=st.integers(0, 1000),
    size=st.sampled_from([1, 2, 17, 500, 40_000]),
    digits=st.sampled_from([0, 1, 12]),
    share=st.floats(0, 1.2),
    expected=st.floats(-5, 5),
)
def test_buckets_serve_whom_a_full_sort_would(seed, size, digits, share, expected):
    rng = np.random.default_rng(seed)
    scores = np.where(rng.random(size) < 0.3, -np.inf, rng.normal(size=size).round(digits))
    amounts = rng.integers(1, 9, size).astype(float)  # whole, so that sums are exact
    limit, floor = share * amounts.sum() * 0.7, -1.5

    cutoff = Ranking(scores, amounts, floor, expected, 0.5).serve(limit)

    order = [row for row in np.argsort(-scores, kind="stable") if scores[row] >= floor]
    served = np.array(order, int)[np.cumsum(amounts[order]) <= limit]
    assert (cutoff.served, cutoff.volume) == (served.size, amounts[served].sum())
    by_cutoff = is_served.py_func(scores, np.arange(size), cutoff.score, cutoff.row)
    assert np.array_equal(np.flatnonzero(by_cutoff), np.sort(served))


def test_a_small_request_does_not_jump_a_large_one_that_does_not_fit():
    cutoff = Ranking(np.array([3.0, 2.0, 1.0]), np.array([1.0, 5.0, 1.0]), 0.0, 2.0, 1.0).serve(3.0)
    assert cutoff == (3.0, 0, 1.0, 1)
