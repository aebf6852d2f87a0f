from dataclasses import replace

import abm


class Cautious(abm.BankBehaviour):
    """After a period in which over 1% of borrowers defaulted, lend less and charge more."""

    def lend(self, bank, offer):
        if bank.default_rate <= 0.01:
            return offer
        return replace(offer, limit=0.95 * offer.limit, rate=offer.rate + 0.002)
