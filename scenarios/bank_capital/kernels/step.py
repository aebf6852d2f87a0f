"""One quarter for entrepreneurs who all sign the same contract, in proportion to net worth.

`draw`, `draw_luck` and `live` are the member functions. Stored runs are replayed with them, so any
change to their results needs a new format version.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.kernels.arrays import Floats
from abm.kernels.blocks import block_rows, total, unsigned_rows
from abm.kernels.compilation import kernel
from abm.kernels.firms.writes import stake_and_cash
from abm.kernels.sampling.draws import exp, fill_stratified, stream_key, uniform
from abm.kernels.sampling.normal import fill_quantiles

# Bit k of the events column stands for EVENTS[k].
EVENTS = ("defaulted", "left, and a newcomer took over")

_LEFT = 2
_LUCK = 1
_EXIT = 2
_PAST_LUCK = 3
_PAST_EXIT = 4
_PAST_QUARTERS = 16  # enough for the spread of net worth to settle at the default pooling


class Entrepreneurs(NamedTuple):
    """The columns. The future depends on the first six."""

    capital: Floats
    net_worth: Floats
    assets: Floats
    loan: Floats
    loan_rate: Floats
    life: NDArray[np.int32]
    luck: Floats
    default_threshold: Floats
    production: Floats
    repaid: Floats
    events: NDArray[np.uint16]


class Terms(NamedTuple):
    """Everything public that an entrepreneur's quarter depends on: one entry of the tape."""

    seed: int
    period: int
    sd: float
    survival: float
    pooling: float
    strata: int = 0  # the number of entrepreneurs, if their draws are stratified
    luck_scale: float = 1.0
    # What the markets find. A unit of capital pays `payoff`; defaults were settled at `cutoff`.
    cutoff: float = 0.0
    payoff: float = 0.0
    output_per_unit: float = 0.0
    handout: float = 0.0  # the pooled share of everyone's wealth, and the wage
    leverage: float = 0.0
    capital_price: float = 0.0
    loan_rate: float = 0.0


class Sums(NamedTuple):
    """All that prices depend on, for one set of defaulters. Units are capital times luck."""

    defaults: float
    seized_units: float
    solvent_debt: float
    kept_units: float
    kept_debt: float
    kept_cash: float


class Totals(NamedTuple):
    """The sums that `live` returns."""

    capital: float
    net_worth: float
    assets: float
    loan: float
    output: float
    defaults: float
    owed: float
    repaid: float
    seized: float
    exit_wealth: float
    gifts: float
    net_worth_squared: float


@kernel
def _fill_chances(draws: Floats, key: np.uint64, first_agent: int, strata: int) -> None:
    if strata:
        fill_stratified(key, first_agent, strata, draws)
    else:
        for i in range(draws.size):
            draws[i] = uniform(key, first_agent + i)


@kernel
def _fill_luck(luck: Floats, key: np.uint64, first_agent: int, sd: float, strata: int) -> None:
    _fill_chances(luck, key, first_agent, strata)
    fill_quantiles(luck)
    for i in range(luck.size):
        luck[i] = exp(sd * (luck[i] - 0.5 * sd))


@kernel
def draw(
    first: int, end: int, sums: Floats, first_row: int, net_worth: Floats, normal_times: Terms
) -> None:
    """Draw each opening net worth by simulating its past at steady-state prices, and sum them."""
    t = normal_times
    value = t.payoff * t.leverage
    debt = (1.0 + t.loan_rate) * (t.leverage - 1.0)
    for block in range(first, end):
        start, stop = block_rows(block, net_worth.size)
        own = net_worth[start:stop]
        luck = np.empty(stop - start)
        agent = first_row + start + 1
        own[:] = 1.0
        for quarter in range(_PAST_QUARTERS):
            _fill_luck(luck, stream_key(t.seed, quarter, _PAST_LUCK), agent, t.sd, 0)
            leaving = stream_key(t.seed, quarter, _PAST_EXIT)
            for i in range(own.size):
                kept = max(value * luck[i] - debt, 0.0) * (uniform(leaving, agent + i) < t.survival)
                own[i] = (1.0 - t.pooling) * kept * own[i] + t.handout
        sums[block, 0] = total(own)


