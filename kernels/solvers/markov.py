"""Long-run properties of a Markov chain whose rows sum to one."""

import numpy as np

from abm.kernels.arrays import Floats


def long_run_weights(transition: Floats) -> Floats:
    """Return the stationary distribution of an irreducible chain.

    The elimination of Grassmann, Taksar and Heyman (1985) never subtracts, so the weights
    of very rare states keep their relative accuracy.
    """
    chain = transition.copy()
    for last in range(len(chain) - 1, 0, -1):
        chain[:last, last] /= chain[last, :last].sum()
        chain[:last, :last] += np.outer(chain[:last, last], chain[last, :last])
    weights = np.ones(len(chain))
    for state in range(1, len(chain)):
        weights[state] = (weights[:state] * chain[:state, state]).sum()
    return weights / float(weights.sum())


def reversed_chain(transition: Floats) -> Floats:
    """Return the chance, in the long run, that each state (row) came from each state (column)."""
    weights = long_run_weights(transition)
    return np.ascontiguousarray((transition * weights[:, None]).T / weights[:, None])
