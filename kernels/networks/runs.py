"""Runs on banks, the sales that they force and the failures that follow, found together.

An uninsured creditor leaves if its noisy signal says that the bank would not survive a run.
Forced sales lower the price of securities for all, and a failure writes down loans from other
banks. Each of these moves one way only, so repeating them finds the mildest outcome.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from abm.errors import RunError, in_digits
from abm.kernels.arrays import Flags, Floats, Integers, shares
from abm.kernels.banks.sheets import Sheets

_SETTLED = 1e-9
_MOST_ROUNDS = 20_000
_COST_OF_SELLING_SECURITIES = 0.02  # as creditors reckon it
_SALEABLE_LOANS = 0.5
_IGNORED_DOUBT = 0.01


class RunTerms(NamedTuple):
    """`window` says whom the central bank would lend to. `penalty_spread` is for a year."""

    window: Flags
    failure_ratio: float
    run_share: float
    run_noise: float
    penalty_spread: float
    securities_haircut: float
    loan_haircut: float
    loan_sale_discount: float
    resolution_cost: float
    bail_in: bool


class Cash(NamedTuple):
    """Where a bank finds cash once its reserves are gone, as proceeds, and what it still lacks."""

    borrowed: Floats
    securities_sold: Floats
    loans_sold: Floats
    lacking: Floats


class Claims(NamedTuple):
    """Loans between the banks. The rest of their interbank positions is with others."""

    lender: Integers
    borrower: Integers
    amount: Floats


class Run(NamedTuple):
    """How a period's runs end, for each bank unless it says otherwise."""

    share: Floats  # of its uninsured creditors who leave
    price_factor: float  # by which forced sales multiply the price of securities
    recalled: Floats  # from banks
    repaid: Floats  # to banks
    cash: Cash
    failed: Flags
    write_down: Floats  # the share of its remaining uninsured and interbank debts
    interbank_losses: Floats
    claims: Claims  # as they are left


def raise_cash(sheets: Sheets, needed: Floats, admitted: Flags, terms: RunTerms) -> Cash:
    """Use reserves, then the central bank, then unpledged securities, then up to half the loans."""
    left = needed - np.clip(sheets.reserves, 0.0, needed)
    on_securities = 1.0 - terms.securities_haircut
    collateral = on_securities * sheets.securities + (1.0 - terms.loan_haircut) * sheets.loans
    borrowed = np.minimum(left, admitted * np.maximum(collateral - sheets.central_bank_loans, 0.0))
    left = left - borrowed
    pledged = (sheets.central_bank_loans + borrowed) / on_securities
    securities = np.minimum(left, np.maximum(sheets.securities - pledged, 0.0))
    left = left - securities
    loans = np.minimum(left, _SALEABLE_LOANS * (1.0 - terms.loan_sale_discount) * sheets.loans)
    return Cash(borrowed, securities, loans, left - loans)


def run_margin(sheets: Sheets, terms: RunTerms) -> Floats:
    """Return the capital ratio that a full run would leave, less that at which a bank fails."""
    flighty = sheets.uninsured_deposits + sheets.interbank_liabilities - sheets.interbank_assets
    cash = raise_cash(sheets, terms.run_share * np.maximum(flighty, 0.0), terms.window, terms)
    cost = (
        terms.penalty_spread * cash.borrowed
        + _COST_OF_SELLING_SECURITIES * cash.securities_sold
        + loss_on_sale(cash.loans_sold + cash.lacking, terms.loan_sale_discount)
    )
    return (sheets.equity - cost) / sheets.risk_weighted_assets - terms.failure_ratio


def loss_on_sale(proceeds: Floats, discount: float) -> Floats:
    """Return what it costs to raise some cash by selling loans at a discount."""
    return proceeds * discount / (1.0 - discount)


def settle_runs(
    sheets: Sheets,
    claims: Claims,
    trust: Floats,
    least_share: Floats,
    impact: float,
    terms: RunTerms,
) -> Run:
    """Return the outcome. `trust` adds to a bank's margin, and is infinite if none would run.

    Selling securities that were worth x before any sale multiplies their price by exp(-impact x).
    """
    count = sheets.equity.size
    lender, borrower, amount = claims
    floor = terms.failure_ratio * sheets.risk_weighted_assets
    lent_elsewhere = sheets.interbank_assets - np.bincount(lender, amount, count)
    owed_elsewhere = sheets.interbank_liabilities - np.bincount(borrower, amount, count)
    share = least_share
    factor = 1.0
    failed = np.zeros(count, bool)
    write_down = np.zeros(count)
    losses = np.zeros(count)
    for _ in range(_MOST_ROUNDS):
        equity = sheets.equity + (factor - 1.0) * sheets.securities - losses
        marked = sheets._replace(securities=factor * sheets.securities, equity=equity)
        doubt = ndtr(-(run_margin(marked, terms) + trust) / terms.run_noise)
        leaving = np.maximum(share, terms.run_share * (doubt - _IGNORED_DOUBT))

        # Nobody renews a loan to a bank in a run, and it renews none of its own.
        cut = amount * np.maximum(leaving[lender], leaving[borrower])
        recalled = np.bincount(lender, cut, count) + leaving * lent_elsewhere
        repaid = np.bincount(borrower, cut, count) + leaving * owed_elsewhere
        needed = np.maximum(leaving * sheets.uninsured_deposits + repaid - recalled, 0.0)
        cash = raise_cash(marked, needed, terms.window & (equity > floor), terms)

        on_sale = loss_on_sale(cash.loans_sold, terms.loan_sale_discount)
        left = equity - on_sale
        failed = failed | (left < floor) | (cash.lacking > 1e-12 * np.abs(sheets.assets))
        cost = terms.resolution_cost * (sheets.loans - cash.loans_sold - on_sale)
        hole = failed * np.maximum(cost - left, 0.0)
        exposed = (
            (1.0 - leaving) * sheets.uninsured_deposits + sheets.interbank_liabilities - repaid
        )
        deeper = np.maximum(write_down, terms.bail_in * shares(np.minimum(hole, exposed), exposed))
        lower = min(factor, float(np.exp(-impact * cash.securities_sold.sum() / factor)))

        moved = max((leaving - share).max(), factor - lower, (deeper - write_down).max())
        share = leaving
        write_down = deeper
        lost = (amount - cut) * write_down[borrower]
        losses = np.bincount(lender, lost, count).astype(float)
        if moved < _SETTLED:
            kept = Claims(lender, borrower, amount - cut - lost)
            return Run(share, factor, recalled, repaid, cash, failed, write_down, losses, kept)
        factor = lower
    raise RunError(
        f"the runs on banks did not settle (residual {in_digits(moved)}); try a larger run_noise"
    )
