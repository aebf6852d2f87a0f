"""What banks would lend, and how the pool's income and losses are shared. Amounts are money."""

import numpy as np

from abm.agents.bank_books import Held
from abm.agents.universal_banks import LoanIncome
from abm.kernels.arrays import Floats, between, picked, shares
from abm.kernels.banks.sheets import Sheets
from abm.markets.pooled_loans import Offers, Supply, in_proportion, share_losses
from abm.scenarios.national.rules.production import Production
from abm.scenarios.national.rules.quarter import Quarter
from abm.scenarios.national.solver.banks import TARGET_GAPS

_FASTEST_LENDING = 3.0  # new loans, over those that normally mature
_ILLIQUIDITY_DRAG = 0.05
_FUND_NEEDS = 0.0025  # more spread a quarter than banks, before it lends
_ORDINARY_LOSSES = 1.5  # times normal; beyond them, loss_sensitivity counts


def shadow_price(quarter: Quarter, held: Held) -> Floats:
    """Return what a unit of capital is worth to each bank, at its distance from its target.

    It blends calm and stress by the banks' belief, and the two types around the bank's headroom.
    """
    solved = quarter.bank_rules
    prices = (1.0 - quarter.stress) * solved.prices[:, 0] + quarter.stress * solved.prices[:, 1]
    kind, towards_next = between(solved.targets, held["headroom"])
    node, share = between(TARGET_GAPS, held["capital_ratio"] - held["target_ratio"])
    lower, upper = (
        (1.0 - share) * prices[each, node] + share * prices[each, node + 1]
        for each in (kind, kind + 1)
    )
    return np.asarray((1.0 - towards_next) * lower + towards_next * upper)


def supply(quarter: Quarter, held: Held, repaid: Floats, offers: Offers | None = None) -> Supply:
    """Return each lender's schedule of new loans, once the loans due have been `repaid`.

    A bank renews what has run off, and grows its book by (B * (spread - break-even) - drag) /
    lending_rigidity, where B is the value of a unit of spread over a loan's life. The drag is
    the shadow price of the capital that a loan takes, plus a penalty for low liquidity.
    """
    p = quarter.p
    normal = quarter.normal
    opening = quarter.traits.opening
    sheets = picked(Sheets, held)
    book = sheets.loans + repaid
    capital_per_loan = sheets.loan_weight * held["target_ratio"]
    more_capital = capital_per_loan - opening.loan_weight * opening.capital_ratio
    break_even = (
        normal.loan_spread
        + quarter.expected_extra_loss * quarter.traits.risk
        + held["funding_cost"]
        + (p.return_on_equity / 4.0 - normal.policy_rate) * more_capital
    )
    own_liquidity = (sheets.liquid_assets - sheets.central_bank_loans) / sheets.outflows
    short = np.minimum(p.liquidity_requirement, opening.liquidity_ratio) - own_liquidity
    drag = held["shadow_price"] * capital_per_loan + _ILLIQUIDITY_DRAG * np.clip(short, 0.0, 1.0)
    slope = book * quarter.projects.coupon_weight / p.lending_rigidity
    base = repaid + book * (normal.default_rate - drag / p.lending_rigidity) - slope * break_even
    pace = np.where(held["quarters_in_resolution"] > 0.0, p.resolved_lending, _FASTEST_LENDING)
    most = pace * normal.due * book

    markup = np.zeros(book.size)
    fund_starts_at = normal.loan_spread + quarter.expected_extra_loss + _FUND_NEEDS
    if offers is not None:
        markup = offers.markup
        weights = offers.plan if offers.plan.any() else np.ones(book.size)
        custom = np.exp(np.clip(-4.0 * p.loan_elasticity * markup, -20.0, 20.0))
        custom /= np.average(custom, weights=weights)
        base = custom * base
        slope = custom * slope
        most = np.minimum(most, offers.limit)
        fund_starts_at -= float(np.average(markup, weights=weights * custom))
    fund_slope = 4.0 * p.nonbank_elasticity * opening.loans.sum()
    return Supply(
        base=np.append(base, -fund_slope * fund_starts_at),
        slope=np.append(slope, fund_slope),
        most=np.append(most, np.inf),
        markup=np.append(markup, 0.0),
    )


def loan_income(
    quarter: Quarter, held: Held, holdings: Floats, real: Production, rate: float
) -> LoanIncome:
    """Share the pool's spreads by loans times margin, and its losses by loans times risk.

    `holdings` are every lender's loans, with the fund's last. A bank first takes what its own
    markup and its appetite for risk have earned.
    """
    p = quarter.p
    normal = quarter.normal
    traits = quarter.traits
    running = real.running
    defaults = real.defaults
    appetite = held["risk_appetite"]
    ordinary_rate = _ORDINARY_LOSSES * normal.loss_rate
    own = holdings * np.append(held["markup"] + ordinary_rate * traits.risk * (appetite - 1.0), 0.0)
    margins = np.append(np.maximum(held["loan_margin"], 1e-6), normal.loan_spread)
    shared = in_proportion(normal.unit * running.spreads - own.sum(), holdings * margins)

    owed = normal.unit * defaults.owed
    fetched = (1.0 - p.foreclosure_cost) * real.plant_price * defaults.seized
    recovered = min(normal.unit * fetched, owed)
    ordinary = min(owed - recovered, ordinary_rate * holdings.sum())
    risk = np.append(traits.risk * appetite, 1.0)
    sensitivity = np.append(traits.loss_sensitivity * appetite, 1.0)
    lost = share_losses(holdings, ordinary, owed - recovered - ordinary, risk, sensitivity)

    # The treasury takes over what a resolved bank loses for being more sensitive than the mean.
    beyond_ordinary = np.maximum(lost - in_proportion(ordinary, holdings * risk), 0.0)[:-1]
    own_fault = 1.0 - 1.0 / np.maximum(traits.loss_sensitivity, 1.0)
    made_good = p.resolution_cleanup * (held["failures"] > 0.0) * own_fault * beyond_ordinary

    all_firms = defaults.firms / running.firms if running.firms else 0.0
    relative = (
        shares(lost, in_proportion(lost.sum(), holdings)) if lost.any() else np.ones(lost.size)
    )
    return LoanIncome(
        interest=rate * holdings + own + shared,
        lost=lost,
        recovered=in_proportion(recovered, holdings - lost),
        made_good=made_good,
        default_rate=all_firms * relative[:-1],
    )
