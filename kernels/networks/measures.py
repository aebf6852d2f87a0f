"""Measures of a network of loans, in time and memory that grow with its links."""

import numpy as np

from abm.kernels.arrays import Floats, Integers


def measures(lender: Integers, borrower: Integers, amount: Floats, banks: int) -> dict[str, float]:
    """Measure links among `banks` nodes, of which no pair is linked twice or both ways.

    Density is over all ordered pairs. Concentration is the Herfindahl index of each lender's
    claims, averaged by the amount lent. With no links, every measure is zero.
    """
    links = amount.size
    degree = np.bincount(lender, minlength=banks) + np.bincount(borrower, minlength=banks)
    lent = np.bincount(lender, amount, banks)
    return {
        "links": links,
        "density": links / (banks * (banks - 1)),
        "mean_degree": 2.0 * links / banks,
        "largest_degree": int(degree.max()),
        "concentration": float((amount**2 / lent[lender]).sum() / lent.sum()) if links else 0.0,
        "core_periphery_fit": core_periphery_fit(degree),
    }


def core_periphery_fit(degree: Integers) -> float:
    """Return 1 less the errors per link of the best split into a core and a periphery.

    An error is a pair in the core with no link, or a link within the periphery; direction is
    ignored. The best core of each size holds the nodes of highest degree.
    """
    links = degree.sum() / 2.0
    if not links:
        return 0.0
    size = np.arange(1, degree.size + 1)
    errors = size * (size - 1) / 2.0 + links - np.cumsum(np.sort(degree)[::-1])
    return float(1.0 - errors.min() / links)
