"""Loans that last years, and that many banks and a fund hold as one pool.

Arrays have an entry for each bank and then one for the fund. Rates are for a period.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from abm.core.ledger import Ledger
from abm.kernels.arrays import Floats
from abm.markets.loans import LOANS
from abm.markets.market import Market

LOWEST_SPREAD = -0.005
HIGHEST_SPREAD = 0.04

_FIRST_STEP = 0.005  # of a search's range
_MOST_LOST = 0.5  # of a lender's book in one period, before the others share the rest


class Supply(NamedTuple):
    """Lender i offers `base + slope * spread`, from 0 to `most`, and asks `markup` above it."""

    base: Floats
    slope: Floats
    most: Floats
    markup: Floats

    def at(self, spread: float) -> Floats:
        """Return each lender's offer."""
        return np.minimum(np.maximum(self.base + self.slope * spread, 0.0), self.most)


class Offers(NamedTuple):
    """What banks chose instead of their `plan`. `limit` is infinite for one that kept its rule."""

    plan: Floats
    limit: Floats
    markup: Floats
    risk_appetite: Floats


def crossing(rising: Callable[[float], float], low: float, high: float, near: float) -> float:
    """Return where a rising function passes zero, or else the nearer end.

    The search widens its steps from `near`, so a poor guess costs time and nothing else.
    """
    rising = cache(rising)
    start = min(max(near, low), high)
    upwards = rising(start) < 0.0
    step = _FIRST_STEP * (high - low) * (1.0 if upwards else -1.0)
    while start != (high if upwards else low):
        end = min(max(start + step, low), high)
        if (rising(end) < 0.0) != upwards:
            return float(brentq(rising, start, end, xtol=1e-12 * (high - low)))
        start = end
        step *= 4.0
    return start


def in_proportion(amount: float, weights: Floats) -> Floats:
    """Share an amount by some weights. If all are zero, the last holder takes it."""
    total = weights.sum()
    return weights * (amount / total) if total > 0.0 else np.append(0.0 * weights[:-1], amount)


class PooledLoanMarket:
    """Borrowers deal with the pool, and each lender takes its share of what comes in or is lost."""

    def __init__(self, borrowers: str, banks: str, fund: str) -> None:
        self._of_banks = Market(LOANS, borrowers, banks)
        self._of_fund = Market(LOANS, borrowers, fund)

    @staticmethod
    def clear(supply: Supply, demand: Callable[[float], float], near: float) -> tuple[float, float]:
        """Return the spread at which offers meet demand, and the volume. `near` is a guess.

        Borrowers pay the spread plus the mean markup. Past either end, the short side rules.
        """

        @cache
        def sides(spread: float) -> tuple[float, float]:
            offers = supply.at(spread)
            offered = float(offers.sum())
            return offered, demand(
                spread + (float(offers @ supply.markup) / offered if offered else 0.0)
            )

        def excess_supply(spread: float) -> float:
            offered, wanted = sides(spread)
            return offered - wanted

        spread = crossing(excess_supply, LOWEST_SPREAD, HIGHEST_SPREAD, near)
        return spread, min(sides(spread))

    def holdings(self, ledger: Ledger, of_banks: Floats) -> Floats:
        """Return every lender's loans, given the banks'."""
        return np.append(of_banks, max(self._of_fund.held(ledger), 0.0))

    def lend(self, ledger: Ledger, amounts: Floats) -> None:
        """Pay out new loans."""
        self._of_banks.settle(ledger, amounts[:-1])
        self._of_fund.settle(ledger, amounts[-1])

    def end(self, ledger: Ledger, face: Floats, paid: Floats) -> None:
        """End loans, for what the borrowers pay."""
        self._of_banks.redeem(ledger, paid[:-1], face[:-1])
        self._of_fund.redeem(ledger, paid[-1], face[-1])

    def pay_interest(self, ledger: Ledger, amounts: Floats) -> None:
        """Pass on borrowers' interest."""
        self._of_banks.pay_interest(ledger, amounts[:-1])
        self._of_fund.pay_interest(ledger, amounts[-1])

    def sell_to_fund(self, ledger: Ledger, face: Floats, proceeds: Floats) -> None:
        """Move loans from banks to the fund, at a price below their face value."""
        self._of_banks.redeem(ledger, proceeds, face)
        self._of_fund.redeem(ledger, -proceeds.sum(), -face.sum())


def share_losses(
    held: Floats, normal: float, excess: float, risk: Floats, sensitivity: Floats
) -> Floats:
    """Return each lender's part of the pool's losses.

    `normal` losses go by loans times risk, and the `excess` by that times sensitivity.
    """
    weights = held * risk
    tilted = weights * sensitivity
    lost = in_proportion(normal, weights) + in_proportion(
        excess, tilted if tilted.any() else weights
    )
    lost = np.minimum(lost, _MOST_LOST * held)
    return lost + in_proportion(normal + excess - lost.sum(), held - lost)
