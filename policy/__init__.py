"""Public policy as small objects that know nothing of who applies them."""

from abm.policy.capital import (
    BASEL1,
    BASEL2,
    BASEL3,
    NO_REQUIREMENT,
    FlatWeight,
    IrbWeight,
    PayoutLimit,
    Regulation,
)
from abm.policy.credit_gap import CreditGapGuide

__all__ = [
    "BASEL1",
    "BASEL2",
    "BASEL3",
    "NO_REQUIREMENT",
    "CreditGapGuide",
    "FlatWeight",
    "IrbWeight",
    "PayoutLimit",
    "Regulation",
]
