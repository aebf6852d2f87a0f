import numpy as np
import pytest
from scipy.special import ndtri

from abm.kernels.sampling.draws import one_uniform, stream_key
from abm.kernels.sampling.normal_draws import fill_normals


def test_each_draw_is_the_quantile_of_the_agents_own_uniform_in_any_block():
    key, draws, alone = np.uint64(stream_key(3, 5, 7)), np.empty(5000), np.empty(1)
    fill_normals(key, 1, draws)
    chances = [one_uniform(3, 5, 7, agent) for agent in range(1, 5001)]
    assert draws == pytest.approx(ndtri(chances), abs=1e-8)
    for row in range(0, 5000, 13):
        fill_normals(key, row + 1, alone)
        assert alone[0] == draws[row]
