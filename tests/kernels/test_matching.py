import numpy as np
import pytest

from abm.kernels.markets.matching import sum_by


@pytest.mark.parametrize("count", [1, 7, 5000])
@pytest.mark.parametrize("size", [0, 100, 70_000])
def test_sums_by_index_are_those_of_bincount_however_runs_cross_blocks(count, size):
    rng = np.random.default_rng(0)
    index, whose = rng.integers(count, size=size), rng.integers(9, size=size)
    amounts, shares = rng.random(size), rng.random((9, 3))[:, 1]

    in_runs = np.sort(index)
    assert np.array_equal(sum_by(in_runs, amounts, count), np.bincount(in_runs, amounts, count))
    paid = np.bincount(index, amounts * shares[whose], count)
    assert sum_by(index, amounts, count, (shares, whose)) == pytest.approx(paid, rel=1e-12)
