"""Check the names of banks, and suggest the columns that a table of banks seems to mean."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.cells import is_figure
from abm.files.problems import report
from abm.files.selection import choice_of_rows, telling_apart
from abm.files.table import Table, listed
from abm.files.totals import is_total

_LONGEST_NAME = 300
_COLUMNS_SEARCHED = 5
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_SYSTEM = re.compile(
    r"(?i)(the |whole |total )?(banking |bank |financial )?(system|sector|industry)( total)?"
    r"|aggregate|all \w* ?(banks|institutions)|average|mean|median"
)
_LIKELY = {
    "total_assets": r"(?i)(tot\w*\W?)?assets?|ta|bilanzsumme|\w{4}2170",
    "equity": r"(?i)eq|(tot\w*\W?|book\W?)?(equity|capital)|cet ?1\w?|eigenkapital|\w{4}3210",
}
_CODE = re.compile(r"(?i)(?<![a-z])(id|lei|cert|code|index|number)(?![a-z])|rssd")


def checked_names(table: Table, column: int) -> list[str]:
    """Return a column of banks' names, each of which must be there, and be there once."""
    if not (names := table.texts(column)):
        raise InputError(f"{table.name} lists no banks; give a row for each")
    for wrong, cause in (
        ([not name for name in names], "the bank has no name; give it one"),
        ([len(name) > _LONGEST_NAME for name in names], f"a name is over {_LONGEST_NAME} letters"),
        ([bool(_CONTROL.search(name)) for name in names], "a name holds a control character"),
    ):
        if any(wrong):
            report(table.fault(np.array(wrong), cause))
    counts = Counter(names)
    folded = Counter(map(str.casefold, counts))
    if repeated := [name for name, count in counts.items() if name and count > 1]:
        first = names.index(repeated[0])
        also = f" (likewise {listed(repeated[1:])})" if repeated[1:] else ""
        error = table.fault(
            names.index(repeated[0], first + 1),
            f"duplicate bank {repeated[0]}, already in {table.place(first)}; merge or rename "
            f"them{also}{_way_to_one_row(table, column, names)}",
        )
        error.lines = ()
        if 2 * len(counts) <= len(names):  # a panel: nothing further would make sense
            raise error
        report(error)
    doubts = {
        "differ only in case": [name for name in names if folded[name.casefold()] > 1],
        "look like totals": [name for name in names if _looks_like_total(table, name)],
    }
    for doubt, doubtful in doubts.items():
        if doubtful:
            words = f"names that {doubt} are each counted as a bank: {listed(doubtful)}"
            warnings.warn(f"in {table.name}, {words}", stacklevel=1)
    return names


def _looks_like_total(table: Table, name: str) -> bool:
    if table.options.totals or len(table) == 1:
        return False
    return is_total(name) or bool(_SYSTEM.fullmatch(name))


def _way_to_one_row(table: Table, column: int, names: list[str]) -> str:
    """Name the column, such as a date or a code, that tells a bank's rows apart."""
    groups = pd.factorize(np.array(names, object))[0]
    for at, title in enumerate(table.header[:_COLUMNS_SEARCHED]):
        if _CODE.search(title) and len(table.labels(at)[1]) == len(table):
            return f', or name the banks by their codes with --column "bank={title}"'
    columns = telling_apart(table, groups, [column])
    return f". The table has a row for each {choice_of_rows(table, columns)}" if columns else ""


def likely_columns(table: Table, missing: Sequence[str], amounts: Sequence[str]) -> str:
    """Return `--column` flags for the missing columns that some heading or content suggests."""
    likely: dict[str, str] = {}
    if "bank" in missing and len(table):
        for at, title in enumerate(table.header[:_COLUMNS_SEARCHED]):
            names = table.labels(at)[1]
            coded = not at or _CODE.search(title) or not is_figure(names[0])
            if coded and len(names) > 0.9 * len(table) and table.find(*amounts) != at:
                likely.setdefault("bank", table.title(at))
    for name in filter(_LIKELY.__contains__, missing):
        titles = (*table.header, *table.other_items)
        if fitting := [title for title in titles if re.fullmatch(_LIKELY[name], title)]:
            likely[name] = fitting[0]
    return " ".join(f'--column "{name}={title}"' for name, title in likely.items())
