import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm.kernels.inequality import Lorenz
from abm.kernels.solvers.markov import long_run_weights, reversed_chain


@given(st.lists(st.floats(0.01, 100), min_size=1, max_size=40))
def test_gini_is_half_the_relative_mean_difference(holdings):
    x = np.array(holdings)
    assert Lorenz(x).gini() == pytest.approx(
        np.abs(x - x[:, None]).mean() / (2 * x.mean()), abs=1e-12
    )


def test_top_shares():
    assert Lorenz(np.array([1.0] * 9 + [11.0])).top_share(0.1) == pytest.approx(0.55)
    assert Lorenz(np.zeros(5)).top_share(0.2) == pytest.approx(0.2)


@given(st.integers(0, 1000), st.integers(2, 8))
def test_long_run_weights_repeat_themselves_forwards_and_backwards(seed, size):
    chain = np.random.default_rng(seed).dirichlet(np.ones(size), size)
    weights = long_run_weights(chain)
    assert weights @ chain == pytest.approx(weights)
    assert weights[:, None] * reversed_chain(chain) == pytest.approx((weights[:, None] * chain).T)
