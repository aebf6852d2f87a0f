"""A book of exposures: who has lent how much to whom."""

from typing import NamedTuple, Self

import numpy as np

from abm.kernels.arrays import Flags, Floats, Integers
from abm.kernels.markets.matching import end_to_end, sum_by


class Exposures(NamedTuple):
    """A row for each loan, at face value. Lenders and borrowers are each numbered from 0."""

    lender: Integers
    borrower: Integers
    amount: Floats
    lenders: int
    borrowers: int

    @classmethod
    def end_to_end(cls, lent: Floats, borrowed: Floats) -> Self:
        """Match two sides with equal totals, each in its own order."""
        return cls(*end_to_end(lent, borrowed), lent.size, borrowed.size)

    def merged(self) -> Self:
        """Return the book with one row for each pair."""
        pairs, at = np.unique(self.lender * self.borrowers + self.borrower, return_inverse=True)
        lender, borrower = np.divmod(pairs, self.borrowers)
        amount = sum_by(at, self.amount, pairs.size)
        return self._replace(lender=lender, borrower=borrower, amount=amount)

    def where(self, kept: Flags) -> Self:
        """Return some of the loans."""
        return self._replace(
            lender=self.lender[kept], borrower=self.borrower[kept], amount=self.amount[kept]
        )

    def repaid(self, shares: Floats) -> Self:
        """Return the payments made when each borrower repays a share of all that it owes."""
        return self._replace(amount=self.amount * shares[self.borrower])

    def received(self, shares: Floats) -> Floats:
        """Return each lender's total of those payments, without listing them."""
        return sum_by(self.lender, self.amount, self.lenders, (shares, self.borrower))

    def by_lender(self) -> Floats:
        """Return each lender's total."""
        return sum_by(self.lender, self.amount, self.lenders)

    def by_borrower(self) -> Floats:
        """Return each borrower's total."""
        return sum_by(self.borrower, self.amount, self.borrowers)

    def recovery(self, shares: Floats, otherwise: float) -> Floats:
        """Return the share of its own claims that each lender gets back; `otherwise` if none."""
        claims = self.by_lender()
        recovery = np.full(self.lenders, otherwise)
        np.divide(self.received(shares), claims, out=recovery, where=claims > 0.0)
        return recovery
