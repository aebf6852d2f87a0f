"""The margin that clears the loan market among many banks, and their links to each other."""

import numpy as np

from abm.kernels.arrays import Flags, Floats, Integers
from abm.kernels.compilation import kernel


@kernel
def clearing_margin(
    margins: Floats, supply: Floats, demand_at_zero: float, sensitivity: float
) -> tuple[int, float]:
    """Return the node below the clearing margin and the share of the way to the next.

    Supply is straight between the nodes and demand is exponential. Where they do not meet, the
    margin is an end of the grid.
    """
    low = 0.0
    high = margins.size - 1.0
    for _ in range(50):
        middle = 0.5 * (low + high)
        node = min(int(middle), margins.size - 2)
        share = middle - node
        margin = margins[node] + share * (margins[node + 1] - margins[node])
        offered = supply[node] + share * (supply[node + 1] - supply[node])
        if offered < demand_at_zero * np.exp(-sensitivity * margin):
            low = middle
        else:
            high = middle
    return node, share


@kernel
def choose_links(
    order: Integers,
    room: Floats,
    largest: Floats,
    need: Floats,
    gain: Floats,
    known: Flags,
    costs: tuple[float, float],
) -> tuple[Floats, Floats]:
    """Return the amount that each lender (row) lends to each borrower, and what its links cost.

    Lenders take turns, each adding the one link that gains it most, until none gains. `gain` is
    per unit lent to a borrower, and `costs` are those of a `known` and of a new borrower.
    """
    amounts = np.zeros(known.shape)
    spent = np.zeros(room.size)
    room = room.copy()
    need = need.copy()
    added = True
    while added:
        added = False
        for lender in order:
            best = 0.0
            choice = -1
            most = min(room[lender], largest[lender])
            for borrower in range(need.size):
                cost = costs[0] if known[lender, borrower] else costs[1]
                profit = min(need[borrower], most) * gain[borrower] - cost
                if profit > best and amounts[lender, borrower] == 0.0:
                    best = profit
                    choice = borrower
            if choice >= 0:
                amounts[lender, choice] = amount = min(need[choice], most)
                spent[lender] += costs[0] if known[lender, choice] else costs[1]
                room[lender] = room[lender] - amount
                need[choice] = need[choice] - amount
                added = True
    return amounts, spent
