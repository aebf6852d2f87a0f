"""One quarter in the life of firms that each have their own price of capital and their own loan.

`live` is the member function. Stored runs are replayed with it, so any change to its results
needs a new format version.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.kernels.arrays import Floats
from abm.kernels.blocks import BLOCK, batches, over_blocks
from abm.kernels.compilation import kernel
from abm.kernels.firms.writes import stake_and_cash
from abm.kernels.sampling.draws import exp, fill_polar_normals, normals, stream_key, uniform
from abm.scenarios.firm_leverage.kernels import leveraged_batch as firms
from abm.scenarios.firm_leverage.kernels.leveraged_firm import (
    Funding,
    Setting,
    full_output,
    place,
    read,
    sign,
)

# Bit k of the events column stands for EVENTS[k].
EVENTS = ("defaulted", "sold capital too cheaply to repay", "self-financed", "credit cut")

_LUCK = 1
_OPENING_WORTH = 2
_OPENING_SPREAD = 3
_OPENING_CAPITAL = 4
_SETTLED = 1e-9


class Firms(NamedTuple):
    """The columns. The future depends on the first seven."""

    capital: Floats
    net_worth: Floats
    assets: Floats
    expected_price: Floats
    loan: Floats
    deposit: Floats
    debt: Floats
    capital_price: Floats
    leverage: Floats
    default_threshold: Floats
    finance_premium: Floats
    loan_rate: Floats
    risk_weight: Floats
    luck: Floats
    production: Floats
    repaid: Floats
    events: NDArray[np.uint16]


class Terms(NamedTuple):
    """What is public in a quarter. `served` is the share of each request that the bank lends."""

    seed: int
    period: int
    productivity: float
    last_deposit_return: float
    served: float


class Totals(NamedTuple):
    """The sums that `live` returns."""

    capital: float
    capital_price: float
    capital_expenditure: float
    net_worth: float
    loans: float
    firm_deposits: float
    credit_refused: float
    output: float
    default_rate: float
    default_threshold: float
    finance_premium: float
    assets_to_net_worth: float
    debt_to_assets: float
    risk_weight: float
    loan_rate: float
    weighted_loans: float
    promised: float
    resale: float
    repaid: float
    monitoring: float
    gifts: float
    above_1: float
    above_2: float
    above_3: float
    above_4: float
    off_grid: float


def draw(
    first_row: int,
    columns: Firms,
    seed: int,
    opening: Floats,
    tables: Floats,
    funding: Funding,
    setting: Setting,
) -> None:
    """Draw firms from `opening`, and sign their steady-state contracts."""
    solved = seed, opening, tables, funding, setting
    over_blocks(_draw, columns.capital.size, 0, first_row, columns, *solved)


@kernel
def _draw(
    first: int,
    end: int,
    sums: Floats,
    first_row: int,
    columns: Firms,
    seed: int,
    opening: Floats,
    tables: Floats,
    funding: Funding,
    setting: Setting,
) -> None:
    prices = tables[0]
    expected_prices = tables[1]
    thresholds = tables[2]
    reached = np.cumsum(opening[0])
    step = setting.log_worth_step
    keys = [stream_key(seed, 0, s) for s in (_OPENING_WORTH, _OPENING_SPREAD)]
    begin = first * BLOCK
    stop = min(end * BLOCK, columns.capital.size)
    draws = normals(seed, 0, _OPENING_CAPITAL, first_row + begin + 1, stop - begin)
    for i in range(begin, stop):
        agent = first_row + i + 1
        node = np.searchsorted(reached[:-1], uniform(keys[0], agent) * reached[-1])
        # Defaulters share the lowest node. The others are spread over the cell around theirs.
        spread = step * (uniform(keys[1], agent) - 0.5) * (node > 0)
        net_worth = exp(setting.lowest_log_worth + step * node) * (1.0 + spread)
        capital = exp(opening[1, node] + opening[2, node] * draws[i - begin])
        row, column, _ = place(capital, net_worth, setting)
        price = read(prices, row, column)[0]
        expected = read(expected_prices, row, column)[0]
        start = read(thresholds, row, column)[0]
        assets = price * capital
        resale = (1.0 - setting.depreciation) * expected * capital
        output = full_output(funding.next_productivity, capital, setting)
        contract = sign(assets, net_worth, output, resale, start, funding, setting)
        columns.capital[i] = capital
        columns.net_worth[i] = net_worth
        columns.assets[i] = assets
        columns.loan[i] = max(assets - net_worth, 0.0)
        columns.deposit[i] = max(net_worth - assets, 0.0)
        columns.capital_price[i] = price
        columns.expected_price[i] = expected
        columns.debt[i] = contract.debt
        columns.leverage[i] = assets / net_worth
        columns.default_threshold[i] = contract.threshold
        columns.finance_premium[i] = contract.premium
        columns.loan_rate[i] = contract.required_return - 1.0
        columns.risk_weight[i] = contract.risk_weight


@kernel
def live(
    first: int,
    end: int,
    sums: Floats,
    first_row: int,
    opening: Firms,
    closing: Firms,
    terms: Terms,
    tables: Floats,
    funding: Funding,
    setting: Setting,
) -> None:
    """Take firms through a quarter, and sum their `Totals`.

    `tables` holds the price, the expected price, and thresholds from which to start a search.
    """
    prices = tables[0]
    expected_prices = tables[1]
    thresholds = tables[2]
    key = stream_key(terms.seed, terms.period, _LUCK)
    sd = setting.sd
    markup = funding.spread / (funding.deposit_return + funding.spread)
    rows, columns = prices.shape
    batch = firms.new_batch()
    refusals = np.empty(firms.BATCH)
    for start, count in batches(first, end, opening.capital.size, firms.BATCH):
        for k in range(count):
            i = np.uint64(start + k)  # unsigned, which spares a check on every index
            invested = opening.assets[i] + opening.deposit[i] - opening.loan[i]
            stake, cash = stake_and_cash(opening.net_worth[i], invested)
            batch[firms.SAVINGS + k] = stake * terms.last_deposit_return * opening.deposit[i] + cash
            batch[firms.HELD + k] = opening.capital[i]
            batch[firms.STAKE + k] = stake
            batch[firms.EXPECTED_PRICE + k] = batch[firms.PRICE + k] = opening.expected_price[i]
            batch[firms.DEBT + k] = opening.debt[i]
        fill_polar_normals(key, first_row + start + 1, batch[firms.LUCK : firms.LUCK + count])
        for k in range(count):
            batch[firms.LUCK + k] = exp(sd * (batch[firms.LUCK + k] - 0.5 * sd))
            held = batch[firms.HELD + k]
            batch[firms.FULL_OUTPUT + k] = full_output(terms.productivity, held, setting)

        firms.trade(batch, count, prices, markup, _SETTLED, setting)
        for k in range(count):
            price = batch[firms.PRICE + k]
            capital = batch[firms.CAPITAL + k]
            net_worth = batch[firms.NET_WORTH + k]
            row = batch[firms.ROW + k]
            column = batch[firms.COLUMN + k]
            refusals[k] = (1.0 - terms.served) * max(price * capital - net_worth, 0.0)
            if refusals[k] > 0.0:
                batch[firms.CAPITAL + k] = capital = capital - refusals[k] / price
                batch[firms.ROW + k] = row = place(capital, net_worth, setting)[0]
            batch[firms.THRESHOLD + k] = read(thresholds, row, column)[0]
            closing.expected_price[start + k] = read(expected_prices, row, column)[0]
        firms.negotiate(batch, count, funding, setting)

        into = sums[start // BLOCK]
        for k in range(count):
            i = np.uint64(start + k)
            luck = batch[firms.LUCK + k]
            refused = refusals[k]
            price = batch[firms.PRICE + k]
            capital = batch[firms.CAPITAL + k]
            net_worth = batch[firms.NET_WORTH + k]
            repaid = batch[firms.REPAID + k]
            row = batch[firms.ROW + k]
            column = batch[firms.COLUMN + k]
            kept = luck * (1.0 - setting.depreciation) * opening.capital[i]
            production = luck * batch[firms.FULL_OUTPUT + k]
            resale = kept * price
            appraised = production + kept * opening.expected_price[i]
            debt = opening.debt[i]
            defaulted = appraised < debt
            assets = price * capital
            gift = batch[firms.SAVINGS + k] - terms.last_deposit_return * opening.deposit[i]
            gift += (batch[firms.STAKE + k] - 1.0) * (production + resale - repaid)

            expected = (1.0 - setting.depreciation) * closing.expected_price[i] * capital
            contract = firms.contract(firms.found_terms(batch, k), expected, funding, setting)
            loan = max(assets - net_worth, 0.0)
            deposit = max(net_worth - assets, 0.0)
            leverage = assets / net_worth
            rate = contract.required_return - 1.0

            closing.capital[i] = capital
            closing.net_worth[i] = net_worth
            closing.assets[i] = assets
            closing.loan[i] = loan
            closing.deposit[i] = deposit
            closing.debt[i] = contract.debt
            closing.capital_price[i] = price
            closing.leverage[i] = leverage
            closing.default_threshold[i] = contract.threshold
            closing.finance_premium[i] = contract.premium
            closing.loan_rate[i] = rate
            closing.risk_weight[i] = contract.risk_weight
            closing.luck[i] = luck
            closing.production[i] = production
            closing.repaid[i] = repaid
            closing.events[i] = (
                defaulted
                | ((repaid < debt) & (not defaulted)) << 1
                | (deposit > 0.0) << 2
                | (refused > 0.0) << 3
            )
            totals = Totals(
                capital,
                price,
                assets,
                net_worth,
                loan,
                deposit,
                refused,
                production,
                1.0 * defaulted,
                contract.threshold,
                contract.premium,
                leverage,
                loan / assets,
                contract.risk_weight,
                rate * (loan > 0.0),
                contract.risk_weight * loan,
                contract.required_return * loan,
                resale,
                repaid,
                setting.monitoring_cost * appraised * defaulted,
                gift,
                1.0 * (loan > 0.0),
                1.0 * (leverage > 2.0),
                1.0 * (leverage > 3.0),
                1.0 * (leverage > 4.0),
                1.0 * (2.0 * abs(row) > rows - 1.0 or column > columns - 1.0),
            )
            for field in range(len(totals)):
                into[field] += totals[field]
