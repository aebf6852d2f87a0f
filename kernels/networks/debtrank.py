"""DebtRank: claims lose value as their borrowers lose equity, before anyone has failed.

A bank's distress is the share of its equity that it has lost, at most 1, which is failure. A
round carries distress one link further.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.networks.cascades import STANDING, Round, System, sell_off
from abm.kernels.networks.claims import Claims, settle, shortfalls

_FADED = 1e-4
_MOST_QUIET_ROUNDS = 1000


def debtrank_rounds(
    system: System, loss: Floats, once: bool, impact: float = 0.0, doomed: int | None = None
) -> Iterator[Round]:
    """Yield each round. Losses count only up to a bank's equity; with none, it has failed.

    With `once` (Battiston and others 2012) a bank passes on only its first distress. Otherwise
    (Bardoscia and others 2015) it passes on every rise, and when the echoes have faded, one
    round sums all that remain.
    """
    capital = np.maximum(system.equity, 0.0)
    rounding = system.rounding
    per_unit = np.divide(1.0, capital, out=np.zeros(loss.size), where=capital > 0.0)
    claims = claims_at_risk(system, once)
    direct = np.minimum(loss, capital)
    if doomed is not None:
        direct[doomed] = capital[doomed]
    passed, contagion, fire_sale = (np.zeros(loss.size) for _ in range(3))
    failed_in = np.full(loss.size, STANDING)
    price = 1.0
    quiet = 0
    summed = False
    for number in count():
        indirect = contagion + fire_sale
        failed = direct + indirect >= capital - rounding
        failing = failed & (failed_in == STANDING)
        failed_in = np.where(failing, number, failed_in)
        distress = np.where(failed, 1.0, (direct + indirect) * per_unit)
        counted = np.divide(
            capital - direct, indirect, out=np.ones(loss.size), where=failed & (indirect > 0.0)
        )
        losses = direct, counted * contagion, counted * fire_sale
        yield Round(number, capital * (1.0 - distress), *losses, passed, failed_in, price)

        fresh = (distress > 0.0) & (passed == 0.0)
        news = fresh.any() or failing.any()
        if not news and (once or summed or (distress == passed).all()):
            return
        if impact:
            price, fire_sale = sell_off(system, loss, failed, impact)
        quiet = 0 if news else quiet + 1
        faded = (distress - passed).max() <= _FADED * distress.max(where=~failed, initial=0.0)
        passed = np.where(fresh, distress, passed) if once else distress
        contagion = shortfalls(claims, passed)
        if summed := not news and (faded or quiet >= _MOST_QUIET_ROUNDS):
            settle(claims, ~failed, (direct + fire_sale) * per_unit, per_unit, passed, contagion)


def claims_at_risk(system: System, once: bool) -> Claims:
    """Return the claims as DebtRank counts them: in the 2012 form, up to the lender's equity."""
    if not once:
        return system.claims
    capital = np.maximum(system.equity, 0.0)[system.claims.lender]
    return system.claims._replace(amount=np.minimum(system.claims.amount, capital))
