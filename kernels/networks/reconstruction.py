"""Networks that fit each bank's total lending and borrowing, with no bank lending to itself.

One exists if the two sides have the same sum, and no bank's lending and borrowing together
exceed it. Callers see to that. A network is its lenders, its borrowers and its amounts.
"""

from collections.abc import Iterator

import numpy as np

from abm.errors import SolveError
from abm.kernels.arrays import Floats, Integers
from abm.kernels.markets.matching import end_to_end

Loans = tuple[Integers, Integers, Floats]
NO_LOANS: Loans = (np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))

_TIGHT = 1e-12
_LARGEST_RESIDUAL = 1e-7
_MOST_TRIES = 200
_LINKS_IN_A_SEARCH = 200_000
_LINKS_IN_A_DRAW = 1_000_000


def max_entropy_links(lent: Floats, borrowed: Floats) -> int:
    """Count the pairs of a lender and another bank that borrows."""
    lends = lent > 0.0
    borrows = borrowed > 0.0
    return int(lends.sum() * borrows.sum() - (lends & borrows).sum())


def max_entropy(lent: Floats, borrowed: Floats) -> Loans:
    """Spread lending as evenly as the totals allow (Upper and Worms 2004).

    This is the limit of iterative proportional fitting, which crawls when one bank is on one
    side of nearly every loan. It is found here from one equation in one unknown instead.
    """
    total = lent.sum()
    if not total:
        return NO_LOANS
    assets = lent / total
    debts = borrowed / total
    hub = int(np.argmax(np.sqrt(assets) + np.sqrt(debts)))
    lenders = np.flatnonzero(lent)
    borrowers = np.flatnonzero(borrowed)
    lender = np.repeat(lenders, borrowers.size)
    borrower = np.tile(borrowers, lenders.size)
    if 1.0 - assets[hub] - debts[hub] <= _TIGHT:  # the others can deal only with the hub
        amount = borrowed[borrower] * (lender == hub) + lent[lender] * (borrower == hub)
    else:
        own, grand_total = _diagonal(assets, debts, hub)
        amount = (assets + own)[lender] * (debts + own)[borrower] * (total / grand_total)
    kept = (lender != borrower) & (amount > 0.0)
    return _checked((lender[kept], borrower[kept], amount[kept]), lent, borrowed)


def _diagonal(assets: Floats, debts: Floats, hub: int) -> tuple[Floats, float]:
    """Return the diagonal that would make the matrix one of rank one, and its sum with it.

    Each entry d then solves d * sum = (assets + d) * (debts + d). All but the hub take the
    smaller root, and the unknown is the mass outside the hub's row and column.
    """
    from scipy.optimize import brentq  # slow to import

    product = assets * debts
    slack = 1.0 - assets[hub] - debts[hub]
    both = (product > 0.0) & (np.arange(assets.size) != hub)

    def diagonal(outside: float) -> tuple[Floats, float]:
        own = np.zeros(assets.size)
        own[hub] = product[hub] / outside
        grand_total = outside + assets[hub] + debts[hub] + own[hub]
        room = grand_total - assets[both] - debts[both]
        root = np.sqrt(np.maximum(room**2 - 4.0 * product[both], 0.0))
        own[both] = 2.0 * product[both] / (room + root)
        return own, grand_total

    def gap(outside: float) -> float:
        return float(outside - slack - diagonal(outside)[0][both].sum())

    return diagonal(brentq(gap, slack, 2.0, xtol=1e-300, rtol=1e-15, maxiter=500, disp=False))


