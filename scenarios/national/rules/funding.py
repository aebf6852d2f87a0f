"""What banks would pay, keep and raise. Amounts are money."""

import math

import numpy as np

from abm.agents.bank_books import Held
from abm.agents.universal_banks import DepositPlan, Interest, PayoutPlan, Positions
from abm.kernels.arrays import Floats, picked, shares
from abm.kernels.banks.shadow_price import payout_cut
from abm.kernels.banks.sheets import Sheets
from abm.policy.buffers import largest_payout
from abm.scenarios.national.rules.quarter import Quarter
from abm.scenarios.national.shocks.shock import Shock

EARNINGS_MEMORY = 0.85
OVERHANG_KEPT = 0.7  # from one quarter to the next, of forced sales and of the fund's securities


def interest(quarter: Quarter, held: Held, rate: float) -> Interest:
    """Return the interest on opening balances at a policy rate, and the other costs.

    Deposits pay more as they grow, and uninsured ones as their bank nears failure. A bank that
    has turned borrowers away still bears overheads for them.
    """
    p = quarter.p
    sheets = picked(Sheets, held)
    opening = quarter.traits.opening
    growth = sheets.deposits.sum() / opening.deposits.sum() if opening.deposits.any() else 1.0
    scarcity = math.log(max(growth, 0.05)) / p.deposit_elasticity / 4.0
    premium = _risk_premium(sheets, p.failure_ratio) - _risk_premium(opening, p.failure_ratio)
    insured = sheets.deposits - sheets.uninsured_deposits
    by_own_rate = (
        held["deposit_markup"] * insured - held["deposits_won"] / p.deposit_elasticity / 4.0
    )
    earning = (
        sheets.reserves
        + sheets.other_assets
        + sheets.securities / quarter.past.securities_price
        + sheets.interbank_assets
    )
    overheads = held["forgone_loans"] / p.loan_elasticity / 4.0
    return Interest(
        going_rate=rate + scarcity,
        funding_cost=scarcity + premium * p.table["uninsured_share"],
        on_deposits=(rate + scarcity) * sheets.deposits
        + premium * sheets.uninsured_deposits
        + by_own_rate,
        on_bills=rate * (earning - sheets.interbank_liabilities - sheets.central_bank_loans),
        fees=(p.liquidity_cost * sheets.reserves + p.penalty_spread * sheets.central_bank_loans)
        / 4.0,
        running_costs=quarter.traits.running_cost * sheets.loans + overheads,
    )


def _risk_premium(sheets: Sheets, failure_ratio: float) -> Floats:
    """It is 1% a quarter at the point of failure, and falls by a factor e for each 3 points."""
    return 0.01 * np.exp(-np.maximum(sheets.capital_ratio - failure_ratio, 0.0) / 0.03)


def securities_price(quarter: Quarter, shock: Shock) -> float:
    """Return the price before this quarter's runs, given yields and past forced sales."""
    p = quarter.p
    bond_yield = shock.yield_after(quarter.past.bond_yield)
    overhang = OVERHANG_KEPT * quarter.past.overhang
    return math.exp(-p.securities_duration * bond_yield - p.fire_sale_impact * overhang)


def payout(quarter: Quarter, held: Held) -> PayoutPlan:
    """Return recent earnings less the cut that the shadow price calls for, and the legal ceiling.

    While its countercyclical buffer is released, a bank may not pay out more than it earns.
    """
    p = quarter.p
    sheets = picked(Sheets, held)
    weighted = sheets.risk_weighted_assets
    earnings = np.maximum(held["earnings"], 0.0)
    issue_cost = (1.0 - quarter.stress) * p.issue_cost + quarter.stress * p.stressed_issue_cost
    cut = payout_cut(held["shadow_price"], earnings / weighted, issue_cost, p.payout_rigidity)
    most = largest_payout(
        sheets, held["profit"], held["minimum_ratio"], held["buffers"], p.leverage_requirement
    )
    released = held["countercyclical_buffer"] < p.countercyclical_buffer
    most = np.where(released, np.minimum(most, earnings), most)
    return PayoutPlan(
        payout=weighted * (earnings / weighted - cut),
        most=np.where(held["dividends_banned"] > 0.0, 0.0, most),
    )


def positions(quarter: Quarter, held: Held, price: float) -> Positions:
    """Move interbank positions 25%, and securities 10%, towards their opening share of loans.

    A bank that was run on last quarter moves less.
    """
    opening = quarter.traits.opening
    size = held["loans"] / opening.loans
    calm = 1.0 - held["run_share"]

    def towards(name: str, opening_amount: Floats, speed: float) -> Floats:
        return held[name] + speed * calm * (size * opening_amount - held[name])

    return Positions(
        interbank_assets=towards("interbank_assets", opening.interbank_assets, 0.25),
        interbank_liabilities=towards("interbank_liabilities", opening.interbank_liabilities, 0.25),
        securities=towards("securities", price * opening.securities, 0.1),
    )


def deposits(quarter: Quarter, held: Held) -> DepositPlan:
    """Close half the gap to the usual liquidity ratio, and to being free of the central bank.

    Reserves never stay below zero, and at most a tenth of deposits are let go. New deposits
    restore the usual uninsured share. A bank's own rate then swaps uninsured for insured ones.
    """
    p = quarter.p
    now = picked(Sheets, held)
    at_going_rate = np.clip(now.uninsured_deposits + held["deposits_won"], 0.0, now.deposits)
    sheets = now._replace(uninsured_deposits=at_going_rate)
    usual = np.maximum(quarter.traits.opening.liquidity_ratio, 1.1 * p.liquidity_requirement)
    lacking = np.maximum(usual * sheets.outflows - sheets.liquid_assets, -sheets.reserves)
    raised = 0.5 * (1.0 - held["run_share"]) * (lacking + sheets.central_bank_loans)
    raised = np.maximum(raised, np.maximum(-sheets.reserves, -0.1 * sheets.deposits))
    total = sheets.deposits + raised
    restored = np.clip(p.table["uninsured_share"] * total, at_going_rate, at_going_rate + raised)
    uninsured = np.where(raised > 0.0, restored, total * shares(at_going_rate, sheets.deposits))
    drawn = np.expm1(np.minimum(4.0 * p.deposit_elasticity * held["deposit_markup"], 20.0))
    won = np.minimum((total - uninsured) * drawn, uninsured)
    return DepositPlan(raised, uninsured - won - now.uninsured_deposits, won)
