"""What a quarter's production came to. Amounts are for each household."""

from typing import NamedTuple

from abm.markets.traded_goods import Sales
from abm.scenarios.national.kernels.step import JobChances
from abm.scenarios.national.population.passes import Defaults, Running, Workforce


class Purchases(NamedTuple):
    """What is spent on goods, in money of the day."""

    consumption: float
    investment: float
    government: float
    bank_costs: float


class Production(NamedTuple):
    """The firms that ran, the work done, the goods bought and sold, and the firms that failed."""

    plant_price: float
    running: Running
    jobs: JobChances
    workforce: Workforce
    bought: Purchases
    sales: Sales
    defaults: Defaults
