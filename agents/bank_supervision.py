"""How a supervisor sets the rules of banks whose balance sheets last, and resolves them."""

from typing import NamedTuple

import numpy as np

from abm.agents.bank_books import BankBooks
from abm.core.behaviours.decisions import Supervision
from abm.kernels.arrays import Flags, Floats


class Rulebook(NamedTuple):
    """A period's rules. `ratio` is the general minimum, and `minimum_ratios` each bank's own."""

    ratio: float
    minimum_ratios: Floats
    fixed_buffers: float
    countercyclical_buffer: float
    leverage_requirement: float
    loan_weights: Floats


class Rescue(NamedTuple):
    """`write_down` is the share of a bank's uninsured and interbank debts that is bailed in."""

    failed: Flags
    write_down: Floats
    cost: Floats
    reopening_ratio: Floats
    quarters: int


def impose(rules: Rulebook, chosen: Supervision, banks: BankBooks) -> None:
    """Tell each bank its rules. A change in the general minimum moves every bank's own as much."""
    banks.record(
        minimum_ratio=np.maximum(rules.minimum_ratios + (chosen.ratio - rules.ratio), 0.0),
        countercyclical_buffer=chosen.buffer,
        buffers=rules.fixed_buffers + chosen.buffer,
        leverage_requirement=rules.leverage_requirement,
        dividends_banned=np.asarray(chosen.ban_dividends, float),
        loan_weight=rules.loan_weights,
    )
    banks.restate()


def reopen(rescue: Rescue, banks: BankBooks) -> None:
    """Fill each failed bank's hole from its creditors and then the treasury, and sell shares."""
    markets = banks.markets
    ledger = banks.ledger
    ledger.pay(banks.account, markets.outside, rescue.cost)
    banks.earn("reserves", -rescue.cost)

    of_deposits = rescue.write_down * banks["uninsured_deposits"]
    of_banks = rescue.write_down * banks["interbank_liabilities"]
    bailed_in = of_deposits + of_banks
    public = np.where(rescue.failed, np.maximum(-banks["equity"] - bailed_in, 0.0), 0.0)
    markets.deposits.revalue(ledger, -of_deposits)
    markets.interbank.owed.revalue(ledger, -of_banks)
    ledger.pay(markets.treasury, banks.account, public)
    markets.shares.revalue(ledger, bailed_in + public)
    banks.move(
        deposits=-of_deposits,
        uninsured_deposits=-of_deposits,
        interbank_liabilities=-of_banks,
        reserves=public,
        equity=bailed_in + public,
        public_support=public,
    )

    wanted = rescue.reopening_ratio * banks.sheets.risk_weighted_assets
    subscribed = np.where(rescue.failed, np.maximum(wanted - banks["equity"], 0.0), 0.0)
    markets.shares.settle(ledger, subscribed)
    banks.move(reserves=subscribed, equity=subscribed, other_losses=rescue.cost)
    left = np.maximum(banks["quarters_in_resolution"] - 1.0, 0.0)
    banks.record(
        bailed_in=bailed_in,
        recapitalisation=subscribed,
        quarters_in_resolution=np.where(rescue.failed, rescue.quarters, left),
        failed_in=np.where(rescue.failed, banks.members[0].model.period, banks["failed_in"]),
        failures=banks["failures"] + rescue.failed,
    )
    banks.report(rescue.failed, "failed, and was resolved")
    banks.report(bailed_in > 0.0, "had its creditors bailed in")
    banks.report(public > 0.0, "had its hole filled by the treasury")
