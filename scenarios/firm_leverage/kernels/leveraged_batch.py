"""Trades and contracts for a batch of firms at a time.

One firm's search is a chain of logarithms and divisions that wait for each other. Taking each
step for the whole batch lets the processor work on several firms at once, which is three times
as fast. A firm's result never depends on the others, so that it can be replayed alone.

A batch is one array, with each field at a fixed offset: only then does the compiler see that
the fields do not overlap.
"""

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.compilation import inlined, kernel
from abm.kernels.firms.contract import LAST_STEP, Score, newton_step, standardised
from abm.kernels.sampling.draws import exp, log
from abm.kernels.sampling.normal import density, tails
from abm.scenarios.firm_leverage.kernels.leveraged_firm import (
    Contract,
    Funding,
    Setting,
    apply_for,
    full_output,
    granted,
    place,
    read,
    sign,
)

BATCH = 128
(
    # What `trade` is given. Only a user's write makes the stake other than 1.
    HELD, LUCK, FULL_OUTPUT, EXPECTED_PRICE, DEBT, SAVINGS, STAKE,
    # What it finds. The price is where its search starts, too.
    PRICE, CAPITAL, NET_WORTH, REPAID, ROW, COLUMN, NEARER_PRICE,
    # What `negotiate` finds. The threshold is where its search starts, too.
    NEXT_OUTPUT, THRESHOLD, _PREMIUM, _MOVE,
    # What one loop leaves for the next.
    _LOG_PRICE, _BEND, _ROW_SLOPE, _COLUMN_SLOPE,
    _PRICED, _EXTRA, _Z, _HEIGHT, _DEFAULT, _SOLVENT, _SEIZED, _SPARED,
    _LOW, _HIGH, _END,
) = range(0, 33 * BATCH, BATCH)  # fmt: skip

_NEWTON_STEPS = 8
_MOST_STEPS = 200
_CONTRACT_STEPS = 3


@inlined
def new_batch() -> Floats:
    """Return empty working arrays for one batch of firms."""
    return np.empty(_END)


@kernel
def _supply(batch: Floats, count: int, setting: Setting) -> None:
    """Work out each firm's stocks at its trial price, and how fast the price moves them."""
    elasticity = setting.investment_elasticity
    for i in range(count):
        batch[_LOG_PRICE + i] = log(batch[PRICE + i])
    for i in range(count):
        batch[_BEND + i] = exp((elasticity - 1.0) * batch[_LOG_PRICE + i])
    for i in range(count):
        price = batch[PRICE + i]
        held = batch[HELD + i]
        stake = batch[STAKE + i]
        kept = batch[LUCK + i] * (1.0 - setting.depreciation) * held
        made = batch[LUCK + i] * batch[FULL_OUTPUT + i]
        owed = min(batch[DEBT + i], made + kept * batch[EXPECTED_PRICE + i])
        value = made + kept * price
        repaid = min(owed, value)
        own = stake * (value - repaid) + batch[SAVINGS + i]
        net_worth = setting.retention_rate * (own + setting.endowment)

        log_price = batch[_LOG_PRICE + i]
        bend = batch[_BEND + i]
        invested = log_price if elasticity == 1.0 else (1.0 - bend) / (1.0 - elasticity)
        growth = 1.0 + setting.depreciation * elasticity * invested

        batch[CAPITAL + i] = held * growth
        batch[NET_WORTH + i] = net_worth
        batch[REPAID + i] = repaid
        batch[_ROW_SLOPE + i] = setting.depreciation * elasticity * bend / (price * growth)
        kept_more = setting.retention_rate * stake * kept if value > owed else 0.0
        batch[_COLUMN_SLOPE + i] = kept_more / (net_worth * setting.log_worth_step)
    for i in range(count):
        row, column, rows_per_log = place(batch[CAPITAL + i], batch[NET_WORTH + i], setting)
        batch[ROW + i] = row
        batch[COLUMN + i] = column
        batch[_ROW_SLOPE + i] *= rows_per_log


