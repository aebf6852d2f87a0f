"""Find the columns that a reader needs under a user's own headings."""

import contextlib
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import TypeAlias

import numpy as np

from abm.errors import InputError, unknown
from abm.files.cells import as_name, heading, is_share
from abm.files.formulas import LONGEST_FORMULA, Formula, quoted
from abm.files.money import Money
from abm.files.problems import report
from abm.files.table import Table
from abm.files.totals import without_unmarked_sums
from abm.kernels.arrays import Floats

# A reader's names for columns, each with the other headings that need no `--column`.
Vocabulary: TypeAlias = Mapping[str, Sequence[str]]

HEADINGS: Vocabulary = {
    "bank": ("bank_name", "bank_id", "name", "institution"),
    "external_assets": ("external_asset",),
    "external_liabilities": ("external_liability",),
    "total_assets": ("total_asset",),
    "equity": (),
    "interbank_assets": ("interbank_asset",),
    "interbank_liabilities": ("interbank_liability",),
    "securities": (),
    "lender": ("creditor",),
    "borrower": ("debtor",),
    "amount": ("exposure", "value", "exposures", "amounts", "weight", "weights"),
    "loss": ("losses", "shock"),
}
_LARGEST_AMOUNT = 1e100


def checked_mapping(
    given: Mapping[str, object] | None, known: Vocabulary = HEADINGS
) -> dict[str, str]:
    """Return `--column`'s pairs under our own spelling."""
    spelt = {heading(name): name for name in known}
    if not isinstance(given, Mapping | None):
        raise InputError(f"columns must map our names to yours, not {given!r:.40}")
    mapping = {}
    for ours, theirs in (given or {}).items():
        if heading(ours) not in spelt:
            way_out = f"write ours=theirs, where ours is one of {', '.join(known)}"
            raise unknown("column", f"{ours!s:.40}", known, way_out)
        if len(str(theirs)) > LONGEST_FORMULA:
            raise InputError(f"--column {ours} is over the limit of {LONGEST_FORMULA} characters")
        mapping[spelt[heading(ours)]] = str(theirs).strip()
    return mapping


def headings_for(
    names: Iterable[str], mapping: Mapping[str, str], known: Vocabulary = HEADINGS
) -> list[str]:
    """Return the headings that would mark the header of a table with these columns."""
    headings = []
    for name in names:
        headings += [name, *known[name]]
        if name in mapping:
            headings += named_by([mapping[name]])
    return headings


def named_by(texts: Iterable[str]) -> list[str]:
    """Return the headings in what `--column` gives, each of which is a heading or a formula."""
    headings = []
    for text in texts:
        headings.append(text)
        with contextlib.suppress(InputError):
            headings += Formula(text).names
    return headings


