"""Rows that are the sum of other rows, and so must not be counted with them."""

import re
import warnings
from collections.abc import Collection
from typing import TypeVar

import numpy as np

from abm.errors import InputError
from abm.files.cells import as_name
from abm.files.headed_rows import HeadedRows
from abm.files.problems import report
from abm.files.readings import counted
from abm.files.source import flag
from abm.kernels.arrays import Floats

Rows = TypeVar("Rows", bound=HeadedRows)

_ROWS_TRIED = 60
_ROUNDED = 1e-3
_EXACT = 1e-9
_VAST = 1e200
_TOTAL = (
    r"(grand |sub-? ?)?(totals?|sum|summe|gesamt|insgesamt|totale|totaal|somme|suma|all banks"
    r"|итого|всего|合計|合计|总计|総計|razem|ogółem|totalt|yhteensä|toplam)"
)
_AGGREGATE = re.compile(
    r"(?i)\b(system(e|a|-?wide)?|système|sect(or|eur)|industry|aggregated?|overall|combined|whole"
    r"|sample|totals?|sum|all|alle|ensemble|together|euro area|eu ?\d*|banks|institutions"
    r"|companies)\b|banken(system|sektor)|систем|全国|全体"
)


def is_total(name: str) -> bool:
    """Say whether a label is nothing but a word for a total."""
    return bool(re.fullmatch(_TOTAL + " ?:?", name, re.IGNORECASE))


def _starts_as_total(name: str) -> bool:
    return bool(re.match(_TOTAL + r"\b", name, re.IGNORECASE))


def without_totals(table: Rows, key: int, amounts: Collection[int]) -> Rows:
    """Drop a first or last row whose `key` marks a total, if it is the sum of the others."""
    if told := table.options.totals:
        return table if told.lower() == "none" else _without_named(table, key, told)
    table = _without_notes_under_totals(table, key)
    _refuse_subtotals(table, key, amounts)
    count = len(table)
    for row in (-1, 0):
        if len(table) > 1 and _is_totals_row(table, row % len(table), key, amounts):
            table = table.rows(slice(1, None) if row == 0 else slice(-1))
    if len(table) < count:
        table.reading.note(f"{counted(count - len(table), 'sum row')} left out")
    return table


def without_unmarked_sums(table: Rows, key: int, amounts: Collection[int]) -> Rows:
    """In a table with a row for each bank, find a sum by its figures, whatever it is called.

    One that is named like an aggregate is left out. One that is named like a bank is refused or
    warned of, by how unlikely its figures are to be chance.
    """
    if table.options.totals or len(table) < 3 or not amounts:
        return table
    values = np.column_stack([table.numbers_or_nan(at) for at in amounts])
    stated = np.isfinite(values) & (values != 0.0)
    values = np.where(stated, values, 0.0).clip(-_VAST, _VAST)  # such a figure is refused later
    others = values.sum(axis=0) - values
    equal = np.abs(values - others) <= _ROUNDED * np.abs(others)
    sums = (equal | ~stated).all(axis=1) & (stated.sum(axis=1) > 1)
    for row in np.flatnonzero(sums)[:1].tolist():
        label = as_name(table.cells[row, key])
        rest = np.arange(len(table)) != row
        if _AGGREGATE.search(label):
            table.reading.note(f"1 sum row left out ({label:.60})")
            return table.rows(rest)
        if _is_telling(values[rest][:, stated[row]]):
            error = table.fault(
                row,
                f"{label:.60} is the sum of all the other rows; if it is no bank, give "
                f"{flag('totals', label)}, and if it is one, {flag('totals', 'none')}",
            )
            if len(table) > 3:
                report(error)
                return table.rows(rest)
            warnings.warn(f"{error}, as it is now read", stacklevel=1)
    if not sums.any() and len(amounts) > 1:
        _warn_of_subtotals(table, key, values)
    return table


def _is_telling(parts: Floats) -> bool:
    """Round, proportional figures, as in an example made by hand, often add up by chance."""
    shares = parts / parts.sum(axis=0)
    return not np.allclose(shares, shares[:, :1]) or np.unique(parts[:, 0]).size > 3


