"""What the readers of holdings, assets, loss rates, income and macro series have in common."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from numbers import Real

import numpy as np

from abm.errors import InputError
from abm.files.banks import Banks
from abm.files.cells import is_share
from abm.files.columns import Columns, Vocabulary, headings_for
from abm.files.problems import report
from abm.files.selection import choice_of_rows, telling_apart
from abm.files.table import Table
from abm.files.table_files import TableKind, TableSpec, read_table, with_first_row_as_header
from abm.kernels.arrays import Flags, Floats, Integers

ASSET_HEADINGS = ("asset_class", "asset_name", "portfolio")

_BYTES_IN_A_ROW = 200
_SMALLEST_FILE_LIMIT = 20_000_000
_LONGEST_NAME = 300
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def open_table(
    source: TableSpec,
    kind: str,
    known: Vocabulary,
    most_rows: int,
    *,
    banks: Banks | None = None,
    money: Iterable[str] = (),
    dated: bool = False,
) -> Columns:
    """Return a table's columns. Those that hold `money` come in the banks' unit.

    If its rows name `banks`, the heading that `--column` gave to `bank` counts here too.
    """
    given = {} if banks is None else banks.columns.mapping
    mapping = {"bank": given["bank"]} if "bank" in given else {}
    largest_file = max(most_rows * _BYTES_IN_A_ROW, _SMALLEST_FILE_LIMIT)
    headings = headings_for(known, mapping, known)
    table = read_table(source, TableKind(kind, headings, most_rows, largest_file, dated=dated))
    table = with_first_row_as_header(table)
    table.check_width()
    if mapping and table.find(mapping["bank"]) is None:
        mapping = {}
    if banks is not None and (key := Columns(table, mapping, known).plain("bank")) is not None:
        table = banks.known_rows(table, [key])
    return Columns(table, mapping, known, money)


def require(columns: Columns, name: str) -> int:
    """Return the place of a column that the table must have."""
    if (column := columns.plain(name)) is None:
        raise InputError(
            f"{columns.table.name} has no column {name} ({columns.headings}); add it, or give "
            "yours that heading"
        )
    return column


def refuse_rows(table: Table, wrong: Flags, cause: Callable[[int], str]) -> None:
    """Report an error if any row is marked. `cause` says what is wrong with the first."""
    if wrong.any():
        report(table.fault(wrong, cause(int(np.argmax(wrong)))))


def refuse_repeats(
    table: Table, keys: Integers, used: Iterable[int | None], subject: Callable[[int], str]
) -> None:
    """Refuse rows with the same key. A column other than the `used` ones may tell them apart."""
    if (twice := repeats(keys)).any():
        groups = np.unique(keys, return_inverse=True)[1]
        apart = telling_apart(table, groups, [column for column in used if column is not None])
        way_out = (
            f". There is a row for each {choice_of_rows(table, apart)}"
            if apart
            else "; keep one row"
        )
        refuse_rows(table, twice, lambda row: f"{subject(row)} is given twice{way_out}")


def repeats(keys: Integers) -> Flags:
    """Mark each key that has come before."""
    repeated = np.ones(keys.size, bool)
    repeated[np.unique(keys, return_index=True)[1]] = False
    return repeated


def asset_names(columns: Columns) -> tuple[Integers, list[str]]:
    """Return each row's place among the distinct names in the column `asset`, and those names."""
    codes, names = columns.table.labels(require(columns, "asset"))
    faults = [name_fault(name) for name in names]
    wrong = np.array([bool(fault) for fault in faults], bool)[codes]
    refuse_rows(columns.table, wrong, lambda row: faults[codes[row]])
    return codes, names


def name_fault(name: str) -> str:
    """Say what is wrong with an asset's name, if anything."""
    if not name:
        return "the asset has no name; give it one"
    if len(name) > _LONGEST_NAME:
        return f"an asset's name is over {_LONGEST_NAME} letters"
    return "an asset's name holds a control character" if _CONTROL.search(name) else ""


def folded(name: str) -> str:
    """Return a word as it is compared: case, a final point and a formula's guard do not count."""
    return unicodedata.normalize("NFKC", name).removeprefix("'").removesuffix(".").casefold()


def in_percent(name: str) -> tuple[str, ...]:
    """Return the headings which say that a column of shares is in percent."""
    return (
        f"{name} (%)",
        f"{name} [%]",
        f"{name} %",
        f"{name} in %",
        f"{name} pct",
        f"{name} percent",
    )


def shares_in(columns: Columns, name: str, subject: Callable[[int], str]) -> Floats:
    """Return a column of shares from 0 to 1, with NaN for a blank. `subject` names a row."""
    table = columns.table
    column = columns.plain(name)
    if column is not None and is_share(table.header[column]):
        signed = np.array([text.endswith("%") for text in table.texts(column)], bool)
        values = table.numbers(column, percent=True, blanks=True) / np.where(signed, 1.0, 100.0)
    else:
        values = columns.optional(name, percent=True)
    refuse_rows(
        columns.table,
        (values < 0.0) | (values > 1.0),
        lambda row: f"the {name} of {subject(row)} {not_a_share(values[row])}",
    )
    return values


def not_a_share(value: float) -> str:
    """Say that a number is not from 0 to 1, and ask whether a percentage was meant."""
    hint = f"; did you mean {value:.10g}%?" if 1.0 < value <= 100.0 else ""
    return f"is {value:.10g}, but must be from 0 to 1{hint}"


def as_fraction(given: object) -> float:
    """Read a number, or text such as 0.03 or 3%. Anything else is a `ValueError`."""
    if isinstance(given, bool) or not isinstance(given, str | Real):
        raise ValueError(given)
    text = str(given).strip()
    return float(text[:-1]) / 100.0 if text.endswith("%") else float(given)


def read_share(name: str, given: object) -> float:
    """Return a share from 0 to 1 that was typed as 0.03 or 3%."""
    try:
        share = as_fraction(given)
    except (ValueError, OverflowError):
        raise InputError(f"{name} must be a share, such as 0.03 or 3%, not {given!s:.40}") from None
    if str(given).strip().endswith("%") and not 0.0 <= share <= 1.0:
        raise InputError(f"{name} is {given!s:.40}, but must be from 0% to 100%")
    if not 0.0 <= share <= 1.0:
        raise InputError(f"{name} {not_a_share(share)}")
    return share
