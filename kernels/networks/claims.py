"""Claims among banks, and how far losses travel along them.

Every contagion rule here comes down to one equation. The share of its debt that a bank leaves
unpaid is `clip(intercept + slope * shortfall, 0, 1)`, where its shortfall is the sum of its
claims times the shares that their borrowers leave unpaid.
"""

from typing import Any, NamedTuple

import numpy as np

from abm.errors import SolveError
from abm.kernels.arrays import Flags, Floats, Integers
from abm.kernels.compilation import inlined, kernel

_NEGLIGIBLE_SHARE = 1e-15
_LARGEST_RESIDUAL = 1e-9
_TURNS = 100
_MOST_ATTEMPTS = 1000
_SLOW = 0.2
_STEADY = 0.05


class Claims(NamedTuple):
    """Claims grouped by borrower: those on bank b are at `start[b]:start[b + 1]`."""

    start: Integers
    lender: Integers
    amount: Floats
    lent: Floats
    borrowed: Floats

    @property
    def borrower(self) -> Integers:
        """The borrower of each claim."""
        return np.repeat(np.arange(self.lent.size), np.diff(self.start))


def claims_among(banks: int, lender: Integers, borrower: Integers, amount: Floats) -> Claims:
    """Group a list of loans, whose ends are numbered from 0. A pair may come more than once."""
    lender, borrower = (np.ascontiguousarray(each, np.int64) for each in (lender, borrower))
    return Claims(*_grouped(banks, lender, borrower, np.ascontiguousarray(amount, np.float64)))


@kernel
def _grouped(
    banks: int, lender: Integers, borrower: Integers, amount: Floats
) -> tuple[Integers, Integers, Floats, Floats, Floats]:
    start = np.zeros(banks + 1, np.int64)
    lent = np.zeros(banks)
    borrowed = np.zeros(banks)
    for link in range(amount.size):
        start[borrower[link] + 1] += 1
        lent[lender[link]] += amount[link]
        borrowed[borrower[link]] += amount[link]
    free = np.empty(banks, np.int64)
    for bank in range(banks):
        free[bank] = start[bank]
        start[bank + 1] += start[bank]
    lenders = np.empty(amount.size, np.int64)
    amounts = np.empty(amount.size)
    for link in range(amount.size):
        at = free[borrower[link]]
        lenders[at] = lender[link]
        amounts[at] = amount[link]
        free[borrower[link]] += 1
    return start, lenders, amounts, lent, borrowed


def shortfalls(claims: Claims, unpaid: Floats) -> Floats:
    """Return what each bank loses when each leaves the share `unpaid` of its debt unpaid."""
    return _shortfalls(claims.start, claims.lender, claims.amount, unpaid)


@kernel
def _shortfalls(start: Integers, lender: Integers, amount: Floats, unpaid: Floats) -> Floats:
    shortfall = np.zeros(unpaid.size)
    for bank in range(unpaid.size):
        if unpaid[bank] != 0.0:
            for link in range(start[bank], start[bank + 1]):
                shortfall[lender[link]] += amount[link] * unpaid[bank]
    return shortfall


def settle(
    claims: Claims,
    passing: Flags,
    intercept: Floats,
    slope: Floats,
    unpaid: Floats,
    shortfall: Floats,
) -> None:
    """Raise `unpaid` and `shortfall`, in place, to the equation's least solution.

    Only the banks marked `passing` pass losses on. Losses are pushed from bank to bank while
    that is quick; where they go round a loop that hardly leaks, the loop is solved outright.
    """
    before = unpaid.copy(), shortfall.copy()
    if _pushed(*claims[:3], passing, intercept, slope, unpaid, shortfall, True):
        return
    unpaid[:], shortfall[:] = before  # a leap may overshoot, and loops are solved from below
    for _ in range(_MOST_ATTEMPTS):
        if _pushed(*claims[:3], passing, intercept, slope, unpaid, shortfall, False):
            return
        _solve_loops(claims, np.flatnonzero(passing & (unpaid > 0.0)), intercept, slope, unpaid)
        shortfall[:] = shortfalls(claims, unpaid)
        gap = np.abs(np.clip(intercept + slope * shortfall, 0.0, 1.0) - unpaid)
        if (residual := gap[passing & (unpaid > 0.0)].max()) > _LARGEST_RESIDUAL:
            break
        if not gap[passing & (unpaid == 0.0)].any():
            return
    raise SolveError(
        f"the banks' payments did not settle (residual {residual:.1e} of a bank's debt); look for "
        "a ring of claims that dwarf the banks' other assets, and net it"
    )