def _warn_of_subtotals(table: HeadedRows, key: int, values: Floats) -> None:
    """Find rows that are exactly the sum of two or more just above or below, as a country's is."""
    found = set()
    values = values[:, np.argsort(-np.abs(values).sum(axis=0))]
    for order in (np.arange(len(table)), np.arange(len(table))[::-1]):
        rows = values[order]
        if (rows[:, 0] < 0.0).any():
            return
        sums = np.cumsum(rows, axis=0)
        ends = np.searchsorted(sums[:, 0], sums[:, 0] + rows[:, 0] * (1.0 - _EXACT))
        ends = np.minimum(ends, len(rows) - 1)
        equal = np.isclose(sums[ends] - sums, rows, _EXACT, 0.0).all(axis=1)
        equal &= (ends - np.arange(len(rows)) > 1) & ((rows != 0.0).sum(axis=1) > 1)
        for at in np.flatnonzero(equal)[:_ROWS_TRIED].tolist():
            if _is_telling(rows[at + 1 : ends[at] + 1, rows[at] != 0.0]):
                found.add(int(order[at]))
    if found:
        marked = np.isin(np.arange(len(table)), list(found))
        label = as_name(table.cells[min(found), key])
        way_out = flag(f"without.{table.title(key)}", label)
        cause = f"{label:.60} is the sum of the rows beside it, and is counted as a bank"
        warnings.warn(f"{table.fault(marked, cause)}; if it is none, give {way_out}", stacklevel=1)


def _without_named(table: Rows, key: int, label: str) -> Rows:
    out = np.array([text.casefold() == label.casefold() for text in table.texts(key)], bool)
    if not out.any():
        raise InputError(f"{table.name} has no totals row {label:.60} under {table.title(key)}")
    table.reading.note(f"{counted(int(out.sum()), 'sum row')} left out ({label:.60})")
    return table.rows(~out)


def _without_notes_under_totals(table: Rows, key: int) -> Rows:
    last = table.cells[-_ROWS_TRIED:]
    full = np.flatnonzero((last != "").sum(axis=1) > 1) + len(table) - len(last)
    if full.size and full[-1] > 0 and is_total(as_name(table.cells[full[-1], key])):
        return table.rows(slice(full[-1] + 1))
    return table


def _refuse_subtotals(table: HeadedRows, key: int, amounts: Collection[int]) -> None:
    """A total among the other rows would be counted twice."""
    codes, labels = table.labels(key)
    # Total Bank may match one column by chance, but hardly several.
    suspect = _starts_as_total if len(amounts) > 1 else is_total
    marked = np.array([suspect(label) for label in labels], bool)[codes]
    if not (amounts and marked[1:-1].any()):
        return
    values = np.nan_to_num(np.column_stack([table.numbers_or_nan(at) for at in amounts]))
    for row in (np.flatnonzero(marked[1:-1])[:_ROWS_TRIED] + 1).tolist():
        fewest = 1 if is_total(label := labels[codes[row]]) else 2
        for beside in (values[:row][::-1], values[row + 1 :]):
            sums = np.cumsum(beside, axis=0)[fewest - 1 :]
            if values[row].any() and np.isclose(sums, values[row], _ROUNDED, 0).all(1).any():
                cause = "is the sum of the rows beside it; keep only a first or last totals row"
                way_out = flag(f"without.{table.title(key)}", label)
                report(table.fault(row, f"{label:.40} {cause}, or give {way_out}"))


def _is_totals_row(table: HeadedRows, row: int, key: int, amounts: Collection[int]) -> bool:
    label = as_name(table.cells[row, key])
    if label and not _starts_as_total(label):
        return False
    matched = False
    unmatched = []
    for column in amounts:
        values = table.numbers_or_nan(column)
        if np.isfinite(stated := values[row]):
            if abs(stated - (others := np.nansum(values) - stated)) <= _ROUNDED * abs(others):
                matched |= bool(stated) or is_total(label)
            else:
                unmatched.append(f"{table.title(column)} {stated:.10g} is not {others:.10g}")
    if not is_total(label):  # a bank may be called Total Bank, and a name may be missing
        worded = any(is_total(as_name(cell)) for cell in table.cells[row]) and not label
        return (matched and not unmatched and len(table) > 2) or (worded and matched)
    if unmatched:
        words = f"this looks like a totals row, but {unmatched[0]}, the sum of the other rows"
        if matched:
            warnings.warn(str(table.fault(row, words)), stacklevel=1)
        else:
            ways = f"leave it out with {flag('totals', label)}, or count it with --read totals=none"
            report(table.fault(row, f"{words}; correct it, {ways}"))
    return True
