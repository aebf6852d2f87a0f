"""Read the banks and their balance sheets."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from abm.errors import InputError
from abm.files.bank_names import checked_names, likely_columns
from abm.files.columns import HEADINGS, Columns, Vocabulary, headings_for, named_by
from abm.files.problems import report
from abm.files.readings import counted
from abm.files.table import Table, listed
from abm.files.table_files import TableKind, TableSpec, read_table, with_first_row_as_header
from abm.kernels.arrays import Flags, Floats, Integers

MOST_BANKS = 100_000
LARGEST_FILE = 100_000_000
EXTERNAL = ("external_assets", "external_liabilities")
TOTAL = ("total_assets", "equity")
INTERBANK = ("interbank_assets", "interbank_liabilities")

_COLUMNS_SEARCHED = 5
_AMOUNTS = (*EXTERNAL, *TOTAL, *INTERBANK, "securities", "loss")
_CAPITAL = re.compile(r"(?i)tier ?1|cet ?1|own funds")
_CLASSES = re.compile(r"(?i)a row for each \w*(exposure|class|portfolio|asset)")
_ASSUMPTIONS = {
    "interbank_assets": "lends as much as it borrows",
    "interbank_liabilities": "borrows as much as it lends",
}


class Banks:
    """The banks, numbered in order of name so that no result depends on the order of rows.

    `rows` holds each one's row in the table, and `listing` their numbers in the table's order.
    The `required` columns are by default those of a stress test.
    """

    def __init__(
        self,
        source: TableSpec,
        mapping: Mapping[str, str],
        with_exposures: bool,
        known: Vocabulary = HEADINGS,
        required: Sequence[str] = (),
    ) -> None:
        self.source = source
        further = [name for name in known if name not in HEADINGS]
        # Once a column is named, our own word for it may head something else.
        sought = ("bank", *_AMOUNTS, *further)
        headings = headings_for((name for name in sought if name not in mapping), {}, known)
        headings += named_by(mapping[name] for name in sought if name in mapping)
        keys = [mapping["bank"]] if "bank" in mapping else ["bank", *known["bank"]]
        kind = TableKind("banks", headings, MOST_BANKS, LARGEST_FILE, keys=keys)
        self.columns = Columns(
            with_first_row_as_header(read_table(source, kind)), mapping, known, further
        )
        self.by_totals = self._form(with_exposures, required) == TOTAL
        self._doubt_equity()
        self.table.check_width()
        if 2 * len(self.table.labels(key := self.columns.place("bank"))[1]) <= len(self.table):
            checked_names(self.table, key)  # several dates are a likelier fault than their totals
        self.columns.drop_totals("bank", _AMOUNTS, by_figures=True)
        names = checked_names(self.table, self.columns.place("bank"))
        self.rows: Integers = np.argsort(np.array(names, object), kind="stable")
        self.listing: Integers = np.argsort(self.rows)
        self.names = [names[row] for row in self.rows]
        self._numbers = {name: number for number, name in enumerate(self.names)}
        self.table.reading.summary = counted(len(names), "bank")
        for name in TOTAL if self.by_totals else EXTERNAL:
            self.columns.settle_unit(name)
        for name in (name for name in mapping if name in _AMOUNTS and name != "loss"):
            self.columns.amounts(name)  # a mistake is named even where the column has no effect

    def __len__(self) -> int:
        return len(self.names)

    @property
    def table(self) -> Table:
        """The table that they came from."""
        return self.columns.table

    @property
    def labels(self) -> list[Any]:
        """Their names; but whole numbers that a DataFrame or a graph gave stay numbers."""
        cells = self.table.cells[self.rows, self.columns.place("bank")].tolist()
        return cells if all(type(cell) is int for cell in cells) else self.names

    def amounts(self, name: str) -> Floats:
        """Return a column. Only equity may be negative."""
        values = self.columns.amounts(name)[self.rows]
        if name != "equity":
            self.refuse(values < 0.0, f"has negative {name} ({{:.10g}}); correct it", values)
        return values

    def optional(self, name: str, percent: bool = False) -> Floats:
        """Return a column of any sign, with NaN for a bank that gives no figure."""
        return self.columns.optional(name, percent)[self.rows]

    def refuse(self, banks: Flags, cause: str, *figures: Floats) -> None:
        """Raise an error if any bank is marked. The first one's `figures` fill in the `cause`."""
        if banks.any():
            first, *others = self.listing[banks[self.listing]].tolist()
            words = cause.format(*(each[first] for each in figures))
            if others:
                words += f" (likewise {listed([self.names[b] for b in others[:5]], len(others))})"
            error = self.table.fault(int(self.rows[first]), f"{self.names[first]} {words}")
            error.lines = error.lines and self.table.lines[self.rows[banks]].tolist()
            report(error)

    def named(self, banks: Flags) -> str:
        """List some banks in words."""
        return listed([self.names[bank] for bank in self.listing[banks[self.listing]]], most=20)

    def numbers(self, names: Sequence[str]) -> Integers:
        """Return the bank that each name means, or -1. Case counts only where it has to."""
        found = (
            self._numbers[name] if name in self._numbers else self._folded.get(_folded(name), -1)
            for name in names
        )
        return np.fromiter(found, np.int64, len(names))

    def named_in(self, table: Table, column: int, role: str) -> Integers:
        """Return the bank in each row of another table."""
        codes, names = table.labels(column)
        numbers = self.numbers(names)
        if (numbers < 0).any():
            strangers = [name for name, number in zip(names, numbers, strict=True) if number < 0]
            cause = self.not_among(strangers, role)
            if "add it there" in cause and (numbers >= 0).any() and not table.options.unknown:
                cause += ", or leave such rows out with --read unknown=skip"
            report(table.fault(numbers[codes] < 0, cause))
        return numbers[codes]

    def drop_totals_from(self, columns: Columns, keys: Sequence[str], amount: str) -> None:
        """Take a totals row out of another table. A row that names a bank is never one."""
        places = [columns.place(key) for key in keys]
        if len(columns.table):
            ends = columns.table.rows(np.array([0, -1]))
            if not np.any([self.numbers(ends.texts(at)) >= 0 for at in places], axis=0).all():
                columns.drop_totals(keys[0], [amount])
        columns.table = self.known_rows(columns.table, places)

    def known_rows(self, table: Table, columns: Sequence[int]) -> Table:
        """Return another table without its rows for other banks, if the user asks for that."""
        if not table.options.unknown:
            return table
        known = np.ones(len(table), bool)
        for codes, names in map(table.labels, columns):
            known &= ((self.numbers(names) >= 0) | np.array([not n for n in names], bool))[codes]
        if len(table) and not known.any():
            raise InputError(f"{table.name} has no row for the banks of {self.table.name}")
        table.reading.note(f"{counted(int((~known).sum()), 'row')} of unknown banks left out")
        return table.rows(known)

    def not_among(self, strangers: Sequence[str], role: str) -> str:
        """Say that names are not those of banks."""
        if not strangers[0]:
            return f"the {role} has no name"
        also = f" (likewise {listed(strangers[1:], most=10)})" if strangers[1:] else ""
        words = f"unknown {role} {strangers[0]:.120}{also}"
        for column, title in enumerate(self.table.header[:_COLUMNS_SEARCHED]):
            if title and not strangers[0].isdigit() and strangers[0] in self.table.texts(column):
                return (
                    f"{words}: {self.table.name} has it under {title}, which does not name its "
                    f'banks; correct the name, or give --column "bank={title}"'
                )
        return f"{words}: it is not in {self.table.name}; add it there, or correct the name"

    @cached_property
    def _folded(self) -> dict[str, int]:
        folded = [_folded(name) for name in self.names]
        counts = Counter(folded)
        return {name: number for number, name in enumerate(folded) if counts[name] == 1}

    def _doubt_equity(self) -> None:
        """Among the EBA's classes of exposure, Equity is the shares that a bank owns."""
        rivals = [item for item in self.table.other_items if _CAPITAL.search(item)]
        kinds = [fact for fact in self.table.reading.facts if _CLASSES.match(fact)]
        if rivals and kinds and "equity" not in self.columns.mapping and "equity" in self.columns:
            cause = f"in {self.table.name}, equity may be a class of assets, not the banks' capital"
            report(InputError(f'{cause}; name the item, as in --column "equity={rivals[0]}"'))

    def _form(self, with_exposures: bool, required: Sequence[str]) -> tuple[str, str]:
        """Choose between the two forms of balance sheet, and say all that the file lacks."""
        columns = self.columns

        def merit(form: tuple[str, str]) -> tuple[int, int]:
            return sum(n in columns for n in form), sum(n in columns.mapping for n in form)

        form = max((EXTERNAL, TOTAL) if any(merit(EXTERNAL)) else (TOTAL, EXTERNAL), key=merit)
        needed = required or ("bank", *form, *INTERBANK * (not with_exposures))
        if not (missing := [name for name in needed if name not in columns]):
            return form
        ways = [f"name yours with --column {missing[0]}=HEADING, or give arithmetic on headings"]
        if not (required or any(merit(form))):
            ways.append(f"{' and '.join(EXTERNAL)} can stand for {' and '.join(TOTAL)}")
        if lacking := [name for name in INTERBANK if name in missing]:
            other = INTERBANK[lacking[-1] == INTERBANK[0]]
            ways.append(
                f"give --exposures, or assume that each bank {_ASSUMPTIONS[lacking[-1]]} with "
                f"--column {lacking[-1]}={other}"
            )
        if guesses := likely_columns(self.table, missing, _AMOUNTS):
            ways.append(f"perhaps {guesses} is meant")
        raise InputError(
            f"{self.table.name} has no column for {', '.join(missing)} ({columns.headings}); "
            + "; ".join(ways)
        )


def _folded(name: str) -> str:
    """The apostrophe is the one that keeps a name from being a spreadsheet's formula."""
    return name.removeprefix("'").casefold()
