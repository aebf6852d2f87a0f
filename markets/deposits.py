"""The deposit market."""

from abm.markets.market import FixedRateMarket


class DepositMarket(FixedRateMarket):
    """A bank posts its rate and takes whatever savers do not put into its shares."""

    claim = "deposits"
