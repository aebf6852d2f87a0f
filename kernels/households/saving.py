"""The choice between consuming and saving, when the value of savings need not be concave.

Utility is `weight * c**power / power`, or `weight * log(c)` at power 0.
"""

import numpy as np

from abm.kernels.arrays import Floats, Integers
from abm.kernels.compilation import inlined, kernel


@inlined
def utility(consumption: float, weight: float, power: float) -> float:
    """Return the utility of one period's consumption."""
    if power == 0.0:
        return float(weight * np.log(consumption))
    return float(weight * consumption**power / power)


@kernel
def best_savings(
    cash: Floats, wealth: Floats, continuation: Floats, weight: float, power: float
) -> tuple[Floats, Floats, Integers]:
    """Return the best savings, their value and their segment of `wealth`, for rising `cash`.

    `continuation` is the discounted value of saving each node of `wealth`, linear in between.
    On one segment the best choice has a closed form. The best segment never falls as cash
    rises, so bisecting on cash finds the global maximum in n log n steps.
    """
    slope = (continuation[1:] - continuation[:-1]) / (wealth[1:] - wealth[:-1])
    wanted = np.full(slope.size, np.inf)
    for j in range(slope.size):
        if slope[j] > 0.0:
            wanted[j] = (slope[j] / weight) ** (1.0 / (power - 1.0))

    savings = np.zeros(cash.size)
    value = np.full(cash.size, -np.inf)
    segment = np.zeros(cash.size, np.int64)
    spans = [(0, cash.size - 1, 0, slope.size - 1)]
    while len(spans) > 0:
        first, last, lowest, highest = spans.pop()
        i = (first + last) // 2
        segment[i] = lowest
        for j in range(lowest, highest + 1):
            if wealth[j] >= cash[i]:
                break
            choice = cash[i] - wanted[j]
            if choice >= wealth[j + 1] and j < highest:
                continue  # the next segment starts at this one's best point
            if choice <= wealth[j] and j > lowest and cash[i] - wanted[j - 1] < wealth[j]:
                continue  # the value has been falling since the segment before
            choice = min(max(choice, wealth[j]), wealth[j + 1])
            worth = continuation[j] + slope[j] * (choice - wealth[j])
            worth += utility(cash[i] - choice, weight, power)
            if worth > value[i]:
                savings[i] = choice
                value[i] = worth
                segment[i] = j
        if first < i:
            spans.append((first, i - 1, lowest, segment[i]))
        if i < last:
            spans.append((i + 1, last, segment[i], highest))
    return savings, value, segment


def table_nodes(top: float, count: int) -> Floats:
    """Return the cash at each node of a saving table. A square root finds a node, not a search."""
    return top * np.linspace(0.0, 1.0, count) ** 2


@inlined
def table_place(cash: float, nodes: int, top: float) -> tuple[np.uint32, float]:
    """Return the node of a table below some cash, and the share of the way to the next."""
    square = min(cash, top) * ((nodes - 1) * (nodes - 1) / top)
    root = np.floor(np.sqrt(square))
    node = root if root < nodes - 2.0 else nodes - 2.0  # inside the table even for NaN
    return np.uint32(np.int32(node)), (square - node * node) / (2.0 * node + 1.0)


@inlined
def table_entry(tables: Floats, kind: int, node: np.uint32, share: float) -> float:
    """Interpolate one kind's table."""
    return float(tables[kind, node] + share * (tables[kind, node + 1] - tables[kind, node]))


@inlined
def past_top(cash: float, top: float) -> float:
    """Return the factor on savings for cash above `top`, which saves the same share as `top`."""
    return max(cash / top, 1.0)


@inlined
def saved_from(cash: float, tables: Floats, kind: int, top: float) -> float:
    """Read a tabulated saving rule."""
    node, share = table_place(cash, tables.shape[1], top)
    return table_entry(tables, kind, node, share) * past_top(cash, top)
