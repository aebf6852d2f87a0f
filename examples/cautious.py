from dataclasses import replace

import abm


class Cautious(abm.BankBehaviour):
    """After a period in which its default rate was over 1%, lend 5% less."""

    def lend(self, bank, offer):
        if bank.default_rate <= 0.01:
            return offer
        return replace(offer, limit=0.95 * offer.limit)
