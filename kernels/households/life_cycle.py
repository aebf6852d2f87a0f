"""One period in the life of households that work, borrow for a project, retire and die.

`live` is the member function: a household's closing columns depend only on its opening
columns, its own draws and the period's `Terms`. Stored runs are replayed with it, so any
change to its results needs a new format version.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.kernels.arrays import Flags, Floats
from abm.kernels.blocks import BLOCK, block_rows, total
from abm.kernels.compilation import inlined, kernel
from abm.kernels.households.saving import past_top, table_entry, table_place
from abm.kernels.markets.ranking import is_served
from abm.kernels.sampling.draws import log, stream_key, uniform

ROLES = ("employed", "unemployed", "entrepreneur", "retired")
EMPLOYED, UNEMPLOYED, ENTREPRENEUR, RETIRED = range(4)

# Bit k of the events column stands for EVENTS[k].
EVENTS = (
    "loan granted",
    "loan refused",
    "lost job",
    "found job",
    "bankrupt",
    "top return",
    "retired",
    "died",
    "born",
)

_START, _SCREEN, _JOB, _PROJECT, _AGEING = range(1, 6)


class Households(NamedTuple):
    """The columns. `net_worth` and `retired` are all that the future depends on."""

    net_worth: Floats
    retired: Flags
    life: NDArray[np.int32]
    role: NDArray[np.uint8]
    fund_holding: Floats
    stake: Floats
    loan: Floats
    bankrupt: Flags
    income: Floats
    consumption: Floats
    events: NDArray[np.uint16]


class Terms(NamedTuple):
    """Everything public that a household's period depends on: one entry of the tape."""

    seed: int
    period: int
    state: int
    screening_noise: float
    largest_stake: float
    leverage: float
    lowest_return: float
    middle_return: float
    top_return: float
    lowest_chance: float
    top_chance: float
    labour_income: float
    benefit: float
    minimum_consumption: float
    account_fee: float
    unemployment_chance: float
    retirement_chance: float
    death_chance: float
    top_cash: float
    # What the markets find. Applying does not depend on it.
    cutoff_score: float = np.inf
    cutoff_row: int = 0
    loan_rate: float = 0.0
    fund_return: float = 0.0


class Totals(NamedTuple):
    """The sums that `live` returns."""

    net_worth: float
    fund_holding: float
    stake: float
    loan: float
    consumption: float
    estates: float
    bankrupt: float
    beyond_rules: float
    employed: float
    unemployed: float
    entrepreneurs: float
    retired: float


@kernel
def draw_members(
    first_row: int, seed: int, wealth: Floats, cumulative: Floats, members: Households
) -> None:
    """Draw households from a cumulative histogram: the active at each node, then the retired."""
    key = stream_key(seed, 0, _START)
    for i in range(members.net_worth.size):
        cell = np.searchsorted(cumulative, uniform(key, first_row + i + 1) * cumulative[-1])
        members.net_worth[i] = wealth[cell % wealth.size]
        members.retired[i] = cell >= wealth.size
        members.role[i] = RETIRED if members.retired[i] else EMPLOYED
        members.life[i] = 1


@kernel
def score_applicants(
    first_row: int, net_worth: Floats, retired: Flags, terms: Terms, score: Floats
) -> None:
    """Score applicants by log net worth plus noise; those who do not apply get minus infinity."""
    key = stream_key(terms.seed, terms.period, _SCREEN)
    for i in range(net_worth.size):
        draw = uniform(key, first_row + i + 1)
        score[i] = draw / (1.0 - draw)
    for i in range(net_worth.size):
        score[i] = log(score[i])  # a logistic draw
    for i in range(net_worth.size):
        seen = log(net_worth[i]) + terms.screening_noise * score[i]
        score[i] = seen if (net_worth[i] > 0.0) & (not retired[i]) else -np.inf


@kernel
def apply_for_loans(
    first: int,
    end: int,
    sums: Floats,
    members: Households,
    terms: Terms,
    scores: Floats,
    requests: Floats,
) -> None:
    """Fill in each household's score and request, and sum net worth, applicants and requests."""
    for block in range(first, end):
        start, stop = block_rows(block, scores.size)
        net_worth = members.net_worth[start:stop]
        score = scores[start:stop]
        request = requests[start:stop]
        score_applicants(start, net_worth, members.retired[start:stop], terms, score)
        applicants = 0
        for i in range(score.size):
            applies = score[i] > -np.inf
            request[i] = terms.leverage * min(net_worth[i], terms.largest_stake) * applies
            applicants += applies
        sums[block, 0] = total(net_worth)
        sums[block, 1] = applicants
        sums[block, 2] = total(request)


