"""The market for deposits: the bank posts a rate, and takes what savers bring."""

from abm.markets.market import FixedRateMarket, Order

DEPOSITS = "deposits"


class DepositMarket(FixedRateMarket):
    """`offer` is the bank's order on the rate."""

    def __init__(self, bank: str, saver: str) -> None:
        super().__init__(DEPOSITS, bank, saver)

    def open(self) -> None:
        """Begin a period in which the bank follows its rule, until it says otherwise."""
        super().open()
        self.offer = Order()
