"""Settle the unit of a table's amounts, and bring them to that of the banks."""

import warnings

from abm.errors import InputError
from abm.files.cells import is_share
from abm.files.formulas import quoted
from abm.files.problems import report
from abm.files.readings import read_so_far
from abm.files.selection import choice_of_rows
from abm.files.source import flag
from abm.files.table import Table
from abm.files.units import UNIT_HEADINGS, Unit, stated_unit, unit_in

_LONGEST_UNIT = 24


class Money:
    """The unit of one table's amounts. Its columns must agree."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._first: tuple[Unit, str] | None = None
        self._shared: list[Unit | None] = []

    def factor(self, name: str, column: int, is_money: bool) -> float:
        """Return what brings a column to the banks' unit.

        A column that may not be money is never converted, and only its own heading is checked.
        """
        table = self._table
        unit = self.unit_of(column) if is_money else self._own_unit(column)
        if unit is None:
            if is_money and self._first is None and (banks := self.banks_unit()):
                table.reading.note(f"taken to be in {banks}, like the banks")
            return 1.0
        title = table.title(column)
        convert = f'convert one, as in --column "{name}={quoted(title)}*FACTOR"'
        first, other = self._first = self._first or (unit, title)
        if not unit.agrees_with(first):
            cause = f"{title} and {other} are in different units ({unit} and {first})"
            told = f"if they are in one, give {flag('unit', first)}"
            report(InputError(f"in {table.name}, {cause}; {convert}, or {told}"))
            return 1.0
        table.reading.unit = first
        if (banks := self.banks_unit()) is None or unit.agrees_with(banks):
            return 1.0
        # A heading with a currency and no scale is too often careless to convert by.
        sure = table.options.unit or (unit.power and banks.power)
        if not (is_money and sure and unit.same_currency(banks)):
            report(
                InputError(
                    f"{table.name} has {title} in {unit}, but the banks' unit is {banks}; "
                    f"{convert}, or state the true unit, as in {flag('unit', banks)}"
                )
            )
            return 1.0
        table.reading.note(f"converted to {banks}")
        return float(10.0 ** (unit.power - banks.power))

    def check_formula(self, name: str, column: int, constants: list[float]) -> None:
        """Warn of a formula that takes a column in another unit than the banks', as it stands."""
        unit = self.unit_of(column)
        banks = self.banks_unit()
        if unit and banks and unit.power != banks.power:
            gap = 10.0 ** abs(unit.power - banks.power)
            if not any(number >= gap or 0.0 < number <= 1.0 / gap for number in constants):
                warnings.warn(
                    f"{self._table.name} has {self._table.title(column)} in {unit}, but the banks' "
                    f"unit is {banks}, and --column {name} does not seem to convert it",
                    stacklevel=1,
                )

    def banks_unit(self) -> Unit | None:
        """Return the unit of the banks that this job read, unless this is their own table."""
        banks = [each for each in read_so_far() if each.kind == "banks"]
        return banks[-1].unit if banks and self._table.reading.kind != "banks" else None

    def unit_of(self, column: int) -> Unit | None:
        """Return the unit that the user, the column or the table as a whole states."""
        if (own := self._own_unit(column)) and (own.power or self._table.options.unit):
            return own
        if not self._shared:
            self._shared.append(self._told() or self._unit_of_rows() or self._unit_in_titles())
        return self._shared[0] or own

    def _told(self) -> Unit | None:
        if (told := self._table.options.unit) is None:
            return None
        if (unit := stated_unit(told)) is None:
            raise InputError(f'unknown unit {told:.40}; write one such as "EUR million" or units')
        return unit

    def _own_unit(self, column: int) -> Unit | None:
        title, *captions = self._table.described(column)
        units = [unit_in(title)]
        units += [(stated_unit if len(c) < _LONGEST_UNIT else unit_in)(c) for c in captions]
        stated = [unit for unit in units if unit]
        if not stated:
            return None
        currency = next((unit.currency for unit in stated if unit.currency), "") or self._currency()
        return self._told() or Unit(max(unit.power for unit in stated), currency)

    def _currency(self) -> str:
        column = self._table.find("currency")
        labels = [] if column is None else self._table.labels(column)[1]
        unit = stated_unit(labels[0]) if len(labels) == 1 else None
        return unit.currency if unit else ""

    def _unit_of_rows(self) -> Unit | None:
        """Return the unit under headings such as Unit and Currency."""
        table = self._table
        words = []
        for column in {table.find(title) for title in UNIT_HEADINGS} - {None}:
            assert column is not None
            labels = [label for label in table.labels(column)[1] if label]
            if "mult" in table.title(column).lower():  # SDMX gives the power of ten
                labels = [str(Unit(int(e))) if e in ("0", "3", "6", "9") else e for e in labels]
            units = {stated_unit(label) for label in labels[:1000]} - {None}
            if len({unit.power for unit in units if unit}) > 1:
                choice = choice_of_rows(table, [column])
                report(InputError(f"{table.name} has rows in different units, for each {choice}"))
            elif len(units) > 1:
                currencies = f"rows in several currencies under {table.title(column)}"
                warnings.warn(f"{table.name} has {currencies}; none is converted", stacklevel=1)
            else:
                words += labels[:1]
        unit = stated_unit(" ".join(words))
        return unit if unit and unit.power else None

    def _unit_in_titles(self) -> Unit | None:
        units = (unit_in(title) for title in self._table.titles if not is_share(title[:20]))
        found = [unit for unit in units if unit and unit.power]
        return found[0] if found and all(found[0].agrees_with(each) for each in found) else None
