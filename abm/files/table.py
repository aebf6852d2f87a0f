"""A user's table, whose errors name the file, the row and the cause."""

from collections.abc import Collection
from typing import Self

import numpy as np

from abm.files.cells import as_name, is_missing
from abm.files.headed_rows import HeadedRows, listed
from abm.files.problems import report
from abm.files.readings import counted
from abm.files.totals import without_totals
from abm.kernels.arrays import Floats

__all__ = ["Table", "listed"]


class Table(HeadedRows):
    """Headed rows, with the checks that a reader makes before it trusts them."""

    def check_width(self) -> None:
        """Refuse a row of text that runs past the header, as its cells are out of place."""
        if self.shape != "rows":  # it was checked before it was turned
            return
        width = max((at + 1 for at, name in enumerate(self.header) if name), default=0)
        if (
            self.delimiter in (",", " ")
            and (long := (self.cells[:, width:] != "").any(axis=1)).any()
        ):
            way_out = f"put a name or number that holds {self.delimiter!r} in quotes"
            report(self.fault(long, f"there are more cells than headings; {way_out}"))

    def numbers(self, column: int, percent: bool = False, blanks: bool = False) -> Floats:
        """Return a column of finite numbers.

        With `percent`, 5% is 0.05. With `blanks`, a cell that is empty or n/a gives NaN.
        """
        values = self.numbers_or_nan(column, percent)
        bad = ~np.isfinite(values)
        if self.options.blanks and not blanks:
            empty = np.flatnonzero(bad)[[is_missing(cell) for cell in self.cells[bad, column]]]
            values[empty] = 0.0
            bad[empty] = False
            if empty.size:
                self.reading.note(
                    f"{counted(empty.size, 'blank')} in {self.title(column)} read as 0"
                )
        if blanks:
            bad[bad] = [not is_missing(cell) for cell in self.cells[bad, column]]
        if bad.any():
            cell = as_name(self.cells[np.argmax(bad), column])
            cause = f"is {cell[:40]!r}, which is not a number" if cell else "is empty"
            way_out = ", or --read blanks=zero" if is_missing(cell) else ""
            report(self.fault(bad, f"{self.title(column)} {cause}; give a number{way_out}"))
            values[bad] = np.nan
        return values

    def without_totals(self, key: int, amounts: Collection[int]) -> Self:
        """Drop a first or last row whose `key` marks a total, if it is the sum of the others."""
        return without_totals(self, key, amounts)
