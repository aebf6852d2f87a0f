"""What each bank owns, and whether it fits the bank's balance sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.errors import InputError, unknown
from abm.files.bank_details import MATCHED
from abm.files.banks import Banks
from abm.files.keyed_table import (
    folded,
    repeats,
)
from abm.files.table import Table, listed
from abm.kernels.arrays import Floats, Integers


@dataclass(frozen=True)
class Rows:
    """Holdings as they were listed, each with its `row` in the table."""

    table: Table
    row: Integers
    bank: Integers
    asset: Integers


@dataclass(frozen=True)
class Holdings:
    """Book values and unrealised losses, with a row for each bank and a column for each asset.

    Assets are in order of name. `rows` lets an error point into the file, if there was one.
    """

    names: list[str]
    amount: Floats
    unrealised_loss: Floats
    rows: Rows | None = None

    def numbers(self, names: Sequence[str]) -> Integers:
        """Return the asset that each name means, in any case, or -1."""
        return np.array([self._numbers.get(folded(name), -1) for name in names], np.int64)

    def number(self, name: str, flag: str) -> int:
        """Return the asset that a flag names, or say that nobody holds it."""
        if (number := int(self.numbers([name])[0])) < 0:
            held = (
                f"the banks hold {listed(self.names, most=20)}" if self.names else "give --holdings"
            )
            raise InputError(f"in {flag}, {unknown('asset', name, self.names, held)}")
        return number

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {folded(name): number for number, name in enumerate(self.names)}


def securities_as_holdings(banks: Banks) -> Holdings:
    """Return the banks' column `securities` as their one asset, or no asset if there is none."""
    if "securities" not in banks.columns:
        return Holdings([], np.zeros((len(banks), 0)), np.zeros((len(banks), 0)))
    amount = banks.amounts("securities").reshape(-1, 1)
    return Holdings(["securities"], amount, np.zeros(amount.shape))


def check_room(holdings: Holdings, banks: Banks, cash: Floats, external_assets: Floats) -> None:
    """Refuse holdings and cash that come to more than a bank's external assets."""
    itemised = holdings.amount.sum(axis=1) + cash
    over = itemised > external_assets * (1.0 + MATCHED)
    cause = "has holdings and cash of {:.10g}, more than its external assets of {:.10g}"
    rows = holdings.rows
    if rows is not None and (wrong := over[rows.bank]).any():
        bank = rows.bank[np.argmax(wrong)]
        firsts = rows.row[wrong][~repeats(rows.bank[wrong])]
        raise rows.table.fault(
            np.isin(np.arange(len(rows.table)), firsts),
            f"{banks.names[bank]} {cause.format(itemised[bank], external_assets[bank])} in "
            f"{banks.table.name}; check the units, and that no interbank loan is among them",
        )
    banks.refuse(over, f"{cause}; correct them", itemised, external_assets)
