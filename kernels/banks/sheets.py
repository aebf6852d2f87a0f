"""Many banks' balance sheets as arrays, and the ratios that Basel III takes of them."""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Floats

SECURITIES_AS_CASH = 0.9  # the share of securities that counts as liquid


def stressed_outflows(deposits: Floats, uninsured: Floats, lent: Floats, owed: Floats) -> Floats:
    """Return what would leave in a month of stress, as in the liquidity coverage ratio.

    It is 5% of insured deposits, 20% of uninsured ones, and the net debt to other banks, of
    whose gross amount at least a quarter counts.
    """
    return 0.05 * (deposits - uninsured) + 0.2 * uninsured + np.maximum(owed - lent, 0.25 * owed)


class Sheets(NamedTuple):
    """One entry for each bank. Securities are at market value; deposits include the uninsured."""

    loans: Floats
    securities: Floats
    reserves: Floats
    interbank_assets: Floats
    other_assets: Floats
    deposits: Floats
    uninsured_deposits: Floats
    interbank_liabilities: Floats
    central_bank_loans: Floats
    equity: Floats
    loan_weight: Floats
    interbank_weight: Floats

    @property
    def assets(self) -> Floats:
        """Total assets."""
        return (
            self.loans + self.securities + self.reserves + self.interbank_assets + self.other_assets
        )

    @property
    def risk_weighted_assets(self) -> Floats:
        """Loans to firms and to banks, each times its weight. It is never quite zero."""
        weighted = self.loan_weight * self.loans + self.interbank_weight * self.interbank_assets
        return np.maximum(weighted, 1e-9 * np.abs(self.assets) + 1e-200)

    @property
    def capital_ratio(self) -> Floats:
        """Equity over risk-weighted assets."""
        return self.equity / self.risk_weighted_assets

    @property
    def liquid_assets(self) -> Floats:
        """Reserves, and most of the securities."""
        return self.reserves + SECURITIES_AS_CASH * self.securities

    @property
    def outflows(self) -> Floats:
        """What would leave in a month of stress. It is never quite zero."""
        leaving = stressed_outflows(
            self.deposits,
            self.uninsured_deposits,
            self.interbank_assets,
            self.interbank_liabilities,
        )
        return np.maximum(leaving, 1e-9 * np.abs(self.assets) + 1e-200)

    @property
    def liquidity_ratio(self) -> Floats:
        """Liquid assets over stressed outflows."""
        return self.liquid_assets / self.outflows
