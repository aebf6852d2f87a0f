"""The year of `household_step`, with graded projects and a bank for each borrower.

`live` is the member function. Stored runs are replayed with it, so any change to its results
needs a new format version.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.kernels.arrays import Flags, Floats, Integers
from abm.kernels.blocks import BLOCK, block_rows, by_block, over_blocks
from abm.kernels.compilation import inlined, kernel
from abm.kernels.households import life_cycle as plain
from abm.kernels.households.life_cycle import EMPLOYED, ENTREPRENEUR, Households, Terms
from abm.kernels.markets.ranking import is_served
from abm.kernels.sampling.draws import stream_key, uniform

EVENTS = (*plain.EVENTS, "changed bank")
FAILED, MIDDLE, TOP = range(3)
GRADES = 3

_QUEUE = 6
_GRADE = 7
_OUTCOME = 8
_BANKRUPT, _TOP_RETURN, _BORN, _CHANGED_BANK = (
    1 << EVENTS.index(e) for e in ("bankrupt", "top return", "born", "changed bank")
)
Banks = NDArray[np.int32]
Queue = tuple[Floats, Floats, Integers]  # borrowers' numbers, loans and last banks


class Lending(NamedTuple):
    """What is public of the banks and the projects. A household holds its bank's id, or 0.

    A bank keeps its old borrowers up to the queue number `keeps`. The rest go to the first bank
    whose `takes` reaches their number.
    """

    first_bank: int
    grade_edges: Floats
    keeps: Floats
    takes: Floats
    default_chances: Floats  # (bank, grade)
    left_per_stake: Floats  # (grade, outcome)


@kernel
def _list_borrowers(
    first: int, end: int, sums: Floats, terms: Terms, scores: Floats, places: NDArray[np.uint16]
) -> None:
    """Count each block's borrowers, and list their places within it at the head of its rows."""
    for block in range(first, end):
        start, stop = block_rows(block, scores.size)
        score = scores[start:stop]
        listed = places[start:stop]
        found = np.uint64(0)
        for i in range(score.size):
            listed[found] = i
            found += np.uint64(is_served(score[i], start + i, terms.cutoff_score, terms.cutoff_row))
        sums[block, 0] = found


@kernel
def _numbered(
    terms: Terms, places: NDArray[np.uint16], counts: Integers, count: int
) -> tuple[Integers, Floats]:
    key = stream_key(terms.seed, terms.period, _QUEUE)
    found = 0
    rows = np.empty(count, np.int64)
    numbers = np.empty(count)
    for block in range(counts.size):
        listed = places[block * BLOCK :]
        into = rows[found : found + counts[block]]
        for k in range(into.size):
            into[k] = block * BLOCK + listed[k]
        found += into.size
    for k in range(count):
        numbers[k] = uniform(key, rows[k] + 1)
    return rows, numbers


def queue(terms: Terms, scores: Floats, count: int) -> tuple[Integers, Floats]:
    """Return the rows of the `count` borrowers, and their queue numbers."""
    places = np.empty(scores.size, np.uint16)
    counts = by_block(_list_borrowers, scores.size, 1, terms, scores, places)
    return _numbered(terms, places, counts[:, 0].astype(np.int64), count)


@kernel
def _deal(queued: Queue, low: float, width: float, piles: int, into: Queue) -> Integers:
    """Deal borrowers into equal ranges of number, keeping their order; return where each starts."""
    numbers, loans, banks = queued
    pile = np.empty(numbers.size, np.uint32)
    starts = np.zeros(piles + 1, np.int64)
    for k in range(numbers.size):
        pile[k] = min(max((numbers[k] - low) * (piles / width), 0.0), piles - 1.0)
    for each in pile:
        starts[each + 1] += 1
    starts = np.cumsum(starts)
    free = starts.astype(np.uint64)
    dealt_numbers, dealt_loans, dealt_banks = into
    for k, each in enumerate(pile):
        at = free[each]
        dealt_numbers[at] = numbers[k]
        dealt_loans[at] = loans[k]
        dealt_banks[at] = banks[k]
        free[each] = at + np.uint64(1)
    return starts