def min_density(lent: Floats, borrowed: Floats, rng: np.random.Generator) -> Loans:
    """Search for a network with few links, as Anand, Craig and von Peter (2015) propose.

    The true minimum is NP-hard to find. Banks with equal amounts are paired, the others are
    matched in a random order, and the sparsest of many tries is kept.
    """
    tries = int(np.clip(_LINKS_IN_A_SEARCH // lent.size, 1, _MOST_TRIES))
    found = (_merged([_matched(lent, borrowed, rng, True)], lent.size) for _ in range(tries))
    return _checked(min(found, key=lambda loans: loans[2].size), lent, borrowed)


def ensemble(
    lent: Floats, borrowed: Floats, draws: int, rng: np.random.Generator
) -> Iterator[Loans]:
    """Yield networks from `min_density` to `max_entropy`, or to a million links if that has more.

    Each one between is the mean of some random matchings, whose number rises geometrically.
    """
    yield min_density(lent, borrowed, rng)
    complete = max_entropy_links(lent, borrowed) <= _LINKS_IN_A_DRAW
    most = max(min(lent.size, _LINKS_IN_A_DRAW // (2 * lent.size)), 1)
    for layers in np.geomspace(1, most, draws - 1 - complete).round().astype(int):
        matchings = [_matched(lent, borrowed, rng, False) for _ in range(layers)]
        yield _checked(_merged(matchings, lent.size), lent, borrowed)
    if complete:
        yield max_entropy(lent, borrowed)


def _matched(lent: Floats, borrowed: Floats, rng: np.random.Generator, pair: bool) -> Loans:
    lenders, borrowers = (rng.permutation(side.nonzero()[0]) for side in (lent, borrowed))
    if not lenders.size:
        return lenders, borrowers, np.zeros(0)
    if pair:
        _, first, second = np.intersect1d(
            _numbered(lent[lenders]), _numbered(borrowed[borrowers]), True, return_indices=True
        )
        apart = lenders[first] != borrowers[second]
        first = first[apart]
        second = second[apart]
        lenders = np.concatenate([lenders[first], np.delete(lenders, first)])
        borrowers = np.concatenate([borrowers[second], np.delete(borrowers, second)])
    lender, borrower, amount = end_to_end(lent[lenders], borrowed[borrowers])
    return _without_self_loans(lenders[lender], borrowers[borrower], amount)


def _numbered(amounts: Floats) -> np.ndarray:
    """Tell equal amounts apart by how many came before, held as an imaginary part."""
    order = np.argsort(amounts, kind="stable")
    repeats = np.empty(amounts.size)
    repeats[order] = np.arange(amounts.size) - np.searchsorted(amounts[order], amounts[order])
    return np.asarray(amounts + 1j * repeats)


def _without_self_loans(lender: Integers, borrower: Integers, amount: Floats) -> Loans:
    """Put each bank that was matched with itself in the middle of other banks' loans."""
    while (own := ((lender == borrower) & (amount > 0.0)).nonzero()[0]).size > 1:
        # Two such banks lend to each other, which clears the smaller.
        own = own[np.argsort(amount[own], kind="stable")][own.size % 2 :]
        small = own[::2]
        large = own[1::2]
        moved = amount[small]
        amount[small], amount[large] = 0.0, amount[large] - moved
        ends = lender[small], lender[large]
        lender = np.concatenate([lender, *ends])
        borrower = np.concatenate([borrower, *ends[::-1]])
        amount = np.concatenate([amount, moved, moved])
    if own.size:
        bank = lender[own[0]]
        needed = amount[own[0]]
        others = ((lender != bank) & (borrower != bank)).nonzero()[0]
        loans = amount[others]
        moved = np.minimum(needed - (loans.cumsum() - loans), loans)
        used = moved > 0.0
        others = others[used]
        moved = moved[used]
        amount[own] = 0.0
        amount[others] -= moved
        middle = np.full(others.size, bank)
        lender = np.concatenate([lender, lender[others], middle])
        borrower = np.concatenate([borrower, middle, borrower[others]])
        amount = np.concatenate([amount, moved, moved])
    kept = amount > 0.0
    return lender[kept], borrower[kept], amount[kept]


def _merged(networks: list[Loans], banks: int) -> Loans:
    """Return the mean of some networks, with each pair once."""
    lender, borrower, amount = (np.concatenate(each) for each in zip(*networks, strict=True))
    pairs, pair = np.unique(lender * banks + borrower, return_inverse=True)
    return pairs // banks, pairs % banks, np.bincount(pair, amount) / len(networks)


def _checked(loans: Loans, lent: Floats, borrowed: Floats) -> Loans:
    residual = max(
        np.abs(np.bincount(end, loans[2], lent.size) - wanted).max()
        for end, wanted in zip(loans[:2], (lent, borrowed), strict=True)
    )
    if not residual <= _LARGEST_RESIDUAL * lent.sum():
        raise SolveError(
            f"no network was found that fits the interbank totals (residual {residual:.3g}); "
            "try another way to reconstruct it, or give the exposures"
        )
    return loans
