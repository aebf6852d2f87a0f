"""The interbank market: one rate, and loans between pairs of banks."""

from collections.abc import Iterator

import numpy as np

from abm.core.ledger import Bilateral, Ledger
from abm.kernels.arrays import Floats, Integers
from abm.markets.exposures import Exposures
from abm.markets.market import Market, Order

INTERBANK_LOANS = "interbank loans"


class InterbankMarket:
    """Matches lenders with borrowers by fixed orders, so links persist while amounts change.

    Each bank's position is cut into equal slices, and each slice is matched end to end in its
    own order. The central bank comes last on both sides: it lends what banks lack, or borrows
    what they have over. The rate is found together with all other prices, by the `Auctioneer`.
    `injection` is the central bank's order.
    """

    def __init__(
        self, lenders: str, borrowers: str, central_bank: str, orders: tuple[Integers, Integers]
    ) -> None:
        """The first three name accounts. `orders` holds a row for each slice, for each side."""
        self._accounts = lenders, borrowers, central_bank
        self._orders = [np.column_stack([each, [each.shape[1]] * len(each)]) for each in orders]
        self.open()

    def open(self) -> None:
        """Begin a period in which the central bank follows its rule, until it says otherwise."""
        self.injection = Order()

    def match(self, lent: Floats, borrowed: Floats, injection: float) -> Exposures:
        """Return the loans that give each bank, and the central bank, its total."""
        lent = np.append(lent, max(injection, 0.0))
        borrowed = np.append(borrowed, max(-injection, 0.0))
        slices = len(self._orders[0])
        parts = []
        for lenders, borrowers in zip(*self._orders, strict=True):
            part = Exposures.end_to_end(lent[lenders] / slices, borrowed[borrowers] / slices)
            parts.append((lenders[part.lender], borrowers[part.borrower], part.amount))
        lender, borrower, amount = map(np.concatenate, zip(*parts, strict=True))
        return Exposures(lender, borrower, amount, lent.size, borrowed.size).merged()

    def settle(self, ledger: Ledger, book: Exposures, rate: float) -> None:
        """Exchange new loans for their face value, discounted at `rate`."""
        for issuer, holder, face in self._between_accounts(book):
            ledger.issue(INTERBANK_LOANS, issuer, holder, face, price=1.0 / (1.0 + rate))

    def collect(self, ledger: Ledger, book: Exposures, shares: Floats) -> None:
        """End last period's loans. Each borrower's shortfall falls on its own lenders."""
        both = zip(*map(self._between_accounts, (book, book.repaid(shares))), strict=True)
        for (issuer, holder, face), (_, _, paid) in both:
            ledger.redeem(INTERBANK_LOANS, issuer, holder, face, paid)

    def _between_accounts(self, book: Exposures) -> Iterator[tuple[str, str, Bilateral]]:
        lenders, borrowers, central_bank = self._accounts
        lends = book.lender == book.lenders - 1
        borrows = book.borrower == book.borrowers - 1
        among, lent, taken = (book.where(kept) for kept in (~lends & ~borrows, lends, borrows))
        yield borrowers, lenders, Bilateral(among.by_borrower()[:-1], among.by_lender()[:-1])
        yield borrowers, central_bank, Bilateral(lent.by_borrower()[:-1], lent.amount)
        yield central_bank, lenders, Bilateral(taken.amount, taken.by_lender()[:-1])


class LinkMarket(Market):
    """Interbank loans that last one period, along links that the lenders have chosen."""

    def __init__(self, borrowers: str, lenders: str) -> None:
        super().__init__(INTERBANK_LOANS, borrowers, lenders)

    def collect(self, ledger: Ledger, due: Floats, unpaid: Floats) -> None:
        """End the loans. Each borrower's shortfall falls on its own lenders.

        `due` has a row for each lender, and `unpaid` is the share that each borrower fails to pay.
        """
        paid = due * (1.0 - unpaid)
        self.redeem(ledger, Bilateral(paid.sum(axis=0), paid.sum(axis=1)))