@kernel
def _sort_piles(
    first: int, end: int, sums: Floats, dealt: Queue, starts: Integers, into: Queue
) -> None:
    width = 1.0 / (starts.size - 1)
    for pile in range(first, end):
        a = starts[pile]
        z = starts[pile + 1]
        numbers, loans, banks = own = into[0][a:z], into[1][a:z], into[2][a:z]
        _deal((dealt[0][a:z], dealt[1][a:z], dealt[2][a:z]), pile * width, width, z - a + 1, own)
        for k in range(1, z - a):  # each is now within a few places of its own
            at = k
            number = numbers[k]
            loan = loans[k]
            bank = banks[k]
            while at > 0 and numbers[at - 1] > number:
                numbers[at] = numbers[at - 1]
                loans[at] = loans[at - 1]
                banks[at] = banks[at - 1]
                at -= 1
            numbers[at] = number
            loans[at] = loan
            banks[at] = bank


def in_queue_order(numbers: Floats, loans: Floats, last_bank: Integers) -> Queue:
    """Sort borrowers by number, on all threads. It takes linear time, as numbers are uniform."""
    dealt, ordered = (
        (np.empty_like(numbers), np.empty_like(loans), np.empty_like(last_bank)) for _ in range(2)
    )
    starts = _deal((numbers, loans, last_bank), 0.0, 1.0, numbers.size // BLOCK + 1, dealt)
    over_blocks(_sort_piles, (starts.size - 1) * BLOCK, 0, dealt, starts, ordered)
    return ordered


@kernel
def _latest_starts(loans: Floats, moving: Flags, allowed: Floats) -> tuple[Integers, float]:
    """Fill the banks from the back of the queue, each to what it is `allowed`.

    Return the place from which each bank and those after it can hold all who move, and the loans
    that no bank can hold.
    """
    starts = np.zeros(allowed.size, np.int64)
    place = loans.size
    for bank in range(allowed.size - 1, -1, -1):
        room = allowed[bank]
        while place > 0 and loans[place - 1] * moving[place - 1] <= room:
            place -= 1
            room -= loans[place] * moving[place]
        starts[bank] = place
    return starts, (loans[:place] * moving[:place]).sum()


@kernel
def cut_offs(
    numbers: Floats, loans: Floats, last_bank: Integers, offers: Floats, ceilings: Floats
) -> tuple[Floats, Floats, float]:
    """Share borrowers, in queue order, among banks. Return `keeps`, `takes` and what is left over.

    Loans are whole, so a bank may pass its offer by one loan, but never its ceiling. If the
    ceilings cannot hold everyone, something is left over and the cut-offs must not be used.
    """
    keeps = np.zeros(offers.size)
    takes = np.zeros(offers.size)
    room = offers.copy()
    allowed = ceilings.copy()
    full = offers <= 0.0
    moving = np.ones(numbers.size, np.bool_)
    for k, bank in enumerate(last_bank):
        if bank >= 0 and not full[bank]:
            if 0.5 * loans[k] <= room[bank] and loans[k] <= allowed[bank]:
                allowed[bank] -= loans[k]
                keeps[bank] = numbers[k]
                room[bank] = room[bank] - loans[k]
                moving[k] = False
            else:
                full[bank] = True
    ends = np.cumsum(np.maximum(room, 0.0))
    if moving.any():
        if not ends[-1] > 0.0:
            ends = np.cumsum(offers)
        ends *= (loans * moving).sum() / ends[-1]
    starts, left_over = _latest_starts(loans, moving, allowed)
    placed = 0.0
    bank = 0
    for k in range(numbers.size):
        if moving[k]:
            while bank < offers.size - 1 and (
                allowed[bank] < loans[k]
                or (ends[bank] < placed + 0.5 * loans[k] and k >= starts[bank + 1])
            ):
                bank += 1
            allowed[bank] -= loans[k]
            takes[bank] = numbers[k]
            placed = placed + loans[k]
    for bank in range(1, offers.size):
        takes[bank] = max(takes[bank], takes[bank - 1])
    return keeps, takes, left_over


@kernel
def _projects(rows: Integers, last_id: Banks, terms: Terms, lending: Lending) -> Integers:
    """Return the bank, grade and outcome of the borrowers in some rows of the population."""
    keys = [stream_key(terms.seed, terms.period, stream) for stream in (_QUEUE, _GRADE, _OUTCOME)]
    keeps = lending.keeps
    takes = lending.takes
    edges = lending.grade_edges
    chances = lending.default_chances
    found = np.empty((rows.size, 3), np.int64)
    for k, row in enumerate(rows):
        number = uniform(keys[0], row + 1)
        bank = last_id[k] - lending.first_bank
        if bank < 0 or number > keeps[bank]:
            bank = min(np.searchsorted(takes, number), takes.size - 1)
        drawn = uniform(keys[1], row + 1)
        grade = int(drawn >= edges[0]) + int(drawn >= edges[1])
        luck = uniform(keys[2], row + 1)
        failing = chances[bank, grade]
        outcome = (
            FAILED
            if luck < failing
            else TOP
            if 1.0 - luck < terms.top_chance * (1.0 - failing)
            else MIDDLE
        )
        found[k, 0] = bank
        found[k, 1] = grade
        found[k, 2] = outcome
    return found


@kernel
def _file_projects(
    first: int,
    end: int,
    sums: Floats,
    rows: Integers,
    last_id: Banks,
    terms: Terms,
    lending: Lending,
    cells: Integers,
) -> None:
    for block in range(first, end):
        start, stop = block_rows(block, rows.size)
        found = _projects(rows[start:stop], last_id[start:stop], terms, lending)
        for k in range(stop - start):
            cells[start + k] = (found[k, 0] * GRADES + found[k, 1]) * 3 + found[k, 2]


def books(
    rows: Integers, loans: Floats, last_id: Banks, terms: Terms, lending: Lending
) -> tuple[Floats, Floats]:
    """Return the loans and the number of borrowers, by bank, grade and outcome."""
    cells = np.empty(rows.size, np.int64)
    shape = (lending.keeps.size, GRADES, 3)
    over_blocks(_file_projects, rows.size, 0, rows, last_id, terms, lending, cells)
    lent, borrowers = (
        np.bincount(cells, weights, math.prod(shape)).astype(float).reshape(shape)
        for weights in (loans, None)
    )
    return lent, borrowers


@inlined
def _earn(closing: Households, terms: Terms, cash: Floats) -> None:
    for i in range(closing.role.size):
        works = (closing.role[i] == EMPLOYED) | (closing.role[i] == ENTREPRENEUR)
        cash[i] = terms.labour_income if works else terms.benefit
        closing.bankrupt[i] = False


@kernel
def live(
    first: int,
    end: int,
    sums: Floats,
    first_row: int,
    opening: Households,
    closing: Households,
    own: tuple[Banks, Banks, NDArray[np.uint8]],
    terms: Terms,
    lending: Lending,
    saving_rules: Floats,
) -> None:
    """Take households through a year, and sum their `household_step.Totals`.

    `own` holds the opening and closing column of banks, and the closing one of grades.
    """
    size = opening.net_worth.size
    scratch = np.empty((3, min(size, BLOCK)))
    score = scratch[0]
    cash = scratch[1]
    estates = scratch[2]
    for block in range(first, end):
        start, stop = block_rows(block, size)
        before = plain.rows(opening, start, stop)
        after = plain.rows(closing, start, stop)
        old_bank = own[0][start:stop]
        bank = own[1][start:stop]
        grade = own[2][start:stop]
        row = first_row + start
        plain.score_applicants(row, before.net_worth, before.retired, terms, score)
        plain.take_roles(row, before, after, terms, score)
        _earn(after, terms, cash)
        for i in range(bank.size):
            bank[i] = old_bank[i] * (before.events[i] & _BORN == 0)
            grade[i] = 0
        borrowers = np.flatnonzero(after.role == ENTREPRENEUR)
        found = _projects(row + borrowers, old_bank[borrowers], terms, lending)
        for k in range(borrowers.size):
            i = borrowers[k]
            bank[i] = lending.first_bank + found[k, 0]
            grade[i] = found[k, 1] + 1
            outcome = found[k, 2]
            cash[i] += lending.left_per_stake[found[k, 1], outcome] * after.stake[i]
            if outcome == FAILED:
                cash[i] = terms.minimum_consumption
                after.bankrupt[i] = True
            after.events[i] |= _BANKRUPT * (outcome == FAILED) + _TOP_RETURN * (outcome == TOP)
            after.events[i] |= _CHANGED_BANK * (0 < old_bank[i] != bank[i])
        plain.add_savings(after, terms, cash)
        plain.save(before, after, terms, saving_rules, cash)
        plain.age(row, before, after, terms, estates)
        plain.add_up(after, terms, cash, estates, sums[block])
