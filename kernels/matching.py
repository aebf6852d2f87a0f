"""Turn lenders' and borrowers' totals into loans between pairs."""

import numpy as np

from abm.kernels.compilation import Floats, Integers, kernel

_SLIVER = 1e-13


@kernel
def end_to_end(lent: Floats, borrowed: Floats) -> tuple[Integers, Integers, Floats]:
    """Lay each side's amounts end to end; return each overlap's lender, borrower and amount.

    There are fewer overlaps than lenders and borrowers together. One that is a mere rounding
    error of the total is no loan.
    """
    most = lent.size + borrowed.size
    lenders, borrowers, amounts = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    sliver, count = _SLIVER * lent.sum(), 0
    lender, left = 0, lent[0]
    for borrower in range(borrowed.size):
        needed = borrowed[borrower]
        while needed > 0.0 and lender < lent.size:
            amount = min(needed, left)
            if amount > sliver:
                lenders[count], borrowers[count], amounts[count] = lender, borrower, amount
                count += 1
            needed, left = needed - amount, left - amount
            if left <= 0.0:
                lender += 1
                left = lent[lender] if lender < lent.size else 0.0
    return lenders[:count], borrowers[:count], amounts[:count]


@kernel
def sum_by(index: Integers, amounts: Floats, count: int) -> Floats:
    """Do as `np.bincount`, several times faster where equal indices come in runs."""
    totals, run = np.zeros(count), 0.0
    for i in range(index.size):
        run += amounts[i]
        if i + 1 == index.size or index[i + 1] != index[i]:
            totals[index[i]] += run
            run = 0.0
    return totals
