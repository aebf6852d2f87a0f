"""One period in the life of firms that hire, borrow and repay by a linear schedule.

`live` is the member function: a firm's closing columns depend only on its opening columns, its
own draw and the period's `Terms`. Stored runs are replayed with it, so any change to its results
needs a new format version.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.kernels.arrays import Floats
from abm.kernels.blocks import BLOCK, batches
from abm.kernels.compilation import kernel
from abm.kernels.sampling.draws import exp, fill_polar_normals, log, stream_key
from abm.kernels.solvers.schedules import Schedule, pin, within

# Bit k of the events column stands for EVENTS[k].
EVENTS = ("made a loss", "stopped borrowing", "hired nobody", "repaid in full", "repaid nothing")
HOURS, LOAN, REPAYMENT = range(3)
FEATURES = 5

_LUCK = 1

# Firms are taken a batch at a time, in short loops that the compiler vectorises.
_BATCH = 1024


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


@kernel
def _look(
    first_row: int, start: int, count: int, firms: Firms, terms: Terms, schedule: Schedule
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return a batch's luck, productivity, features per unit of size, and steady-market choices."""
    luck = np.empty(count)
    productivity = np.empty(count)
    features = np.empty((FEATURES, count))
    own = np.empty((3, count))
    fill_polar_normals(stream_key(terms.seed, terms.period, _LUCK), first_row + start + 1, luck)
    variance = terms.luck_sd * terms.luck_sd / (1.0 - terms.persistence * terms.persistence)
    last = firms.luck[start:]
    size = firms.size[start:]
    rest = schedule.steady_features
    for i in range(count):
        luck[i] = terms.persistence * last[i] + terms.luck_sd * luck[i]
        productivity[i] = exp(terms.log_productivity + luck[i] - 0.5 * variance)
    for k, column in enumerate((firms.capital, firms.loan, firms.unpaid)):
        held = column[start:]
        steady = rest[k]
        for i in range(count):
            features[k, i] = held[i] * (1.0 / size[i]) - steady
    for i in range(count):
        features[3, i] = productivity[i] - rest[3]
    for i in range(count):  # the part of the search cost that is not linear
        features[4, i] = -0.5 * terms.default_cost * features[2, i] * features[2, i]
    for k, row in enumerate(schedule.choices):
        own[k] = schedule.steady[row]
        for feature in range(FEATURES):
            slope = schedule.on_features[row, feature]
            for i in range(count):
                own[k, i] += slope * features[feature, i]
    return luck, productivity, features, own


@kernel
def plan(
    first: int, end: int, sums: Floats, firms: Firms, terms: Terms, schedule: Schedule, own: Floats
) -> None:
    """Fill `own` with each firm's choices in a steady market, and sum its size times features."""
    for start, count in batches(first, end, firms.size.size, _BATCH):
        _, _, features, choices = _look(0, start, count, firms, terms, schedule)
        size = firms.size[start:]
        planned = own[start:]
        into = sums[start // BLOCK]
        for i in range(count):
            for k in range(3):
                planned[i, k] = choices[k, i]
            for k in range(FEATURES):
                into[k] += size[i] * features[k, i]


@kernel
def _respond(choices: Floats, terms: Terms, schedule: Schedule) -> None:
    """Move a batch's choices with the market, and hold them within their limits."""
    free = np.ones(choices.shape[1], np.bool_)
    for k, shift in enumerate((terms.hours_shift, terms.loan_shift, terms.repayment_shift)):
        low = schedule.low[k]
        high = schedule.high[k]
        for i in range(free.size):
            choices[k, i] += shift
            free[i] &= within(choices[k, i], low, high)
    chosen = np.empty(3)
    wanted = np.empty(3)
    targets = np.empty(3)
    for firm in np.flatnonzero(~free):
        for k in range(3):
            wanted[k] = choices[k, firm]
            targets[k] = np.nan
        pin(wanted, targets, schedule, chosen)
        for k in range(3):
            choices[k, firm] = chosen[k]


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
    capitals = np.empty(_BATCH)
    per_hour = np.empty(_BATCH)
    for start, count in batches(first, end, opening.size.size, _BATCH):
        luck, productivity, _, chosen = _look(first_row, start, count, opening, terms, schedule)
        _respond(chosen, terms, schedule)
        sizes = opening.size[start:]
        held = opening.capital[start:]
        for k in range(count):
            bought = sizes[k] * chosen[LOAN, k] / (1.0 + terms.loan_rate)
            capitals[k] = (1.0 - terms.depreciation) * held[k] + bought
        for k in range(count):
            per_hour[k] = log(capitals[k] / (sizes[k] * chosen[HOURS, k]))
        for k in range(count):
            per_hour[k] = exp(terms.capital_share * per_hour[k])

        into = sums[start // BLOCK]
        for k in range(count):
            i = np.uint64(start + k)  # unsigned, which spares a check on every index
            size = sizes[k]
            due = opening.loan[i]
            repayment = chosen[REPAYMENT, k]
            hours = size * chosen[HOURS, k]
            loan = size * chosen[LOAN, k]
            capital = capitals[k]
            works = hours > 0.0 and capital > 0.0
            production = productivity[k] * hours * per_hour[k] if works else 0.0
            search_cost = 0.5 * terms.default_cost * opening.unpaid[i] * opening.unpaid[i] / size
            profit = production - terms.wage * hours - repayment * due - search_cost
            unpaid = (1.0 - repayment) * due

            closing.size[i] = size
            closing.luck[i] = luck[k]
            closing.capital[i] = capital
            closing.loan[i] = loan
            closing.hours[i] = hours
            closing.repayment[i] = repayment
            closing.unpaid[i] = unpaid
            closing.productivity[i] = productivity[k]
            closing.production[i] = production
            closing.profit[i] = profit
            closing.events[i] = (
                (profit < 0.0)
                | (loan == 0.0) << 1
                | (hours == 0.0) << 2
                | (repayment == 1.0) << 3
                | (repayment == 0.0) << 4
            )
            totals = (capital, loan, unpaid, hours, production, profit, search_cost)
            for field in range(len(totals)):
                into[field] += totals[field]
