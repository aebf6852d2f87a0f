"""Find the fixed point of a contraction in a fraction of the steps, by Anderson's method."""

from collections.abc import Callable

import numpy as np

from abm.kernels.compilation import Floats

_MEMORY = 8
_SETBACK = 10.0  # a change this many times the best so far discards the memory
_ACCELERATED_STEPS = 1000  # then plain ones, which cannot fail on a contraction


def fixed_point(
    update: Callable[[Floats], Floats], start: Floats, tolerance: float, most_steps: int
) -> tuple[Floats, float]:
    """Return a point and the largest change that `update` makes to it.

    The change is above `tolerance` only if the steps ran out; the caller must check.
    """
    # einsum, since a threaded BLAS makes the last bit depend on the number of cores.
    image_moves, change_moves = np.zeros((2, _MEMORY, start.size))
    products, moves = np.zeros((_MEMORY, _MEMORY)), 0
    point, last = start.ravel(), None
    best, best_image = np.inf, point
    for step in range(most_steps):
        image = update(point.reshape(start.shape)).ravel()
        change = image - point
        size = float(np.abs(change).max())
        if size <= tolerance or step == most_steps - 1:
            break
        if size < best:
            best, best_image = size, image
        if step >= _ACCELERATED_STEPS:
            point = image
        elif moves and not size < _SETBACK * best:
            point, last, moves = best_image, None, 0
            best *= _SETBACK  # or the same setback could repeat for ever
        elif last is None:
            point, last = image, (image, change)
        else:
            slot, moves = moves % _MEMORY, moves + 1
            image_moves[slot], change_moves[slot] = image - last[0], change - last[1]
            products[slot] = products[:, slot] = np.einsum("ij,j", change_moves, change_moves[slot])
            known = slice(min(moves, _MEMORY))
            overlap = np.einsum("ij,j", change_moves[known], change)
            weights = np.linalg.lstsq(products[known, known], overlap, rcond=1e-13)[0]
            point, last = image - np.einsum("i,ij", weights, image_moves[known]), (image, change)
    return point.reshape(start.shape), size
