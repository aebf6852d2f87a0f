"""Capital over the periods of a scenario, on a constant balance sheet."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.files.income import Flows
from abm.kernels.arrays import Flags, Floats
from abm.kernels.networks.books import DUST
from abm.tools.contagion.channels import Channels


@dataclass(frozen=True)
class Projection:
    """Amounts with a row for each period and a column for each bank.

    `total_assets` has one entry a bank. A bank with no risk-weighted assets has no CET1 ratio.
    """

    periods: list[str]
    credit_loss: Floats
    income: Floats
    tax: Floats
    paid_out: Floats
    equity: Floats
    risk_weighted_assets: Floats
    total_assets: Floats
    hurdle: float

    @cached_property
    def trough(self) -> int:
        """The first period in which the banks' total equity is lowest."""
        total = self.equity.sum(axis=1)
        return int(np.argmax(total <= total.min() + DUST * self.total_assets.sum()))

    @property
    def rated(self) -> Flags:
        """Which banks have risk-weighted assets."""
        return np.asarray(self.risk_weighted_assets[0] > 0.0)

    @property
    def cet1_ratio(self) -> Floats:
        """Equity over risk-weighted assets."""
        return ratios(self.equity, self.risk_weighted_assets)

    @property
    def leverage_ratio(self) -> Floats:
        """Equity over total assets."""
        return ratios(self.equity, self.total_assets)

    @cached_property
    def capital_gap(self) -> Floats:
        """The money by which a bank is under the hurdle, or 0."""
        gap = self.hurdle * self.risk_weighted_assets - self.equity
        return np.where((gap > DUST * self.total_assets) & self.rated, gap, 0.0)


def project(
    periods: list[str],
    credit_loss: Floats,
    flows: Flows,
    equity: Floats,
    total_assets: Floats,
    risk_weighted_assets: Floats,
    channels: Channels,
) -> Projection:
    """Follow each bank's equity through the periods.

    Profit is income less credit losses. It is taxed if positive, and `payout` of what is left is
    paid out on top of the dividends. Other comprehensive income goes straight to equity.
    """
    profit = flows.income - credit_loss
    tax = channels.tax_rate * np.maximum(profit, 0.0)
    paid_out = flows.dividends + channels.payout * np.maximum(profit - tax, 0.0)
    retained = profit - tax - paid_out + flows.other_comprehensive_income
    growth = (1.0 + channels.rwa_growth) ** np.arange(1, len(periods) + 1)
    return Projection(
        periods=periods,
        credit_loss=credit_loss,
        income=flows.income,
        tax=tax,
        paid_out=paid_out,
        equity=equity + np.cumsum(retained, axis=0),
        risk_weighted_assets=np.outer(growth, risk_weighted_assets),
        total_assets=total_assets,
        hurdle=channels.hurdle,
    )


def ratios(part: Floats, whole: Floats) -> Floats:
    """Return each part over its whole, and NaN where there is no whole."""
    return np.asarray(np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0.0))
