"""What a reader expects of a table."""

from collections.abc import Collection
from dataclasses import dataclass

from abm.errors import InputError

MOST_ROWS_TO_CHOOSE_FROM = 2_000_000


@dataclass(frozen=True)
class TableKind:
    """What a table is called, the headings that mark its header, and its limits.

    A `dated` table has a row for each date, and so may come with its dates across the columns.
    One with `keys` has a row for each name under one of those headings, and so may come with a
    column for each name, or with a row for each name and item.
    """

    name: str
    headings: Collection[str]
    most_rows: int
    largest_file: int
    dated: bool = False
    keys: Collection[str] = ()

    def check_size(self, name: object, size: int) -> None:
        """Refuse a file that stores a cell once for many, if it is too large when written out."""
        if size > self.largest_file:
            limit = self.largest_file // 10**6
            raise InputError(f"{name} unpacks to more than the limit of {limit} MB")

    def check_length(self, name: str, rows: int) -> None:
        """Refuse a table that is too long."""
        if rows > self.most_rows:
            way_out = "; if only some are meant, choose them with --read where.HEADING=VALUE"
            raise InputError(
                f"{name} is over the limit of {self.most_rows:,} rows of {self.name}"
                + way_out * (rows <= MOST_ROWS_TO_CHOOSE_FROM)
            )
