"""The further columns of the table of banks: cash, deposits, risk weights and income."""

import warnings
from typing import NamedTuple

import numpy as np

from abm.files.banks import Banks
from abm.files.columns import HEADINGS, Vocabulary
from abm.kernels.arrays import Floats

MATCHED = 1e-6  # parts may exceed their whole by this share of it

_SIGNED = ("income", "other_comprehensive_income")


class BankDetails(NamedTuple):
    """A figure for each bank, 0 where the table has none. The last three are per period."""

    cash: Floats
    uninsured_deposits: Floats
    insured_deposits: Floats
    outflow: Floats
    risk_weighted_assets: Floats
    income: Floats
    dividends: Floats
    other_comprehensive_income: Floats


DETAILED_HEADINGS: Vocabulary = {
    **HEADINGS,
    **dict.fromkeys(BankDetails._fields, ()),
    "risk_weighted_assets": ("rwa",),
}


def read_details(banks: Banks, external_liabilities: Floats) -> BankDetails:
    """Return the columns, having checked that deposits fit within external liabilities."""
    details = BankDetails(*(_column(banks, name) for name in BankDetails._fields))
    deposits = details.uninsured_deposits + details.insured_deposits
    banks.refuse(
        deposits > external_liabilities * (1.0 + MATCHED),
        "has deposits of {:.10g}, more than its external liabilities of {:.10g}; correct them",
        deposits,
        external_liabilities,
    )
    return details


def _column(banks: Banks, name: str) -> Floats:
    values = banks.optional(name)
    blank = np.isnan(values)
    if name in banks.columns and blank.any():
        words = f"in {banks.table.name}, {name} is blank, and counts as 0, for {banks.named(blank)}"
        warnings.warn(words, stacklevel=1)
    values = np.where(blank, 0.0, values)
    if name not in _SIGNED:
        banks.refuse(values < 0.0, f"has negative {name} ({{:.10g}}); correct it", values)
    return values
