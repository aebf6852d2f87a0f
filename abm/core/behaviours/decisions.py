"""The decisions that agents put to a behaviour.

A field's metadata may give the range in which a behaviour can change it. With none, a field
whose name ends in `rate` is a fraction per period, and any other number is an amount.
"""

from dataclasses import dataclass, field

from abm.kernels.arrays import Floats

_SHARE = {"range": (0.0, 1.0)}


@dataclass(frozen=True)
class LoanOffer:
    """The new lending that the bank's solved rule calls for, and the mean rate on it.

    `limit` is a total in the units of the bank's balance sheet. It is a ceiling: more is lent
    only as far as demand, funding and the supervisor allow.
    """

    limit: float
    rate: float
    # How much riskier than its rule's the new borrowers are. They pay more, and lose more.
    risk_appetite: float = field(default=1.0, metadata={"range": (0.5, 3.0)})


@dataclass(frozen=True)
class Funding:
    """The new shares that the bank means to sell, and the rate it means to pay on deposits."""

    equity: float
    deposit_rate: float


@dataclass(frozen=True)
class Payout:
    """The dividend that the bank means to pay, and the equity that this would leave it."""

    dividend: float
    equity_left: float


@dataclass(frozen=True)
class Repayment:
    """The share of its debt to other banks that the bank means to repay, and that debt."""

    share: float
    due: float


@dataclass(frozen=True)
class Requirement:
    """The least ratio of capital to weighted assets, and the countercyclical buffer above it."""

    ratio: float = field(metadata=_SHARE)
    buffer: float = field(default=0.0, metadata={"range": (0.0, 0.1)})


@dataclass(frozen=True)
class Supervision(Requirement):
    """A requirement where the buffer and a ban on dividends may differ from bank to bank.

    Give either as one value, or as one for each of `economy.banks`.
    """

    buffer: float = field(default=0.0, metadata={"range": (0.0, 0.1), "by_bank": True})
    ban_dividends: bool = field(default=False, metadata={"by_bank": True})


@dataclass(frozen=True)
class Resolution:
    """How this period's failed banks are resolved, and the ids of those insolvent so far."""

    method: str
    insolvent: tuple[int, ...] = ()


@dataclass(frozen=True)
class PolicyRate:
    """The rate that the central bank's rule calls for, as a fraction per period."""

    rate: float


@dataclass(frozen=True)
class MonetaryStance(PolicyRate):
    """The rate, and whether a solvent bank in a run may borrow: for all, or for each bank."""

    last_resort: bool = field(default=True, metadata={"by_bank": True})


@dataclass(frozen=True)
class Injection:
    """What the central bank means to lend to banks in all, and the interbank rate at that amount.

    Below zero, it borrows from them.
    """

    amount: float = field(metadata={"range": (-1e300, 1e300)})
    rate: float


@dataclass(frozen=True)
class Allocation:
    """The share of its assets that the fund means to put into bank shares, and not deposits.

    `premium` is the return that those shares promise above the deposit rate.
    """

    equity_share: float = field(metadata={"range": (0.001, 1.0)})
    premium: float


@dataclass(frozen=True, eq=False)
class SavingRule:
    """What a household saves at each level of `cash`, in goods.

    `saving` has a row for the active and one for the retired, and a column for each of `cash`.
    """

    cash: Floats
    saving: Floats
