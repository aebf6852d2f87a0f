"""The market for safe paper: bonds, bills, reserves and the central bank's loans."""

from abm.markets.market import FixedRateMarket


class BondMarket(FixedRateMarket):
    """One side posts the rate, and the other deals in any amount at it."""
