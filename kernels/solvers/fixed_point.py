"""Fixed points of contractions, by Anderson's acceleration."""

from collections.abc import Callable

import numpy as np

from abm.kernels.arrays import Floats

_MEMORY = 8
_SLACK = 2.0


def fixed_point(
    update: Callable[[Floats], Floats], start: Floats, tolerance: float, most_rounds: int
) -> float:
    """Call `update` until it moves its argument by less than `tolerance`; return the last move.

    Each argument mixes the last few results. A mix that does worse is dropped for a plain step.
    """
    x = start
    best = np.inf
    kept = 0  # `kept` counts the results since the last restart
    result_changes, move_changes = np.zeros((2, _MEMORY, start.size))
    products = np.zeros((_MEMORY, _MEMORY))
    last_result = last_move = start
    for _ in range(most_rounds):
        result = update(x)
        move = (result - x).ravel()
        residual = float(np.abs(move).max())
        if residual < tolerance or (kept < 2 and not np.isfinite(residual)):
            break
        if kept > 1 and not residual < _SLACK * best:
            x = last_result
            best = np.inf
            kept = 0
            continue
        x = result
        best = min(best, residual)
        if kept:
            slot = (kept - 1) % _MEMORY
            known = slice(min(kept, _MEMORY))
            result_changes[slot] = (result - last_result).ravel()
            move_changes[slot] = move - last_move
            # einsum, because the threads that BLAS would wake cost more than these sums.
            products[slot] = products[:, slot] = np.einsum("ik,k", move_changes, move_changes[slot])
            overlap = np.einsum("ik,k", move_changes[known], move)
            weights = np.linalg.lstsq(products[known, known], overlap, rcond=1e-14)[0]
            x = result - np.einsum("i,ik", weights, result_changes[known]).reshape(result.shape)
        last_result = result
        last_move = move
        kept = kept + 1
    return residual
