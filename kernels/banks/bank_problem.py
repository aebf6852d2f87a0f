"""A bank's choice of capital and book, given its equity. Amounts are per unit of its capacity.

The bank picks a capital ratio and a book. It pays out the equity that it does not need, or issues
what it lacks at a cost. It loses its licence if its equity ends below zero. Axes are (state of the
cycle, margin, ...), and outcomes run over (next state, normal score).
"""

from typing import Any, NamedTuple

import numpy as np

from abm.kernels.arrays import Floats, Integers
from abm.kernels.compilation import inlined, kernel
from abm.kernels.sampling.normal import density, tails


class Problem(NamedTuple):
    """`returns` on the book fall with the score. Next year's margin lies between two nodes."""

    equity_step: float
    ratios: Floats  # (state, ratio)
    most_paid: Floats  # (state, ratio): the largest dividend, over equity
    books: Floats
    crowding: Floats  # at each book
    fine_books: Floats
    spline: Floats  # (book, fine book)
    scores: Floats
    weights: Floats
    returns: Floats  # (state, margin, next state, score)
    transition: Floats
    next_node: Integers  # (state, margin, next state)
    next_share: Floats
    funding_return: Floats  # gross, by state; so are the rest
    discount: Floats
    issue_cost: Floats


@inlined
def chance_below(returns: Floats, scores: Floats, level: Any) -> float:
    """Return the chance of a return below a level, interpolating a table of its quantiles."""
    k = 1
    while k < scores.size - 1 and returns[k] >= level:
        k += 1
    drop = returns[k - 1] - returns[k]
    if not drop > 1e-14:
        return 1.0 if returns[k] < level else 0.0
    score = scores[k - 1] + (returns[k - 1] - level) / drop * (scores[k] - scores[k - 1])
    return tails(score, density(score))[1]


@kernel
def chances_below(problem: Problem, levels: Floats) -> Floats:
    """Return the chance of equity below a level per unit of book, which has one for each state.

    The axes are (state, margin, ratio, book, next state).
    """
    states, margins = problem.returns.shape[:2]
    found = np.zeros((states, margins, problem.ratios.shape[1], problem.books.size, states))
    for s, x, r, b, t in np.ndindex(found.shape):
        start = problem.ratios[s, r] * problem.funding_return[s]
        needed = levels[s] - start + problem.crowding[b] / problem.books[b]
        found[s, x, r, b, t] = chance_below(problem.returns[s, x, t], problem.scores, needed)
    return found


@kernel
def _value_of_books(problem: Problem, value: Floats, s: int, x: int, into: Floats) -> None:
    """Add the expected value of next year's equity above none, for each ratio and book."""
    top = value.shape[2] - 1.0
    for t in range(value.shape[0]):
        chance = problem.transition[s, t]
        returns = problem.returns[s, x, t]
        if chance == 0.0:
            continue
        node = problem.next_node[s, x, t]
        share = problem.next_share[s, x, t]
        later = (1.0 - share) * value[t, node] + share * value[t, node + 1]
        for r, b in np.ndindex(into.shape):
            book = problem.books[b] / problem.equity_step
            expected = 0.0
            start = book * problem.ratios[s, r] * problem.funding_return[s]
            start -= problem.crowding[b] / problem.equity_step
            for k in range(returns.size):
                place = max(start + book * returns[k], 0.0)
                i = int(min(place, top - 1.0))  # past the last node, the line runs on
                expected += problem.weights[k] * (
                    later[i] + (place - i) * (later[i + 1] - later[i])
                )
            into[r, b] += chance * (expected - later[0])


@inlined
def _best_so_far(values: Floats, into: Integers) -> None:
    best = 0
    for i in range(values.size):
        best = i if values[i] > values[best] else best
        into[i] = best


@kernel
def improve(
    problem: Problem, value: Floats, later_fixed: Floats, capital: Floats, book: Floats
) -> Floats:
    """Return the value of the best choice at each equity, and fill in that choice.

    `later_fixed` is the part of next year's value that does not depend on how much equity is
    left: that of the licence, less stigma.
    """
    best = np.full(value.shape, -np.inf)
    fine = problem.fine_books
    per_book = (fine.size - 1) / (fine[-1] - fine[0])
    worth = np.empty(fine.size)
    last = fine.size - 1
    paying = np.empty(fine.size, np.int64)
    issuing = np.empty(fine.size, np.int64)
    for s, x in np.ndindex(value.shape[:2]):
        later = later_fixed[s, x].copy()
        dear = 1.0 + problem.issue_cost[s]
        _value_of_books(problem, value, s, x, later)
        for r in range(later.shape[0]):
            ratio = problem.ratios[s, r]
            worth[:] = 0.0
            for b in range(later.shape[1]):
                level = problem.discount[s] * later[r, b]
                shape = problem.spline[b]
                for i in range(fine.size):
                    worth[i] += level * shape[i]
            _best_so_far(worth - ratio * fine, paying)
            _best_so_far((worth - dear * ratio * fine)[::-1].copy(), issuing)
            for e in range(value.shape[2]):
                equity = e * problem.equity_step
                # The value need not be concave, so each way of funding the book has its own best:
                # paying all that is allowed, paying less, paying nothing, and issuing.
                least = max(equity * (1.0 - problem.most_paid[s, r]) / ratio, fine[0])
                own = min(max(int(np.floor((equity / ratio - fine[0]) * per_book)), -1), last)
                some = fine[paying[own]] if own >= 0 else least
                more = fine[last - issuing[last - own - 1]] if own < last else least
                for size in (least, some, equity / ratio, more):
                    if not least <= size <= fine[last]:
                        continue
                    place = (size - fine[0]) * per_book
                    i = min(int(place), last - 1)
                    paid = equity - ratio * size
                    total = worth[i] + (place - i) * (worth[i + 1] - worth[i])
                    total += paid if paid > 0.0 else dear * paid
                    if total > best[s, x, e]:
                        best[s, x, e] = total
                        capital[s, x, e] = ratio * size
                        book[s, x, e] = size
    return np.asarray(np.maximum(best, 0.0))
