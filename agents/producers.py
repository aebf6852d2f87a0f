"""Firms that borrow nothing, and pass all their profit to their owners."""

from abm.core.agent import RowAgent


class CapitalProducer(RowAgent):
    """It turns goods into capital, at a cost that rises with the pace."""

    noun = "Capital producer"


class Retailer(RowAgent):
    """It buys wholesale goods and sells them at prices that it can change only now and then."""

    noun = "Retailer"
