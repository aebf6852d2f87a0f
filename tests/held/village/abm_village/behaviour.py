"""A behaviour. It works in every economy."""

from dataclasses import replace
from typing import Any

import abm


class OnceBitten(abm.BankBehaviour):
    """Lends 2% less while its latest profit is a loss."""

    def lend(self, bank: Any, offer: abm.LoanOffer) -> abm.LoanOffer:
        return replace(offer, limit=0.98 * offer.limit) if bank.profit < 0.0 else offer
