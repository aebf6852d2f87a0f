"""Bank behaviours: the hooks through which a user changes what a bank has decided."""

import math
import traceback
from collections.abc import Collection
from dataclasses import dataclass, fields
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

from abm.errors import BehaviourError, one_line


@dataclass(frozen=True)
class LoanOffer:
    """The new lending that the bank's solved rule calls for, and the mean rate on it.

    `limit` is a total in the units of the bank's balance sheet. It is a ceiling: more is lent
    only as far as demand, funding and the supervisor allow.
    """

    limit: float
    rate: float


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


class BankBehaviour:
    """The optimal bank: it changes nothing.

    Override a hook, and return its argument or a `dataclasses.replace` of it.
    """

    def raise_funds(self, bank: Any, funding: Funding) -> Funding:
        """Decide how the bank is funded this period."""
        return funding

    def lend(self, bank: Any, offer: LoanOffer) -> LoanOffer:
        """Decide how much the bank lends this period, and at what rate."""
        return offer

    def lend_to_banks(self, bank: Any, offer: LoanOffer) -> LoanOffer:
        """Decide how much the bank lends on the interbank market this period."""
        return offer

    def repay(self, bank: Any, repayment: Repayment) -> Repayment:
        """Decide how much of its interbank debt the bank repays."""
        return repayment

    def pay_dividend(self, bank: Any, payout: Payout) -> Payout:
        """Decide what the bank pays out, once its loans have been repaid or lost."""
        return payout


Decision = TypeVar("Decision", LoanOffer, Funding, Payout, Repayment)

HOOKS = tuple(name for name in vars(BankBehaviour) if not name.startswith("_"))


def overrides(behaviour: BankBehaviour, hook: str) -> bool:
    """Say whether a behaviour has its own version of a hook, which is then worth calling."""
    own = getattr(behaviour, hook)
    return getattr(own, "__func__", own) is not getattr(BankBehaviour, hook)


@dataclass(frozen=True)
class Consultation:
    """One call of one hook, which knows how to say what went wrong in it."""

    behaviour: BankBehaviour
    hook: str
    honoured: Collection[str]
    bank: Any
    period: int

    def refuse(self, fault: str) -> BehaviourError:
        """Return the error that names the behaviour, the hook, the bank and the period."""
        return BehaviourError(
            f"{type(self.behaviour).__name__}.{self.hook} of bank {self.bank.unique_id} "
            f"in period {self.period} {fault}"
        )

    def ask(self, decision: Decision) -> Decision:
        """Pass a decision through the hook. Only the `honoured` fields may change."""
        self.bank.model.in_hook = True
        try:
            answer = getattr(self.behaviour, self.hook)(self.bank, decision)
        except (Exception, SystemExit) as error:
            raise self.refuse(f"raised {one_line(error)}{where_raised(error)}") from error
        finally:
            self.bank.model.in_hook = False
        kind = type(decision)
        if not isinstance(answer, kind):
            raise self.refuse(
                f"returned {answer!r:.60}; return the {kind.__name__} it was given, "
                "or a dataclasses.replace of it"
            )
        values = {each.name: getattr(answer, each.name) for each in fields(kind)}
        for name, value in values.items():
            if not isinstance(value, Real) or not -1e300 < value < math.inf:  # type: ignore[operator]
                raise self.refuse(f"returned {name} = {value!r:.40}; it must be a finite number")
            if value != getattr(decision, name):
                self._check_change(name, value, getattr(decision, name))
        return kind(**{name: float(value) for name, value in values.items()})

    def _check_change(self, name: str, value: Any, planned: float) -> None:
        if name not in self.honoured:
            raise self.refuse(
                f"changed {name}, which this economy does not honour; it honours "
                + (", ".join(self.honoured) or "nothing in this hook")
            )
        if name.endswith("rate"):
            if not -0.5 <= value <= 1.0:
                raise self.refuse(
                    f"returned {name} = {value!s:.40}; a rate is a fraction from -0.5 to 1"
                )
        elif not min(planned, 0.0) <= value < 1e300:  # owners may be covering a loss
            fault = "cannot be negative" if value < 0 else "is too large"
            raise self.refuse(f"returned {name} = {value!s:.40}, which {fault}")


def where_raised(error: BaseException) -> str:
    """Point to the first line of the user's code on the way to an exception."""
    for frame in traceback.extract_tb(error.__traceback__)[1:2]:
        return f" ({Path(frame.filename).name}, line {frame.lineno})"
    return ""
