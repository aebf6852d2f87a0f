"""The market for bank shares."""

from collections.abc import Callable

from scipy.optimize import brentq

from abm.markets.market import Market

# From a premium over the deposit rate to the share of its assets that an investor would place.
Demand = Callable[[float], float]


class EquityMarket(Market):
    """An investor's demand meets a bank that names either its price or its quantity."""

    premium = 0.0
    share = 0.0

    def clear_at(self, demand: Demand, premium: float) -> None:
        """Sell what the investor wants at a premium."""
        self.premium, self.share = premium, demand(premium)

    def clear_for(self, demand: Demand, share: float) -> None:
        """Find the premium at which the investor places a share of its assets."""
        enough = 1.0
        while demand(enough) < share:
            enough *= 2.0
        self.premium = brentq(lambda premium: demand(premium) - share, 0.0, enough, xtol=1e-15)
        self.share = share
