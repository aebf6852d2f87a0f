"""Each bank's plan for its capital and its book, at the margin that clears the loan market."""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.banks import plans as kernels
from abm.markets.loans import Place, clear_by_margin
from abm.scenarios.banking_system.rules.setting import FREE
from abm.scenarios.banking_system.rules.year import Year


class Schedules(NamedTuple):
    """Each bank's book and capital (rows) at each margin, and the most that it will lend."""

    books: Floats
    capitals: Floats
    ceilings: Floats
    rates_at_zero: Floats  # by grade, at a margin of zero


class Plans(NamedTuple):
    """The cleared loan market. `room` is what each deposit bank would lend to banks."""

    schedules: Schedules
    net_worth: float  # of households
    place: Place
    margin: float
    rates: Floats  # by grade
    loan_rate: float
    book: Floats
    capital: Floats
    demand: float
    supply: float
    volume: float
    room: Floats


def draw_up_schedules(year: Year) -> Schedules:
    """Have each bank use its solved rule to decide its book and capital at each possible margin.

    A buffer that the rules did not foresee is capital locked away. The bank follows its rule
    with the rest of its equity, and borrowers pay for the locked part.
    """
    setting = year.setting
    state = year.state
    surprise = year.stance.surprise_buffer
    locked = surprise * setting.weight[setting.kind, state]
    free = year.banks.equity - locked * year.banks.last_book
    place = free / (year.capacity * year.rules.equity_step[setting.kind])
    capacity = year.capacity * ~year.banks.closed
    books = kernels.read_schedules(year.rules.book[state], setting.kind, place, capacity)
    capitals = kernels.read_schedules(year.rules.capital[state], setting.kind, place, capacity)
    capitals += locked[:, None] * books
    charge = year.p.equity_premium * surprise * setting.risk_weights[state]
    charge += year.stance.bond_rate - setting.bond_rate[state]
    rates = setting.rates_at_zero[state] + charge * setting.rate_slopes[state]
    return Schedules(books, capitals, np.full(setting.size.size, np.inf), rates)


def plan_at_market(year: Year, schedules: Schedules, net_worth: float) -> Plans:
    """Return the banks' plans where their schedules meet the demand of households.

    At an end of the margin's grid, the short side of the market rules.
    """
    setting = year.setting
    slopes = setting.rate_slopes[year.state]
    at_zero = float(setting.grade_shares @ schedules.rates_at_zero)
    slope = float(setting.grade_shares @ slopes)
    place = clear_by_margin(
        setting.margins,
        schedules.books[setting.merchants],
        schedules.ceilings[setting.merchants],
        demand_at_zero=net_worth * setting.demand(at_zero),
        sensitivity=year.p.demand_sensitivity * slope,
    )
    below, above = setting.margins[place.node : place.node + 2]
    margin = float(below + place.share * (above - below))
    loan_rate = at_zero + slope * margin
    book = np.minimum(place.read(schedules.books), schedules.ceilings)
    demand = net_worth * setting.demand(loan_rate)
    supply = float(book[setting.merchants].sum())
    return Plans(
        schedules=schedules,
        net_worth=net_worth,
        place=place,
        margin=margin,
        rates=schedules.rates_at_zero + slopes * margin,
        loan_rate=loan_rate,
        book=book,
        capital=place.read(schedules.capitals),
        demand=demand,
        supply=supply,
        volume=min(supply, demand),
        room=year.p.interbank_capacity * book[setting.lenders],
    )


def least_capital(year: Year, plans: Plans) -> Floats:
    """Return each bank's capital, raised as little as meets the floor and the payout limits."""
    setting = year.setting
    buffer = year.stance.buffers * setting.weight[:, year.state, None]
    shares = year.p.payout_shares if buffer.any() else ()
    bands = np.linspace(0.0, 1.0, len(shares) + 1)
    starts = year.minimum + (buffer + FREE * (buffer > 0.0)) * bands
    most_paid = np.array([*(share * setting.normal_earnings[year.state] for share in shares), 1.0])
    edges = np.maximum(starts, year.floor)
    return kernels.least_capital(
        plans.capital, year.banks.equity, edges, most_paid, plans.book, setting.kind
    )
