"""The market for bank shares."""

from collections.abc import Callable

from scipy.optimize import brentq

from abm.markets.market import Market, Order

BANK_SHARES = "bank shares"

# From a premium over the deposit rate to the share of its assets that an investor would place
Demand = Callable[[float], float]


class EquityMarket(Market):
    """An investor's demand meets a bank that names either its price or its quantity.

    `savings` is all that the investor has to place, and `share` the part that buys equity at
    `premium`. `offer` is the bank's order on the shares that it sells, and `dividend` on what it
    pays. It may not sell under `least_share` of the savings.
    """

    def __init__(self, bank: str, investor: str, least_share: float = 0.0) -> None:
        super().__init__(BANK_SHARES, bank, investor)
        self.least_share = least_share

    def open(self) -> None:
        """Begin a period in which the bank follows its rule, until it says otherwise."""
        super().open()
        self.savings = 0.0
        self.share = 0.0
        self.premium = 0.0
        self.offer = Order()
        self.dividend = Order()
        self._demand: Demand | None = None

    def take_bid(self, demand: Demand, premium: float, share: float) -> None:
        """Take the investor's schedule, and the share that it places at the bank's premium."""
        self._demand = demand
        self.premium = premium
        self.share = share

    def agree(self, volume: float, savings: float) -> None:
        """Note the shares sold as the market now clears, out of all the investor's savings."""
        self.volume = volume
        self.savings = savings

    def take_offer(self, offer: Order) -> None:
        """Take the bank's order. If it has changed, find the premium at which that much sells."""
        self.offer = offer
        demand = self._demand
        if demand is None or not offer.is_changed:
            return
        self.share = offer.chosen / self.savings
        enough = 1.0
        while demand(enough) < self.share:
            enough *= 2.0
        self.premium = brentq(lambda premium: demand(premium) - self.share, 0.0, enough, xtol=1e-15)
