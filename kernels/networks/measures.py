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


def tiering(lender: Integers, borrower: Integers, banks: int) -> tuple[int, float]:
    """Return the size of the core, and Craig and von Peter's (2010) errors per link.

    Links have direction, and a pair may be linked both ways. An error is a link missing within
    the core or present within the periphery. A core bank that lends to no bank in the periphery,
    or borrows from none, counts an error for each of them. Cores are tried in order of degree.
    """
    if not lender.size:
        return 0, 0.0
    degree = np.bincount(lender, minlength=banks) + np.bincount(borrower, minlength=banks)
    rank = np.argsort(np.argsort(-degree, kind="stable"))
    ends = rank[lender], rank[borrower]
    size = np.arange(banks)

    def under(ranks: Integers) -> Integers:
        """Count, for each size of core, the ranks that lie inside it."""
        return np.searchsorted(np.sort(ranks), size)

    errors = size * (size - 1) - under(np.maximum(*ends)) + lender.size - under(np.minimum(*ends))
    for own, other in (ends, ends[::-1]):
        farthest = size.copy()  # the highest rank among a bank and its partners on this side
        np.maximum.at(farthest, own, other)
        errors += (banks - size) * under(farthest)
    return int(errors.argmin()), float(errors.min() / lender.size)


def assortativity(lender: Integers, borrower: Integers, banks: int) -> float:
    """Return the correlation of the degrees at a link's two ends; zero if they do not vary."""
    degree = np.bincount(lender, minlength=banks) + np.bincount(borrower, minlength=banks)
    if not (lender.size and np.ptp(degree[lender]) and np.ptp(degree[borrower])):
        return 0.0
    return float(np.corrcoef(degree[lender], degree[borrower])[0, 1])