@kernel
def draw_luck(
    first: int,
    end: int,
    sums: Floats,
    first_row: int,
    capital: Floats,
    terms: Terms,
    into: Entrepreneurs,
) -> None:
    """Draw each one's luck before scaling, and who leaves. Sum capital, and capital times luck."""
    key = stream_key(terms.seed, terms.period, _LUCK)
    leaving = stream_key(terms.seed, terms.period, _EXIT)
    for block in range(first, end):
        start, stop = block_rows(block, capital.size)
        luck = into.luck[start:stop]
        events = into.events[start:stop]
        agent = first_row + start + 1
        _fill_chances(luck, leaving, agent, terms.strata)  # the column serves as scratch first
        for i in range(luck.size):
            events[i] = _LEFT * (luck[i] >= terms.survival)
        _fill_luck(luck, key, agent, terms.sd, terms.strata)
        sums[block, 0] = total(capital[start:stop])
        sums[block, 1] = total(capital[start:stop] * luck)


@kernel
def tally(
    first: int, end: int, sums: Floats, held: Entrepreneurs, terms: Terms, drawn: Entrepreneurs
) -> None:
    """Sum debts and capital over defaulters and over the rest, at the payoff `terms.cutoff`."""
    for block in range(first, end):
        defaults = seized = solvent_debt = kept_units = kept_debt = kept_cash = 0.0
        for i in range(*unsigned_rows(block, held.capital.size)):
            units = terms.luck_scale * drawn.luck[i] * held.capital[i]
            debt = (1.0 + held.loan_rate[i]) * held.loan[i]
            stake, cash = stake_and_cash(held.net_worth[i], held.assets[i] - held.loan[i])
            defaulted = terms.cutoff * units < debt
            stays = drawn.events[i] != _LEFT
            stake *= stays & (not defaulted)
            defaults = defaults + defaulted
            seized = seized + units * defaulted
            solvent_debt = solvent_debt + debt * (not defaulted)
            kept_cash = kept_cash + cash * stays
            kept_units = kept_units + stake * units
            kept_debt = kept_debt + stake * debt
        for k, each in enumerate(
            (defaults, seized, solvent_debt, kept_units, kept_debt, kept_cash)
        ):
            sums[block, k] = each


@kernel
def live(
    first: int,
    end: int,
    sums: Floats,
    opening: Entrepreneurs,
    closing: Entrepreneurs,
    terms: Terms,
) -> None:
    """Take entrepreneurs through a quarter and sum their `Totals`. Their luck is drawn already."""
    t = terms
    for block in range(first, end):
        for i in range(*unsigned_rows(block, opening.capital.size)):
            luck = t.luck_scale * closing.luck[i]
            units = luck * opening.capital[i]
            debt = (1.0 + opening.loan_rate[i]) * opening.loan[i]
            value = t.payoff * units
            defaulted = t.cutoff * units < debt
            repaid = value if defaulted else debt
            stake, cash = stake_and_cash(opening.net_worth[i], opening.assets[i] - opening.loan[i])
            wealth = stake * (value - repaid) + cash
            leaves = closing.events[i] == _LEFT
            net_worth = (1.0 - t.pooling) * wealth * (not leaves) + t.handout
            assets = t.leverage * net_worth
            capital = assets / t.capital_price
            loan = assets - net_worth

            closing.capital[i] = capital
            closing.net_worth[i] = net_worth
            closing.assets[i] = assets
            closing.loan[i] = loan
            closing.loan_rate[i] = t.loan_rate
            closing.life[i] = opening.life[i] + leaves
            closing.events[i] = defaulted + _LEFT * leaves
            closing.luck[i] = luck
            closing.default_threshold[i] = debt / (t.cutoff * opening.capital[i])
            closing.production[i] = t.output_per_unit * units
            closing.repaid[i] = repaid
            totals = Totals(
                capital,
                net_worth,
                assets,
                loan,
                t.output_per_unit * units,
                1.0 * defaulted,
                debt,
                repaid,
                value * defaulted,
                wealth * leaves,
                wealth - (value - repaid),
                net_worth * net_worth,
            )
            for k in range(len(totals)):
                sums[block, k] += totals[k]
