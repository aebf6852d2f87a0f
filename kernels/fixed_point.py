"""Fixed points of contractions, by Anderson's acceleration."""

from collections.abc import Callable

import numpy as np

from abm.kernels.compilation import Floats

_MEMORY, _SLACK = 8, 2.0


def fixed_point(
    update: Callable[[Floats], Floats], start: Floats, tolerance: float, most_rounds: int
) -> float:
    """Call `update` until it moves its argument by less than `tolerance`; return the last move.

    Each argument mixes the last few results. A mix that does worse is dropped for a plain step.
    """
    x, best = start, np.inf
    results: list[Floats] = []
    moves: list[Floats] = []
    for _ in range(most_rounds):
        result = update(x)
        move = (result - x).ravel()
        residual = float(np.abs(move).max())
        if residual < tolerance or (len(results) < 2 and not np.isfinite(residual)):
            break
        if len(results) > 1 and not residual < _SLACK * best:
            x, best, results, moves = results[-1], np.inf, [], []
            continue
        best = min(best, residual)
        results, moves = [*results[-_MEMORY:], result], [*moves[-_MEMORY:], move]
        # einsum, because the threads that BLAS would wake cost more than these sums.
        changes = np.diff(moves, axis=0)
        products = np.einsum("ik,jk", changes, changes), np.einsum("ik,k", changes, move)
        weights = np.linalg.lstsq(*products, rcond=1e-14)[0]
        x = result - np.einsum("i,i...", weights, np.diff(results, axis=0))
    return residual
