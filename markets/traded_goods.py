"""The goods of a small open country. Imports are the unit of account, so home goods have a price.

output = capacity * price^supply_elasticity
price * output = home_share * spending + normal_exports * exp(demand) / sqrt(price)
"""

import math
from typing import NamedTuple

from scipy.optimize import brentq

from abm.core.ledger import Ledger
from abm.markets.goods import GoodsMarket

LEAST_DEMAND = math.log(0.05)


class Trade(NamedTuple):
    """A period's orders. `spending` is all that is spent at home, on home goods and on imports."""

    capacity: float
    supply_elasticity: float
    spending: float
    home_share: float
    normal_exports: float


class Sales(NamedTuple):
    """`output` and `exports` are volumes. `demand` is the logarithm of foreign demand."""

    demand: float
    price: float
    output: float
    exports: float
    imports: float
    purchasing_power: float  # the volume that a unit of spending buys


class TradedGoodsMarket(GoodsMarket):
    """Buyers at home and abroad pay into its account, and it pays for imports and for output."""

    def __init__(self, abroad: str) -> None:
        super().__init__()
        self.abroad = abroad

    @staticmethod
    def demand_for(trade: Trade, output: float) -> float:
        """Return the foreign demand at which the market clears at an output, or `LEAST_DEMAND`."""
        price = (output / trade.capacity) ** (1.0 / trade.supply_elasticity)
        sold_abroad = price * output - trade.home_share * trade.spending
        level = sold_abroad * math.sqrt(price) / trade.normal_exports
        return math.log(level) if level > math.exp(LEAST_DEMAND) else LEAST_DEMAND

    @staticmethod
    def clear(trade: Trade, demand: float) -> Sales:
        """Find the price of home goods."""
        abroad = trade.normal_exports * math.exp(demand)

        def excess_supply(log_price: float) -> float:
            supplied = trade.capacity * math.exp((1.0 + trade.supply_elasticity) * log_price)
            return (
                supplied - trade.home_share * trade.spending - abroad * math.exp(-log_price / 2.0)
            )

        price = math.exp(brentq(excess_supply, -30.0, 30.0, xtol=1e-15, maxiter=500))
        return Sales(
            demand=demand,
            price=price,
            output=trade.capacity * price**trade.supply_elasticity,
            exports=abroad / price**1.5,
            imports=(1.0 - trade.home_share) * trade.spending,
            purchasing_power=trade.home_share / price + 1.0 - trade.home_share,
        )

    def settle_trade(self, ledger: Ledger, exports: float, imports: float) -> None:
        """Take the money for exports, and pay for imports."""
        self.buy(ledger, self.abroad, exports)
        self.sell(ledger, self.abroad, imports)
