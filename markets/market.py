"""What all markets share: one claim, sold now and redeemed later, through the ledger."""

from abm.core.ledger import Ledger


class Market:
    """The market in one claim between an issuing and a holding account."""

    def __init__(self, claim: str, issuer: str, holder: str) -> None:
        self.claim, self.issuer, self.holder = claim, issuer, holder
        self.volume = 0.0

    def settle(self, ledger: Ledger, volume: float) -> None:
        """Exchange the agreed volume of claims for cash."""
        self.volume = volume
        ledger.issue(self.claim, self.issuer, self.holder, volume)

    def redeem(self, ledger: Ledger, paid: float) -> float:
        """End the claims for what the issuer pays, and return that."""
        ledger.redeem(self.claim, self.issuer, self.holder, self.volume, paid)
        return paid


class FixedRateMarket(Market):
    """A safe claim whose issuer posts a rate and takes any amount, such as deposits or bonds."""

    rate = 0.0

    def post(self, rate: float) -> None:
        """Take the issuer's rate."""
        self.rate = rate

    def repay(self, ledger: Ledger) -> float:
        """Redeem the claims with interest, and return the sum."""
        return self.redeem(ledger, (1.0 + self.rate) * self.volume)
