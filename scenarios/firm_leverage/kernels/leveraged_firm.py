"""One firm of Drumond and Jorge (2008): its loan contract, and its place in the price rule.

The solver and the population both use these functions, so they are portable. A change to their
results needs a new format version.
"""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.compilation import inlined, kernel
from abm.kernels.firms.contract import best_threshold
from abm.kernels.sampling.draws import exp, log

_MOST_PLEDGED = 0.99  # of what the lender would get if every firm defaulted


class Setting(NamedTuple):
    """The parameters, and the grid of the tables. `place` says how its nodes are spaced."""

    returns_to_scale: float
    depreciation: float
    investment_elasticity: float
    retention_rate: float
    endowment: float
    sd: float
    monitoring_cost: float
    counted_twice: float  # the part of the marginal product that the printed condition repeats
    break_even: bool
    weight_intercept: float
    weight_slope: float
    leverage_cap: float
    middle_log_capital: float
    log_capital_step: float
    widening: float
    lowest_log_worth: float
    log_worth_step: float


class Funding(NamedTuple):
    """What a loan made now depends on. Returns are gross."""

    next_productivity: float
    deposit_return: float
    equity_cost: float  # the extra return on the equity that a risk weight of 1 requires
    spread: float = 0.0


class Contract(NamedTuple):
    """A firm that finances itself has the deposit return, a premium of 1, and otherwise zeros."""

    risk_weight: float
    required_return: float
    threshold: float
    premium: float
    debt: float


class Application(NamedTuple):
    """How the bank sees a borrower. Shares are of the firm's assets."""

    risk_weight: float
    required_return: float
    debt_share: float
    priced: float  # the debt share, up to the cap
    rent: float  # the return that falling marginal products leave, over the required one
    extra: float  # the part of it that adds to the premium in the break-even condition


@inlined
def full_output(productivity: float, capital: float, setting: Setting) -> float:
    """Return what capital produces at a draw of 1."""
    return productivity * exp(setting.returns_to_scale * log(capital))


@inlined
def bank_terms(leverage: float, funding: Funding, setting: Setting) -> tuple[float, float]:
    """Return a borrower's risk weight, and the return that the bank needs on one more unit."""
    capped = min(leverage, setting.leverage_cap)
    weight = max(setting.weight_intercept + setting.weight_slope * capped, 0.0)
    marginal = weight + setting.weight_slope * (capped - 1.0) if weight > 0.0 else 0.0
    return weight, funding.deposit_return + funding.equity_cost * marginal + funding.spread


@inlined
def apply_for(
    assets: float, net_worth: float, output: float, funding: Funding, setting: Setting
) -> Application:
    """Return the application of a firm with an expected `output`."""
    weight, required = bank_terms(assets / net_worth, funding, setting)
    rent = (1.0 - setting.returns_to_scale) * output / (required * assets)
    debt_share = (assets - net_worth) / assets
    priced = min(debt_share, 1.0 - 1.0 / setting.leverage_cap)
    extra = (1.0 - setting.counted_twice) * rent
    return Application(weight, required, debt_share, priced, rent, extra)


@inlined
def granted(
    asked: Application, threshold: float, premium: float, value: float, setting: Setting
) -> Contract:
    """Return the contract, given the best threshold at the priced debt share and its premium."""
    premium = max(premium - setting.counted_twice * asked.rent, 1.0)
    cost = setting.monitoring_cost
    if setting.break_even and asked.debt_share > asked.priced:
        pledged = min(asked.debt_share / (premium + asked.rent), _MOST_PLEDGED * (1.0 - cost))
        threshold = best_threshold(pledged, 0.0, 1.0, setting.sd, cost, threshold)[0]
    return Contract(asked.risk_weight, asked.required_return, threshold, premium, threshold * value)


@kernel
def sign(
    assets: float,
    net_worth: float,
    output: float,
    resale: float,
    start: float,
    funding: Funding,
    setting: Setting,
) -> Contract:
    """Return the contract on a project with an expected `output` and `resale` value."""
    if assets <= net_worth:
        return Contract(0.0, funding.deposit_return, 0.0, 1.0, 0.0)
    asked = apply_for(assets, net_worth, output, funding, setting)
    sd = setting.sd
    cost = setting.monitoring_cost
    threshold, premium = best_threshold(asked.priced, 1.0, asked.extra, sd, cost, start)
    return granted(asked, threshold, premium, output + resale, setting)


@inlined
def place(capital: float, net_worth: float, setting: Setting) -> tuple[float, float, float]:
    """Return a firm's row, counted from the middle one, its column, and rows per log of capital.

    Firms hold nearly the same capital, so the rows are close in the middle and widen outwards.
    """
    distance = log(capital) - setting.middle_log_capital
    each = 1.0 / (setting.log_capital_step + setting.widening * abs(distance))
    column = (log(net_worth) - setting.lowest_log_worth) / setting.log_worth_step
    return distance * each, column, setting.log_capital_step * each * each


@inlined
def read(table: Floats, row: float, column: float) -> tuple[float, float, float]:
    """Interpolate a table, flat past its edges. Also return its slopes down and across."""
    rows, columns = table.shape
    row += 0.5 * (rows - 1)
    down = min(row, rows - 1.0) if row > 0.0 else 0.0
    across = min(column, columns - 1.0) if column > 0.0 else 0.0
    i = min(int(down), rows - 2)
    j = min(int(across), columns - 2)
    # Unsigned, which spares a check on every index.
    top = np.uint64(i)
    bottom = np.uint64(i + 1)
    left = np.uint64(j)
    right = np.uint64(j + 1)
    upper_slope = table[top, right] - table[top, left]
    lower_slope = table[bottom, right] - table[bottom, left]
    upper = table[top, left] + (across - j) * upper_slope
    lower = table[bottom, left] + (across - j) * lower_slope
    return (
        upper + (down - i) * (lower - upper),
        (lower - upper) * (down == row),
        (upper_slope + (down - i) * (lower_slope - upper_slope)) * (across == column),
    )
