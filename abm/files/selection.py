"""Keep the rows that a user asks for, and say which column tells like rows apart."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.cells import heading, is_figure
from abm.files.date_spellings import is_date
from abm.files.dates import DATE_HEADINGS
from abm.files.readings import counted
from abm.files.source import flag
from abm.files.table import Table, listed
from abm.kernels.arrays import Flags, Integers

_COLUMNS_SEARCHED = 200


def without_skipped(table: Table) -> Table:
    """Return a table without the lines of `skip`."""
    out = np.zeros(len(table), bool)
    for lines in table.options.skipped:
        out[slice(*np.searchsorted(table.lines, [lines.start, lines.stop]))] = True
    if not out.any():
        return table
    table.reading.note(f"{counted(int(out.sum()), 'row')} skipped")
    return table.rows(~out)


def selected(table: Table, keys: Collection[str] = ()) -> Table:
    """Return the rows that `where` asks for, less those of `without`.

    To these options, the column under one of the `keys` is also known as bank.
    """
    for title, values in table.options.where.items():
        table = table.rows(_matching(table, title, values, keys))
        table.reading.note(f"only rows where {title} is {' or '.join(values)}")
    for title, values in table.options.without.items():
        out = _matching(table, title, values, keys)
        table.reading.note(f"{counted(int(out.sum()), 'row')} left out by {title}")
        table = table.rows(~out)
    return table


def column_named(table: Table, title: str, option: str) -> int:
    """Return the column that one of the user's options names."""
    if (column := table.find(title)) is None:
        raise InputError(f"{table.name} has no column {title:.60} for {option} ({table.headings})")
    return column


def _matching(table: Table, title: str, values: Sequence[str], keys: Collection[str]) -> Flags:
    column = table.find(*keys) if title == "bank" else None
    column = column_named(table, title, "choosing rows") if column is None else column
    codes, labels = table.labels(column)
    plain = [_plain(label) for label in labels]
    if absent := [value for value in values if _plain(value) not in plain]:
        raise InputError(
            f"{table.name} has no row where {title} is {absent[0]:.60}; it has "
            + listed([label or "a blank" for label in labels], most=10)
        )
    return np.isin(plain, [_plain(value) for value in values])[codes]


def _plain(label: str) -> str:
    return re.sub(r"[ t]00:00(:00)?$", "", " ".join(label.casefold().split()))


def telling_apart(table: Table, groups: Integers, ignored: Collection[int]) -> list[int]:
    """Return the columns of labels that between them tell apart the rows of each group.

    Those with few labels come first, and one that only repeats another's split is left out.
    """
    candidates = []
    for column in set(range(min(table.cells.shape[1], _COLUMNS_SEARCHED))) - set(ignored):
        codes, labels = table.labels(column)
        title = table.title(column)
        dated = any(heading(word) in heading(title) for word in (*DATE_HEADINGS, "dte"))
        coded = re.search(r"(?i)(code|id|item|scenario)\b", title)
        if dated or coded or all(is_date(each) or not is_figure(each) for each in labels[:50]):
            candidates.append((len(labels), column, codes))
    found = []
    for count, column, codes in sorted(candidates, key=lambda each: each[:2]):
        finer = pd.factorize(groups * count + codes)[0]
        if finer.max() > pd.factorize(groups)[0].max():
            found.append(column)
            groups = finer
    return found


def choice_of_rows(table: Table, columns: Sequence[int]) -> str:
    """Say which labels some columns have, and the flags that would choose among them."""
    kinds = []
    flags = []
    for column in columns[:4]:
        labels = table.labels(column)[1]
        kinds.append(f"{table.title(column)} ({listed(labels)})")
        example = next((label for label in labels if label.lower() == "total"), labels[0])
        flags.append(flag(f"where.{table.title(column)}", example))
    return f"{' and each '.join(kinds)}; choose one, as in {' '.join(flags)}"
