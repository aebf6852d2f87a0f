"""Rates of loss by period, bank and asset, kept without a cell for each."""

from typing import NamedTuple, Self

import numpy as np

from abm.files.periods import Period
from abm.kernels.arrays import Floats, Integers


class Rates(NamedTuple):
    """`common` has a row for each period and a column for each asset, and holds for all banks.

    The other four list banks' own rates, which override it, in order of `period`.
    """

    common: Floats
    period: Integers
    bank: Integers
    asset: Integers
    own: Floats

    @classmethod
    def for_all_banks(cls, common: Floats) -> Self:
        """Return rates from which no bank departs."""
        nobody = np.zeros(0, np.int64)
        return cls(common, nobody, nobody, nobody, np.zeros(0))

    @property
    def smallest(self) -> float:
        """The smallest rate above zero, or infinity."""
        every = np.concatenate([self.common.ravel(), self.own])
        return float(every.min(initial=np.inf, where=every > 0.0))

    def scaled(self, scale: float) -> Self:
        """Return a multiple of each rate, capped at 1."""
        common = np.minimum(self.common * scale, 1.0)
        return self._replace(common=common, own=np.minimum(self.own * scale, 1.0))

    def first(self, periods: int) -> Self:
        """Return the rates of the first periods."""
        kept = slice(np.searchsorted(self.period, periods))
        own = (self.period[kept], self.bank[kept], self.asset[kept], self.own[kept])
        return type(self)(self.common[:periods], *own)

    def in_period(self, period: int, banks: int) -> Floats:
        """Return a period's rates, with a row for each bank, or one row that holds for all."""
        rates = self.common[period : period + 1]
        if not self.own.size:
            return rates
        own = slice(*np.searchsorted(self.period, [period, period + 1]))
        rates = np.repeat(rates, banks, axis=0)
        rates[self.bank[own], self.asset[own]] = self.own[own]
        return rates

    def summed(self, periods: int, banks: int) -> Floats:
        """Do as `in_period` for the sum of the first periods' rates, capped at 1."""
        total = self.in_period(0, banks)
        for period in range(1, periods):
            total = total + self.in_period(period, banks)
        return np.minimum(total, 1.0)


class LossRates(NamedTuple):
    """A shock by asset. It has periods, and makes a projection, if it has a `start`.

    A `credit` loss is always booked; a `price_fall` only on assets valued at market.
    """

    credit: Rates
    price_fall: Rates
    start: Period | None = None

    @classmethod
    def for_all_banks(cls, credit: Floats, start: Period | None = None) -> Self:
        """Return credit losses alone, given a row of rates for each period."""
        no_fall = Rates.for_all_banks(np.zeros((1, credit.shape[1])))
        return cls(Rates.for_all_banks(credit), no_fall, start)

    @property
    def periods(self) -> list[str]:
        """The periods' names; none if it makes no projection."""
        count = len(self.credit.common)
        return [str(self.start.after(each)) for each in range(count)] if self.start else []

    def scaled(self, scale: float) -> Self:
        """Return a multiple of each rate, capped at 1."""
        return self._replace(
            credit=self.credit.scaled(scale), price_fall=self.price_fall.scaled(scale)
        )

    def credit_losses(self, amount: Floats) -> Floats:
        """Return the credit losses on holdings, with a row for each period and a column a bank."""
        losses = np.empty((len(self.credit.common), len(amount)))
        for period, row in enumerate(losses):
            rates = np.broadcast_to(self.credit.in_period(period, len(amount)), amount.shape)
            row[:] = np.einsum("ij,ij->i", amount, rates)
        return losses
