"""One period in the life of firms that hire, borrow and repay by a linear schedule.

`live` is the member function: a firm's closing columns depend only on its opening columns, its
own draw and the period's `Terms`. Stored runs are replayed with it, so any change to its results
needs a new format version.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.kernels.blocks import block_rows
from abm.kernels.compilation import Floats, inlined, kernel
from abm.kernels.draws import exp, log, normal, stream_key
from abm.kernels.schedules import Schedule, pin, within

# Bit k of the events column stands for EVENTS[k].
EVENTS = ("made a loss", "stopped borrowing", "hired nobody", "repaid in full", "repaid nothing")
HOURS, LOAN, REPAYMENT = range(3)
FEATURES = 5

_LUCK = 1

# One firm's size, luck, capital, loan and unpaid debt. Passing the columns themselves to a
# helper would cost more in reference counts than all the arithmetic.
Held = tuple[float, float, float, float, float]


class Firms(NamedTuple):
    """The columns. The future depends on the first five; amounts are the firm's own totals."""

    size: Floats
    luck: Floats
    capital: Floats
    loan: Floats
    unpaid: Floats
    productivity: Floats
    hours: Floats
    production: Floats
    repayment: Floats
    profit: Floats
    events: NDArray[np.uint16]


class Terms(NamedTuple):
    """Everything public that a firm's period depends on: one entry of the tape."""

    seed: int
    period: int
    log_productivity: float
    persistence: float
    luck_sd: float
    capital_share: float
    depreciation: float
    default_cost: float
    # What the markets find: two prices, and how all of them together move each choice.
    wage: float = 0.0
    loan_rate: float = 0.0
    hours_shift: float = 0.0
    loan_shift: float = 0.0
    repayment_shift: float = 0.0


class Totals(NamedTuple):
    """The sums that `live` returns."""

    capital: float
    loan: float
    unpaid: float
    hours: float
    production: float
    profit: float
    search_costs: float


@inlined
def _features(
    draw: float, held: Held, terms: Terms, rest: Floats
) -> tuple[float, float, tuple[float, float, float, float, float]]:
    """Return a firm's new luck and productivity, and its features per unit of size."""
    size, luck, capital, loan, unpaid = held
    luck = terms.persistence * luck + terms.luck_sd * draw
    variance = terms.luck_sd * terms.luck_sd / (1.0 - terms.persistence * terms.persistence)
    productivity = exp(terms.log_productivity + luck - 0.5 * variance)
    each = 1.0 / size
    unpaid = unpaid * each - rest[2]
    features = (
        capital * each - rest[0],
        loan * each - rest[1],
        unpaid,
        productivity - rest[3],
        -0.5
        * terms.default_cost
        * unpaid
        * unpaid,  # the part of the search cost that is not linear
    )
    return luck, productivity, features


@inlined
def _own_choice(
    features: tuple[float, float, float, float, float], steady: Floats, slopes: Floats, row: int
) -> float:
    choice = steady[row]
    for k in range(FEATURES):
        choice += slopes[row, k] * features[k]
    return float(choice)


@kernel
def plan(
    first: int, end: int, sums: Floats, firms: Firms, terms: Terms, schedule: Schedule, own: Floats
) -> None:
    """Fill `own` with each firm's choices in a steady market, and sum its size times features."""
    key = stream_key(terms.seed, terms.period, _LUCK)
    steady, slopes, rest = schedule.steady, schedule.on_features, schedule.steady_features
    for block in range(first, end):
        for i in range(*block_rows(block, firms.size.size)):
            held = (firms.size[i], firms.luck[i], firms.capital[i], firms.loan[i], firms.unpaid[i])
            features = _features(normal(key, i + 1), held, terms, rest)[2]
            for k in range(3):
                own[i, k] = _own_choice(features, steady, slopes, schedule.choices[k])
            for k in range(FEATURES):
                sums[block, k] += firms.size[i] * features[k]


@kernel
def live(
    first: int,
    end: int,
    sums: Floats,
    first_row: int,
    opening: Firms,
    closing: Firms,
    terms: Terms,
    schedule: Schedule,
) -> None:
    """Take firms through a period, and sum their `Totals`.

    Choices are read off the schedule. All else follows exactly from them and the prices.
    """
    key = stream_key(terms.seed, terms.period, _LUCK)
    steady, slopes, rest = schedule.steady, schedule.on_features, schedule.steady_features
    shifts = (terms.hours_shift, terms.loan_shift, terms.repayment_shift)
    choices, low, high = schedule.choices, schedule.low, schedule.high
    chosen, wanted, targets = np.empty(3), np.empty(3), np.empty(3)
    for block in range(first, end):
        for i in range(*block_rows(block, opening.size.size)):
            size, due = opening.size[i], opening.loan[i]
            held = (size, opening.luck[i], opening.capital[i], due, opening.unpaid[i])
            draw = normal(key, first_row + i + 1)
            luck, productivity, features = _features(draw, held, terms, rest)
            free = True
            for k in range(3):
                chosen[k] = _own_choice(features, steady, slopes, choices[k]) + shifts[k]
                free &= within(chosen[k], low[k], high[k])
            if not free:
                for k in range(3):
                    wanted[k], targets[k] = chosen[k], np.nan
                pin(wanted, targets, schedule, chosen)

            repayment = chosen[REPAYMENT]
            hours, loan = size * chosen[HOURS], size * chosen[LOAN]
            capital = (1.0 - terms.depreciation) * opening.capital[i] + loan / (
                1.0 + terms.loan_rate
            )
            production = 0.0
            if hours > 0.0 and capital > 0.0:
                production = productivity * hours * exp(terms.capital_share * log(capital / hours))
            search_cost = 0.5 * terms.default_cost * opening.unpaid[i] * opening.unpaid[i] / size
            profit = production - terms.wage * hours - repayment * due - search_cost

            closing.size[i], closing.luck[i], closing.productivity[i] = size, luck, productivity
            closing.capital[i], closing.loan[i], closing.hours[i] = capital, loan, hours
            closing.repayment[i], closing.unpaid[i] = repayment, (1.0 - repayment) * due
            closing.production[i], closing.profit[i] = production, profit
            closing.events[i] = (
                (profit < 0.0)
                | (loan == 0.0) << 1
                | (hours == 0.0) << 2
                | (repayment == 1.0) << 3
                | (repayment == 0.0) << 4
            )
            totals = (capital, loan, closing.unpaid[i], hours, production, profit, search_cost)
            for k in range(len(totals)):
                sums[block, k] += totals[k]