class Columns:
    """A table's columns under our names.

    Those that hold `money`, beside the ones of `HEADINGS`, are brought to the banks' unit.
    """

    def __init__(
        self,
        table: Table,
        mapping: Mapping[str, str],
        known: Vocabulary = HEADINGS,
        money: Iterable[str] = (),
    ) -> None:
        self.table = table
        self.mapping = mapping
        self.known = known
        self._values: dict[str, Floats] = {}
        self._open: list[str] = []
        self.money = {*HEADINGS, *money}
        self._money = Money(table)

    def __contains__(self, name: str) -> bool:
        return name in self.mapping or self._own(name) is not None

    @property
    def headings(self) -> str:
        """The table's headings, in words."""
        return self.table.headings

    def place(self, name: str) -> int:
        """Return the column that holds names."""
        if (found := self.plain(name)) is None:
            raise self._absent(name, self.mapping.get(name, name))
        self._note(name, found)
        return found

    def drop_totals(self, key: str, amounts: Iterable[str], by_figures: bool = False) -> None:
        """Take a totals row out of the table. Do so before asking for amounts.

        Where each name has one row, a sum can also be told `by_figures`, whatever it is called.
        """
        names = list(amounts)
        headings = headings_for(
            (name for name in names if name not in self.mapping), {}, self.known
        )
        headings += named_by(self.mapping[name] for name in names if name in self.mapping)
        used = {at for each in headings if (at := self.table.find(each)) is not None}
        self.table = self.table.without_totals(self.place(key), sorted(used))
        if by_figures:
            self.table = without_unmarked_sums(self.table, self.place(key), sorted(used))

    def plain(self, name: str) -> int | None:
        """Return the column that goes by one of our names, unless a formula gives it."""
        found = self.table.find(self.mapping[name]) if name in self.mapping else self._own(name)
        if found is not None and name not in self._values:
            self.table.reading.show(name, map(as_name, self.table.cells[:, found]))
        return found

    def amounts(self, name: str) -> Floats:
        """Return a column of finite numbers."""
        if name not in self._values:
            column = self.plain(name)
            values = self._computed(name) if column is None else self._stated(name, column)
            self._values[name] = self._within_limit(name, values)
        return self._values[name]

    def optional(self, name: str, percent: bool = False) -> Floats:
        """Return a column of amounts, with NaN where a cell is blank or n/a.

        With no such column, all are NaN. With `percent`, it holds rates, and 5% is 0.05.
        """
        if name not in self:
            return np.full(len(self.table), np.nan)
        if (column := self.plain(name)) is None:
            return self._within_limit(name, self._computed(name, blanks=True))
        if percent:
            rates = self.table.numbers(column, percent=True, blanks=True)
            if self._in_percent(column):  # says the row of units
                rates /= [1.0 if "%" in text else 100.0 for text in self.table.texts(column)]
            return self._within_limit(name, rates)
        return self._within_limit(name, self._stated(name, column, blanks=True))

    def settle_unit(self, name: str) -> None:
        """Note the unit of a column now, so that other tables can be brought to it."""
        if (column := self.plain(name)) is not None:
            self._money.factor(name, column, is_money=True)
        elif name in self.mapping:
            self.amounts(name)

    def unit_factor(self, name: str) -> float:
        """Return what brings the column with one of our names to the banks' unit."""
        return self._money.factor(name, self.place(name), is_money=True)

    def _in_percent(self, column: int) -> bool:
        captions = self.table.described(column)[1:]
        return any(re.fullmatch(r"(?i)\W*(in )?(%|per ?cent|pct)( of .*|\W*)", c) for c in captions)

    def _note(self, name: str, column: int) -> None:
        """Say which column was taken, unless it has our own name."""
        title = self.table.title(column)
        if not heading(title).startswith(heading(name)):
            self.table.reading.note(f"{name} is {title}")

    def _within_limit(self, name: str, values: Floats) -> Floats:
        if (vast := np.abs(values) > _LARGEST_AMOUNT).any():
            raise self.table.fault(vast, f"{name} is over the limit of {_LARGEST_AMOUNT:g}")
        self.table.reading.show(name, values)
        return values

    def supply(self, name: str, values: Floats) -> None:
        """Let formulas use a column that the table need not have."""
        self._values[name] = values

    def _stated(self, name: str, column: int, blanks: bool = False) -> Floats:
        """Read a column as it is, and say so if its heading shows it to be in another unit."""
        values = self.table.numbers(column, blanks=blanks)
        title = self.table.header[column]
        self._note(name, column)
        if name in self.money and self._in_percent(column):
            cause = f"{self.table.name} has {title} in units of percent; say of what, as in "
            report(InputError(cause + self._share_flag(name, column)))
        elif is_share(title):
            warnings.warn(
                f"in {self.table.name}, {title} is taken for an amount; if it is a share, say of "
                f"what, as in {self._share_flag(name, column)}",
                stacklevel=1,
            )
        return values * self._money.factor(name, column, name in self.money)

    def _share_flag(self, name: str, column: int) -> str:
        title = self.table.header[column]
        signed = any(text.endswith("%") for text in self.table.texts(column))
        scale = "" if signed else "/10000" if re.search("(?i)bps?\\b|basis", title) else "/100"
        whole = "external_assets" if name == "loss" else "total_assets"
        return f'--column "{name}={quoted(title)}{scale}*{whole}"'

    def _own(self, name: str) -> int | None:
        found = self.table.find(name, *self.known[name])
        if found is None and name == "bank" and self.table.header[:1] == ("",):
            first = self.table.cells[:, 0].tolist()  # the index of a DataFrame, or R's row names
            return 0 if not any(as_name(cell).isdigit() for cell in first) else None
        return found

    def _computed(self, name: str, blanks: bool = False) -> Floats:
        if name not in self.mapping:
            raise self._absent(name, name)

        absent = np.zeros(len(self.table), bool)

        def column(word: str) -> Floats:
            if (found := self.table.find(word)) is not None:
                values = self.table.numbers(found, percent=True, blanks=blanks)
                if formula.is_sum:
                    values *= self._money.factor(name, found, name in self.money)
                elif name in self.money:
                    self._money.check_formula(name, found, formula.constants)
                absent[np.isnan(values)] = True
                return values
            ours = next((each for each in self.known if heading(each) == heading(word)), None)
            if ours and (ours in self._values or (ours in self and ours not in self._open)):
                absent[np.isnan(self.amounts(ours))] = True
                return self.amounts(ours)
            raise self._absent(name, word)

        text = self.mapping[name]
        try:
            formula = Formula(text)
        except InputError as error:
            raise InputError(f"in --column {name}, {error}") from None
        self.table.reading.note(f"{name} is {text}")
        self._open.append(name)
        values = formula.value(column, len(self.table))
        self._open.pop()
        if (broken := ~np.isfinite(values) & ~absent).any():
            report(self.table.fault(broken, f"{name}={text} divides by zero or is too large"))
            values[broken] = np.nan
        return values

    def _absent(self, name: str, word: str) -> InputError:
        for at, title in enumerate(self.table.header[:1000]):
            if is_share(title) and heading(title).startswith(heading(word)):
                return InputError(
                    f"{self.table.name} gives {title} as a share; say of what, as in "
                    + self._share_flag(name, at)
                )
        nearest = get_close_matches(word, self.table.header[:1000], n=1, cutoff=0.8)
        flag = f"{name}={nearest[0] if nearest else 'HEADING'}"
        flag = f'"{flag}"' if re.search(r"[^\w=]", flag) else flag
        way_out = f"name yours with --column {flag}"
        return InputError(f"{self.table.name} has no column {word} ({self.headings}); {way_out}")
