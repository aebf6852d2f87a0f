"""Read many banks' plans off their solved rules, and hold them to the capital rules."""

import numpy as np

from abm.kernels.arrays import Floats, Integers
from abm.kernels.banks.bank_problem import chance_below
from abm.kernels.compilation import kernel


@kernel
def read_schedules(tables: Floats, kind: Integers, place: Floats, capacity: Floats) -> Floats:
    """Return each bank's row of a (kind, margin, equity) table, at its place among the equities."""
    found = np.empty((kind.size, tables.shape[1]))
    last = tables.shape[2] - 1
    for bank in range(kind.size):
        at = min(max(place[bank], 0.0), last)
        e = min(int(at), last - 1)
        for x in range(tables.shape[1]):
            low = tables[kind[bank], x, e]
            high = tables[kind[bank], x, e + 1]
            found[bank, x] = capacity[bank] * (low + (at - e) * (high - low))
    return found


@kernel
def least_capital(
    capital: Floats, equity: Floats, edges: Floats, most_paid: Floats, book: Floats, kind: Integers
) -> Floats:
    """Raise each bank's capital as little as meets the floor and the limits on dividends.

    `edges[kind]` holds the ratio at which each band starts, the first being the floor, and
    `most_paid` the largest dividend over equity in each band.
    """
    held = np.full(capital.size, np.inf)
    for bank, band in np.ndindex((capital.size, most_paid.size)):
        needed = max(edges[kind[bank], band] * book[bank], equity[bank] * (1.0 - most_paid[band]))
        held[bank] = min(held[bank], max(capital[bank], needed))
    return held


@kernel
def failure_chances(returns: Floats, scores: Floats, ahead: Floats, needed: Floats) -> Floats:
    """Return each bank's chance of a return below what it needs, over the next states `ahead`."""
    chances = np.zeros(needed.size)
    for t in range(ahead.size):
        row = returns[t]
        for bank in range(needed.size):
            chances[bank] += ahead[t] * chance_below(row, scores, needed[bank])
    return chances