@inlined
def _project_outcome(key: np.uint64, row: int, terms: Terms) -> int:
    """Return 0, 1 or 2 for the lowest, middle or top return."""
    draw = uniform(key, row + 1)
    return int(draw >= terms.lowest_chance) + int(draw > 1.0 - terms.top_chance)


@kernel
def run_projects(
    first: int, end: int, sums: Floats, terms: Terms, scores: Floats, requests: Floats
) -> None:
    """Sum the loans, then count the borrowers, at the lowest, middle and top return."""
    key = stream_key(terms.seed, terms.period, _PROJECT)
    outcomes = np.empty(BLOCK, np.uint8)
    lent = np.empty(BLOCK)
    for block in range(first, end):
        start, stop = block_rows(block, scores.size)
        score = scores[start:stop]
        request = requests[start:stop]
        for i in range(score.size):
            served = is_served(score[i], start + i, terms.cutoff_score, terms.cutoff_row)
            outcomes[i] = _project_outcome(key, start + i, terms) if served else 3
        for outcome in range(3):
            borrowers = 0
            for i in range(score.size):
                lent[i] = request[i] * (outcomes[i] == outcome)
                borrowers += outcomes[i] == outcome
            sums[block, outcome] = total(lent[: score.size])
            sums[block, 3 + outcome] = borrowers


@kernel
def left_per_stake(project_return: float, leverage: float, loan_rate: float) -> float:
    """Return a project's proceeds less its debt, per unit of stake. Below zero is bankruptcy."""
    return (1.0 + leverage) * (1.0 + project_return) - leverage * (1.0 + loan_rate)


@inlined
def rows(members: Households, start: int, stop: int) -> Households:
    """Return views of some households' columns."""
    return Households(
        members.net_worth[start:stop],
        members.retired[start:stop],
        members.life[start:stop],
        members.role[start:stop],
        members.fund_holding[start:stop],
        members.stake[start:stop],
        members.loan[start:stop],
        members.bankrupt[start:stop],
        members.income[start:stop],
        members.consumption[start:stop],
        members.events[start:stop],
    )


# The stages of a period are separate, short loops because the compiler vectorises those.


@kernel
def take_roles(
    first_row: int, opening: Households, closing: Households, terms: Terms, score: Floats
) -> None:
    """Make each household retired, a borrower, employed or unemployed, and split its wealth."""
    key = stream_key(terms.seed, terms.period, _JOB)
    for i in range(opening.role.size):
        borrows = is_served(score[i], first_row + i, terms.cutoff_score, terms.cutoff_row)
        jobless = uniform(key, first_row + i + 1) < terms.unemployment_chance
        role = ENTREPRENEUR if borrows else UNEMPLOYED if jobless else EMPLOYED
        closing.role[i] = RETIRED if opening.retired[i] else role
    for i in range(opening.role.size):
        role = closing.role[i]
        before = opening.role[i]
        granted = role == ENTREPRENEUR
        refused = (score[i] > -np.inf) & (role != ENTREPRENEUR)
        lost_job = (role == UNEMPLOYED) & ((before == EMPLOYED) | (before == ENTREPRENEUR))
        found_job = (role == EMPLOYED) & (before == UNEMPLOYED)
        closing.events[i] = granted | refused << 1 | lost_job << 2 | found_job << 3
    for i in range(opening.role.size):
        wealth = opening.net_worth[i]
        stake = min(wealth, terms.largest_stake) * (closing.role[i] == ENTREPRENEUR)
        closing.stake[i] = stake
        closing.loan[i] = terms.leverage * stake
        closing.fund_holding[i] = wealth - stake


@kernel
def _earn(first_row: int, closing: Households, terms: Terms, cash: Floats) -> None:
    """Fill `cash` with each household's wage, benefit or project, and its savings' return."""
    key = stream_key(terms.seed, terms.period, _PROJECT)
    lowest = left_per_stake(terms.lowest_return, terms.leverage, terms.loan_rate)
    middle = left_per_stake(terms.middle_return, terms.leverage, terms.loan_rate)
    top = left_per_stake(terms.top_return, terms.leverage, terms.loan_rate)
    for i in range(closing.role.size):
        role = closing.role[i]
        outcome = _project_outcome(key, first_row + i, terms)
        left = lowest if outcome == 0 else middle if outcome == 1 else top
        bankrupt = (role == ENTREPRENEUR) & (left < 0.0)
        paid = terms.benefit if (role == UNEMPLOYED) | (role == RETIRED) else terms.labour_income
        paid += left * closing.stake[i] - terms.account_fee
        cash[i] = terms.minimum_consumption if bankrupt else paid
        closing.bankrupt[i] = bankrupt
        closing.events[i] |= bankrupt << 4 | ((role == ENTREPRENEUR) & (outcome == 2)) << 5
    add_savings(closing, terms, cash)


