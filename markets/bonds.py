"""The bond market."""

from abm.markets.market import FixedRateMarket


class BondMarket(FixedRateMarket):
    """The central bank sells any amount of one-period bonds at its rate."""

    claim = "bonds"
