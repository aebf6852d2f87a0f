"""The market for long securities, which banks mark to market and sell to a fund in a run."""

from abm.core.ledger import Ledger
from abm.kernels.arrays import Floats
from abm.markets.market import Market

SECURITIES = "securities"


class SecuritiesMarket:
    """The issuer is outside, and deals in any amount at the price. Amounts are market values."""

    def __init__(self, issuer: str, banks: str, fund: str) -> None:
        self.of_banks = Market(SECURITIES, issuer, banks)
        self.of_fund = Market(SECURITIES, issuer, fund)
        self.price = 1.0

    def open(self, last_price: float) -> None:
        """Begin a period at the price of a unit of face value with which the last one ended."""
        self.price = last_price

    def move_price(self, ledger: Ledger, price: float, of_banks: Floats) -> Floats:
        """Mark everyone's holdings to a new price, and return each bank's gain."""
        rise = price / self.price - 1.0
        self.price = price
        self.of_fund.revalue(ledger, rise * self.of_fund.held(ledger))
        self.of_banks.revalue(ledger, rise * of_banks)
        return rise * of_banks

    def sell_to_fund(self, ledger: Ledger, amounts: Floats) -> None:
        """Move securities from banks to the fund."""
        self.of_banks.settle(ledger, -amounts)
        self.of_fund.settle(ledger, amounts.sum())
