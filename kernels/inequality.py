"""How unequally non-negative amounts are held."""

import numpy as np

from abm.kernels.arrays import Floats


class Lorenz:
    """The Lorenz curve of some holdings. If nobody holds anything, all are equal."""

    def __init__(self, holdings: Floats) -> None:
        # One array, worked on in place: for ten million agents each copy is 80 MB.
        held = self._held = np.concatenate(([0.0], holdings))
        held[1:].sort()
        np.cumsum(held, out=held)
        if held[-1] > 0.0:
            held /= held[-1]
        else:
            self._held = np.array([0.0, 1.0])

    def share_of_poorest(self, people: Floats) -> Floats:
        """Return the shares held by the poorest fractions `people`."""
        held = self._held
        count = self._held.size - 1
        place = np.clip(people, 0.0, 1.0) * count
        below = np.minimum(place.astype(np.int64), count - 1)
        return np.asarray(held[below] + (place - below) * (held[below + 1] - held[below]))

    def top_share(self, people: float) -> float:
        """Return the share held by the richest fraction `people`."""
        return 1.0 - float(self.share_of_poorest(np.array(1.0 - people)))

    def gini(self) -> float:
        """Return twice the area between the curve and the diagonal."""
        return 1.0 - 2.0 * (float(self._held.sum()) - 0.5) / (self._held.size - 1)
