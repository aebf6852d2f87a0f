"""Default cascades: Eisenberg and Noe (2001), Rogers and Veraart (2013) and Furfine (2003).

Round 0 is the shock. In each later round the banks that have failed so far sell their
securities and pay what they can, and others may fail. This is the fictitious default
algorithm, and it ends at the greatest clearing vector.
"""

import math
from collections import deque
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Flags, Floats, Integers
from abm.kernels.networks.claims import Claims, settle

STANDING = -1
_ROUNDING = 1e-14


class System(NamedTuple):
    """Balance sheets. `securities` are the part of external assets that a fire sale marks down."""

    external_assets: Floats
    external_liabilities: Floats
    securities: Floats
    claims: Claims

    @property
    def equity(self) -> Floats:
        """Assets less liabilities, at face value."""
        net_claims = self.claims.lent - self.claims.borrowed
        equity = self.external_assets - self.external_liabilities + net_claims
        return np.where(np.abs(equity) > self.rounding, equity, 0.0)

    @property
    def rounding(self) -> Floats:
        """The equity that cannot be told from zero, so that 0.3 - 0.1 - 0.2 is no failure."""
        return _ROUNDING * (self.external_assets + self.claims.lent)


class Rule(NamedTuple):
    """What a failed bank pays. The defaults are Eisenberg and Noe's.

    It keeps a share of each kind of asset for its creditors, and the rest is the cost of its
    default. With a `recovery`, it pays banks that share of their claims, whatever it owns.
    """

    depositors_first: bool = False
    external_kept: float = 1.0
    securities_kept: float = 1.0
    interbank_kept: float = 1.0
    recovery: float | None = None
    fire_sale_impact: float = 0.0


class Round(NamedTuple):
    """The banks after a round. Equity is before a bank's own default costs.

    `unpaid` is the share of each bank's debt that its lenders have lost so far, and `failed_in`
    the round in which it failed, or `STANDING`. The last three are for cascades with many assets
    and runs: hidden losses that have been booked, the round of each run, and each asset's price.
    """

    number: int
    equity: Floats
    direct: Floats
    contagion: Floats
    fire_sale: Floats
    unpaid: Floats
    failed_in: Integers
    price: float
    realised: Floats | float = 0.0
    run_in: Integers | None = None
    prices: Floats | None = None


def clear(system: System, loss: Floats, rule: Rule) -> Round:
    """Return the end of the cascade that follows a loss on each bank's external assets."""
    return deque(clearing_rounds(system, loss, rule), maxlen=1)[0]


def clearing_rounds(
    system: System, loss: Floats, rule: Rule, doomed: int | None = None
) -> Iterator[Round]:
    """Yield each round, until one brings no failure. The bank `doomed` fails whatever it owns."""
    shocked = system.equity - loss
    rounding = system.rounding
    failed_in = np.full(loss.size, STANDING)
    price = 1.0
    unpaid, contagion, fire_sale = (np.zeros(loss.size) for _ in range(3))
    terms = None
    for number in count():
        equity = shocked - fire_sale - contagion
        equity[np.abs(equity) <= rounding] = 0.0
        failing = (equity < 0.0) & (failed_in == STANDING)
        if doomed is not None and not number:
            failing[doomed] = True
        failed_in = np.where(failing, number, failed_in)
        yield Round(number, equity, loss, contagion, fire_sale, unpaid, failed_in, price)
        if not failing.any():
            return
        failed = failed_in != STANDING
        if terms is None or rule.fire_sale_impact:
            price, fire_sale = sell_off(system, loss, failed, rule.fire_sale_impact)
            terms = payment_terms(system, loss, fire_sale, rule)
        unpaid = unpaid.copy()
        contagion = contagion.copy()
        settle(system.claims, failed, *terms, unpaid, contagion)


def sell_off(system: System, loss: Floats, failed: Flags, impact: float) -> tuple[float, Floats]:
    """Return the price of securities once failed banks have sold theirs, and each bank's loss.

    The price is exp(-impact * the share of all banks' securities that is sold).
    """
    held = system.securities.sum()
    price = math.exp(-impact * system.securities.sum(where=failed) / held) if held else 1.0
    return price, (1.0 - price) * _securities_left(system, loss)


def default_costs(
    system: System, loss: Floats, fire_sale: Floats, contagion: Floats | float, rule: Rule
) -> Floats:
    """Return what each bank's default would destroy."""
    securities = _securities_left(system, loss)
    return (
        (1.0 - rule.external_kept) * (system.external_assets - loss - securities)
        + (1.0 - rule.securities_kept) * (securities - fire_sale)
        + (1.0 - rule.interbank_kept) * (system.claims.lent - contagion)
    )


def _securities_left(system: System, loss: Floats) -> Floats:
    """The shock falls on other external assets first."""
    return np.clip(system.external_assets - loss, 0.0, system.securities)


def payment_terms(
    system: System, loss: Floats, fire_sale: Floats, rule: Rule
) -> tuple[Floats, Floats]:
    """Return the share of its debt that each bank would leave unpaid, as an intercept and a slope.

    The slope is on its own losses from contagion.
    """
    if rule.recovery is not None:
        return np.full(loss.size, 1.0 - rule.recovery), np.zeros(loss.size)
    hole = loss + fire_sale - system.equity + default_costs(system, loss, fire_sale, 0.0, rule)
    per_unit = unpaid_per_unit(system, rule)
    return hole * per_unit, rule.interbank_kept * per_unit


def unpaid_per_unit(system: System, rule: Rule) -> Floats:
    """Return the share of its interbank debt that a failed bank leaves unpaid per unit of hole.

    The hole is shared by the creditors who rank with banks.
    """
    debt = system.claims.borrowed
    if rule.recovery is not None:
        return np.zeros(debt.size)
    sharing = debt if rule.depositors_first else debt + system.external_liabilities
    return np.divide(1.0, sharing, out=np.zeros(debt.size), where=debt > 0.0)