@kernel
def trade(
    batch: Floats, count: int, prices: Floats, markup: float, tolerance: float, setting: Setting
) -> None:
    """Find the price at which each firm's demand meets the supply of its own capital producer.

    The price sets both what the old capital fetches and how much new capital is made. A
    borrower bids the share `markup` less than `prices` says. If none is found, it is NaN.
    """
    batch[_LOW:_END] = np.nan
    for step in range(_MOST_STEPS):
        _supply(batch, count, setting)
        searching = 0
        for i in range(count):
            price = batch[PRICE + i]
            bid, down, across = read(prices, batch[ROW + i], batch[COLUMN + i])
            if markup != 0.0:
                borrowed = max(bid - batch[NET_WORTH + i] / batch[CAPITAL + i], 0.0)
                bid -= min(max(markup * bid, -borrowed), borrowed)
            slope = down * batch[_ROW_SLOPE + i] + across * batch[_COLUMN_SLOPE + i]
            nearer = price + (bid - price) / (1.0 - min(slope, 0.8))
            # Newton's steps can go round a kink. Then stride out for a bracket, and halve it.
            if step >= _NEWTON_STEPS and abs(bid - price) >= tolerance:
                batch[(_LOW if bid > price else _HIGH) + i] = price
                nearer = 0.5 * (batch[_LOW + i] + batch[_HIGH + i])
                if np.isnan(nearer):
                    nearer = price * (1.02 if bid > price else 0.98)
            nearer = nearer if step < _MOST_STEPS - 1 and batch[CAPITAL + i] > 0.0 else np.nan
            far = (abs(bid - price) >= tolerance) | (not batch[CAPITAL + i] > 0.0)
            batch[NEARER_PRICE + i] = nearer
            batch[PRICE + i] = nearer if far else price
            searching += far
        if not searching:
            return


@inlined
def _score(batch: Floats, i: int) -> Score:
    z = batch[_Z + i]
    height = batch[_HEIGHT + i]
    default = batch[_DEFAULT + i]
    return Score(z, height, default, batch[_SOLVENT + i], batch[_SEIZED + i], batch[_SPARED + i])


@kernel
def negotiate(batch: Floats, count: int, funding: Funding, setting: Setting) -> None:
    """Take a few Newton steps towards each firm's default threshold; `contract` finishes."""
    sd = setting.sd
    cost = setting.monitoring_cost
    for i in range(count):
        batch[NEXT_OUTPUT + i] = full_output(funding.next_productivity, batch[CAPITAL + i], setting)
    for i in range(count):
        assets = batch[PRICE + i] * batch[CAPITAL + i]
        asked = apply_for(assets, batch[NET_WORTH + i], batch[NEXT_OUTPUT + i], funding, setting)
        batch[_PRICED + i] = asked.priced
        batch[_EXTRA + i] = asked.extra
    for _ in range(_CONTRACT_STEPS):
        for i in range(count):
            last = batch[THRESHOLD + i]
            batch[THRESHOLD + i] = last if last > 0.0 else max(batch[_PRICED + i], 1e-300)
            batch[_Z + i] = standardised(batch[THRESHOLD + i], sd)
        for i in range(count):
            batch[_HEIGHT + i] = density(batch[_Z + i])
        for i in range(count):
            batch[_DEFAULT + i], batch[_SOLVENT + i] = tails(batch[_Z + i], batch[_HEIGHT + i])
        for i in range(count):
            lower = batch[_HEIGHT + i] * batch[THRESHOLD + i]
            batch[_SEIZED + i], batch[_SPARED + i] = tails(batch[_Z + i] - sd, lower)
        for i in range(count):
            start = batch[THRESHOLD + i]
            score = _score(batch, i)
            step = newton_step(start, score, batch[_PRICED + i], 1.0, batch[_EXTRA + i], sd, cost)
            batch[THRESHOLD + i] = start + step.move if step.rising else 0.0
            batch[_PREMIUM + i] = step.premium
            batch[_MOVE + i] = step.move


@inlined
def found_terms(batch: Floats, i: int) -> tuple[float, float, float, float, float, float]:
    """Return what `contract` needs of one firm."""
    threshold = batch[THRESHOLD + i]
    settled = abs(batch[_MOVE + i]) < LAST_STEP * threshold
    assets = batch[PRICE + i] * batch[CAPITAL + i]
    premium = batch[_PREMIUM + i]
    return assets, batch[NET_WORTH + i], batch[NEXT_OUTPUT + i], threshold, premium, 1.0 * settled


@inlined
def contract(
    found: tuple[float, float, float, float, float, float],
    resale: float,
    funding: Funding,
    setting: Setting,
) -> Contract:
    """Return one firm's contract, after `negotiate`."""
    assets, net_worth, output, threshold, premium, settled = found
    if not settled or assets <= net_worth:
        return sign(assets, net_worth, output, resale, 0.0, funding, setting)
    asked = apply_for(assets, net_worth, output, funding, setting)
    return granted(asked, threshold, premium, output + resale, setting)
