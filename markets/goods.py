"""The market for goods. It finds no price of its own, since goods are the unit of account."""

from abm.core.ledger import Amount, Ledger


class GoodsMarket:
    """Buyers and sellers pay each other through its account."""

    def __init__(self, account: str = "goods market") -> None:
        self.account = account

    def sell(self, ledger: Ledger, seller: str, amount: Amount) -> None:
        """Pay a seller for its output."""
        ledger.pay(self.account, seller, amount)

    def buy(self, ledger: Ledger, buyer: str, amount: Amount) -> None:
        """Charge a buyer for goods that it consumes or uses up."""
        ledger.pay(buyer, self.account, amount)