@kernel
def _pushed(
    start: Integers,
    lender: Integers,
    amount: Floats,
    passing: Flags,
    intercept: Floats,
    slope: Floats,
    unpaid: Floats,
    shortfall: Floats,
    leaping: bool,
) -> bool:
    """Sweep over the banks, forwards and backwards in turn. Say whether that settled them.

    Where losses echo, each turn moves the shares by a steady multiple of the turn before. When
    `leaping`, the rest of that series is added at once, and later turns take back any excess.
    """
    banks = np.flatnonzero(passing)
    moves = np.zeros(banks.size)
    size = 0.0
    ratio = 0.0
    for _ in range(_TURNS):
        moves[:] = 0.0
        for backwards in (False, True):
            moved = False
            for step in range(banks.size):
                at = banks.size - 1 - step if backwards else step
                bank = banks[at]
                share = min(max(intercept[bank] + slope[bank] * shortfall[bank], 0.0), 1.0)
                rise = share - unpaid[bank]
                if rise > _NEGLIGIBLE_SHARE or (leaping and rise < -_NEGLIGIBLE_SHARE):
                    moves[at] += rise
                    moved = True
                    push(start, lender, amount, bank, share, unpaid, shortfall)
            if not moved:
                return True
        size_before = size
        ratio_before = ratio
        size = np.abs(moves).sum()
        ratio = size / size_before if size_before else 0.0
        steady = abs(ratio - ratio_before) < _STEADY * (1.0 - ratio)
        if leaping and steady and ratio > _SLOW:
            for at in range(banks.size):
                bank = banks[at]
                share = min(max(unpaid[bank] + moves[at] * ratio / (1.0 - ratio), 0.0), 1.0)
                if share != unpaid[bank]:
                    push(start, lender, amount, bank, share, unpaid, shortfall)
            size = 0.0
            ratio = 0.0
    return False


@inlined
def push(
    start: Integers,
    lender: Integers,
    amount: Floats,
    bank: int,
    share: float,
    unpaid: Floats,
    shortfall: Floats,
) -> None:
    """Set the share of its debt that a bank leaves unpaid, and pass the change to its lenders."""
    rise = share - unpaid[bank]
    unpaid[bank] = share
    # Unsigned, an index needs no check for being negative.
    for link in range(np.uint64(start[bank]), np.uint64(start[bank + 1])):
        shortfall[np.uint64(lender[link])] += amount[link] * rise


def _solve_loops(
    claims: Claims, banks: Integers, intercept: Floats, slope: Floats, unpaid: Floats
) -> None:
    """Find the shares that `banks` pay, which solve `paid = max(0, floor + matrix @ paid)`.

    From nothing paid, the set of those who pay something only grows (Chandrasekaran 1970).
    """
    from scipy import sparse  # slow to import, and seldom needed

    held = sparse.csc_array((claims.amount, claims.lender, claims.start), (unpaid.size,) * 2)
    matrix = sparse.diags_array(slope[banks]) @ held[:, banks].tocsr()[banks]
    unpaid[banks] = 1.0
    floor = 1.0 - (intercept + slope * shortfalls(claims, unpaid))[banks]
    paid = np.zeros(banks.size)
    paying = np.zeros(banks.size, bool)
    solved = True
    while True:
        following = floor + matrix @ paid
        if (joining := (following > _NEGLIGIBLE_SHARE) & ~paying).any():
            paying |= joining
            paid = np.where(paying, following, 0.0)
            solved = False
        elif solved:
            break
        else:
            system = sparse.eye_array(paying.sum()) - matrix[paying][:, paying]
            paid[paying] = _solution(system.tocsc(), floor[paying])
            solved = True
    unpaid[banks] = np.clip(1.0 - paid, 0.0, 1.0)


def _solution(system: Any, known: Floats) -> Floats:
    """A well-mixed network would fill its factors, but suits GMRES; a long ring is the reverse."""
    from scipy.sparse.linalg import gmres, splu

    solution: Floats
    if known.size > 1000:
        solution, unfinished = gmres(system, known, rtol=1e-13, atol=1e-14, restart=60, maxiter=5)
        if not unfinished:
            return solution
    try:
        solution = splu(system).solve(known)
    except RuntimeError:  # singular; the caller's check of the residual reports it
        return np.zeros(known.size)
    return solution
