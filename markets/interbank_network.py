"""An interbank market in which banks both lend and borrow, over links that they choose."""

from collections.abc import Callable

import numpy as np

from abm.core.ledger import Ledger
from abm.kernels.arrays import Floats, shares
from abm.kernels.networks import formation
from abm.kernels.networks.runs import Claims
from abm.markets.interbank import INTERBANK_LOANS
from abm.markets.market import Market

INTERBANK_DEBTS = "interbank debts"


class InterbankNetwork:
    """Whatever a bank cannot place with the others is with banks `elsewhere`.

    Payments pass through that account, where those between the banks cancel.
    `affinities` gives each pair's in a period. With `known` loans, the links never change.
    """

    def __init__(
        self,
        banks: str,
        elsewhere: str,
        opening: tuple[Floats, Floats],
        affinities: Callable[[int], Floats],
        links: int,
        known: Claims | None,
    ) -> None:
        """At the `opening` amounts lent and owed, that many `links` are worth their cost."""
        self.lent = Market(INTERBANK_LOANS, elsewhere, banks)
        self.owed = Market(INTERBANK_DEBTS, banks, elsewhere)
        self._opening = opening
        self._affinities = affinities
        self._known = known
        self._cost = formation.link_cost(formation.even_spread(*opening) * affinities(0), links)

    def form(
        self, period: int, lent: Floats, owed: Floats, caps: Floats, old: Claims | None
    ) -> Claims:
        """Return the loans between pairs. `caps` limits any one loan of each lender.

        With no `old` loans, as at the opening, no link costs more for being new.
        """
        if self._known is not None:
            lender, borrower, amount = self._known
            grown = shares(lent, self._opening[0])[lender], shares(owed, self._opening[1])[borrower]
            return Claims(lender, borrower, amount * np.minimum(*grown))
        spread = formation.even_spread(lent, owed)
        linked = np.full(spread.shape, old is None)
        if old is not None:
            linked[old.lender, old.borrower] = True
        linked = formation.chosen_links(spread * self._affinities(period), self._cost, linked)
        lender, borrower = np.nonzero(linked)
        amount = formation.fitted_amounts(lender, borrower, spread[linked], lent, owed, caps)
        return Claims(lender, borrower, amount)

    def settle(self, ledger: Ledger, lent: Floats, borrowed: Floats) -> None:
        """Post changes in what each bank has lent and borrowed."""
        self.lent.settle(ledger, lent)
        self.owed.settle(ledger, borrowed)
