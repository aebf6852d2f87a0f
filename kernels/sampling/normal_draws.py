"""Standard normal draws for a whole block of agents at once, portable as those of `draws` are."""

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.compilation import kernel
from abm.kernels.sampling.draws import uniform
from abm.kernels.sampling.normal import fill_quantiles

# Acklam's rational function gives the quantile to nine digits for all but 2.425% in each tail.
_MIDDLE = 0.5 - 0.02425
# fmt: off
_ABOVE = (-39.69683028665376, 220.9460984245205, -275.9285104469687, 138.3577518672690,
          -30.66479806614716, 2.506628277459239)
_BELOW = (-54.47609879822406, 161.5858368580409, -155.6989798598866, 66.80131188771972,
          -13.28068155288572, 1.0)
# fmt: on


@kernel
def fill_normals(key: np.uint64, first_agent: int, draws: Floats) -> None:
    """Fill `draws` for consecutive agents, several times as fast as one by one."""
    for i in range(draws.size):
        off = uniform(key, first_agent + i) - 0.5
        above = below = 0.0
        for k in range(6):
            above = above * (off * off) + _ABOVE[k]
            below = below * (off * off) + _BELOW[k]
        draws[i] = off * above / below if abs(off) <= _MIDDLE else np.inf
    # Listed first, or the compiler would work out the slow quantile for everyone.
    in_tails = np.empty(draws.size, np.int64)
    count = 0
    for i in range(draws.size):
        in_tails[count] = i
        count += draws[i] == np.inf
    exact = np.empty(count)
    for k in range(count):
        exact[k] = uniform(key, first_agent + in_tails[k])
    fill_quantiles(exact)
    for k in range(count):
        draws[in_tails[k]] = exact[k]
