"""How unequally non-negative amounts are held."""

import numpy as np

from abm.kernels.compilation import Floats


class Lorenz:
    """The Lorenz curve of some holdings. If nobody holds anything, all are equal."""

    def __init__(self, holdings: Floats) -> None:
        held = np.concatenate(([0.0], np.cumsum(np.sort(holdings))))
        self._people = np.linspace(0.0, 1.0, held.size)
        self._held = held / held[-1] if held[-1] > 0.0 else self._people

    def share_of_poorest(self, people: Floats) -> Floats:
        """Return the shares held by the poorest fractions `people`."""
        return np.asarray(np.interp(people, self._people, self._held))

    def top_share(self, people: float) -> float:
        """Return the share held by the richest fraction `people`."""
        return 1.0 - float(self.share_of_poorest(np.array(1.0 - people)))

    def gini(self) -> float:
        """Return twice the area between the curve and the diagonal."""
        return 1.0 - 2.0 * float(np.trapezoid(self._held, self._people))
