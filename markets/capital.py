"""The market for real capital: plant, or the projects that entrepreneurs run."""

from abm.core.ledger import Ledger
from abm.markets.market import Market


class CapitalMarket(Market):
    """Capital is booked as a claim on the account that supplies it, at what it cost."""

    def wear_out(self, ledger: Ledger, amount: float) -> None:
        """Write off capital that has depreciated."""
        self.redeem(ledger, 0.0, amount)