@kernel
def add_savings(closing: Households, terms: Terms, cash: Floats) -> None:
    """Add what the fund pays to each household's cash, and note its income."""
    for i in range(closing.role.size):
        cash[i] += (1.0 + terms.fund_return) * closing.fund_holding[i]
        closing.income[i] = cash[i] - closing.fund_holding[i] - closing.stake[i]


@kernel
def save(
    opening: Households, closing: Households, terms: Terms, rules: Floats, cash: Floats
) -> None:
    """Split each household's cash into saving and consumption, by its kind's table."""
    nodes = np.empty(opening.role.size, np.uint32)
    shares = closing.consumption
    top = terms.top_cash
    for i in range(opening.role.size):
        nodes[i], shares[i] = table_place(cash[i], rules.shape[1], top)
    for i in range(opening.role.size):
        closing.net_worth[i] = table_entry(rules, int(opening.retired[i]), nodes[i], shares[i])
    for i in range(opening.role.size):
        saved = closing.net_worth[i] * past_top(cash[i], top)
        closing.net_worth[i] = saved
        closing.consumption[i] = cash[i] - saved


@kernel
def age(
    first_row: int, opening: Households, closing: Households, terms: Terms, estates: Floats
) -> None:
    """Retire some households, and replace those who die. Their savings go into `estates`."""
    key = stream_key(terms.seed, terms.period, _AGEING)
    for i in range(opening.role.size):
        draw = uniform(key, first_row + i + 1)
        retired = opening.retired[i]
        retires = (not retired) & (draw < terms.retirement_chance)
        dies = retired & (draw < terms.death_chance)
        closing.retired[i] = (retired | retires) & (not dies)
        closing.events[i] |= retires << 6 | dies << 7 | dies << 8
    for i in range(opening.role.size):
        dies = closing.events[i] >> 7 & 1
        closing.life[i] = opening.life[i] + dies
        estates[i] = closing.net_worth[i] * dies
        closing.net_worth[i] -= estates[i]


@kernel
def _count(members: Households, role: int) -> int:
    count = 0
    for i in range(members.role.size):
        count += members.role[i] == role
    return count


@kernel
def add_up(after: Households, terms: Terms, cash: Floats, estates: Floats, into: Floats) -> None:
    """Fill `into` with the `Totals` of one block."""
    into[0] = total(after.net_worth)
    into[1] = total(after.fund_holding)
    into[2] = total(after.stake)
    into[3] = total(after.loan)
    into[4] = total(after.consumption)
    into[5] = total(estates[: after.role.size])
    bankrupt = beyond_rules = 0
    for i in range(after.role.size):
        bankrupt += after.bankrupt[i]
        beyond_rules += cash[i] > terms.top_cash
    into[6] = bankrupt
    into[7] = beyond_rules
    for role in range(len(ROLES)):
        into[8 + role] = _count(after, role)


@kernel
def count_jobless(
    first: int, end: int, sums: Floats, retired: Flags, terms: Terms, scores: Floats
) -> None:
    """Count those who will be unemployed or retired this period."""
    key = stream_key(terms.seed, terms.period, _JOB)
    for block in range(first, end):
        jobless = 0
        for i in range(*block_rows(block, scores.size)):
            borrows = is_served(scores[i], i, terms.cutoff_score, terms.cutoff_row)
            jobless += retired[i] | (
                (not borrows) & (uniform(key, i + 1) < terms.unemployment_chance)
            )
        sums[block, 0] = jobless


@kernel
def live(
    first: int,
    end: int,
    sums: Floats,
    first_row: int,
    opening: Households,
    closing: Households,
    terms: Terms,
    saving_rules: Floats,
) -> None:
    """Take households through a period, and sum their `Totals`.

    `first_row` is the place in the population of the first row given. `saving_rules` holds
    the tables of the active and the retired for this period's aggregate state.
    """
    size = opening.net_worth.size
    scratch = np.empty((3, min(size, BLOCK)))
    score = scratch[0]
    cash = scratch[1]
    estates = scratch[2]
    for block in range(first, end):
        start, stop = block_rows(block, size)
        before = rows(opening, start, stop)
        after = rows(closing, start, stop)
        row = first_row + start
        score_applicants(row, before.net_worth, before.retired, terms, score)
        take_roles(row, before, after, terms, score)
        _earn(row, after, terms, cash)
        save(before, after, terms, saving_rules, cash)
        age(row, before, after, terms, estates)
        add_up(after, terms, cash, estates, sums[block])
