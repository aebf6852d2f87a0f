"""Tables that do not give each bank one row: a column for each, or a row for each item."""

from dataclasses import replace

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.cells import as_name, bare_heading, heading, is_figure, is_missing
from abm.files.dates import DATE_HEADINGS
from abm.files.formats.grid import MOST_COLUMNS, ROWS_SEARCHED
from abm.files.headers import headed, known_among, with_first_row_as_header, without_footnotes
from abm.files.selection import choice_of_rows, column_named, telling_apart
from abm.files.source import flag
from abm.files.table import Table, listed
from abm.files.table_kind import TableKind
from abm.files.units import UNIT_HEADINGS

LONG_HEADINGS = ("item", "label", "indicator", "variable", "amount", "value")

_VALUES = ("value", "amount", "obs_value", "wert", "betrag", "valeur", "montant")
_COLUMNS_SEARCHED = 40
_ROWS_SEARCHED = 2000


def with_names_down(rows: Table, kind: TableKind) -> Table | None:
    """Return a table whose headings run down a column, turned. Return None if they do not."""
    wanted = [each for each in kind.headings if each not in kind.keys]
    top = rows.cells[:_ROWS_SEARCHED, :_COLUMNS_SEARCHED]
    counts = [known_among(column, wanted) for column in top.T]
    column = int(np.argmax(counts))
    known = [row for row, cell in enumerate(top[:, column]) if known_among([cell], wanted)]
    header = rows.cells[rows.lines == rows.header_line][:1, :MOST_COLUMNS].ravel()
    if rows.options.across != "yes":
        beyond = [cell for at, cell in enumerate(header) if at != column]
        if counts[column] < 2 or len(known) > counts[column] or known_among(beyond, wanted):
            return None
        if known_among(beyond, kind.keys) and known_among(beyond, _VALUES):  # one bank's items
            return None
    first = known[0] if known else min(1, len(rows) - 1)
    stated = rows.cells[known or [first]].T
    figures = [at for at, cells in enumerate(stated) if at != column and any(map(is_figure, cells))]
    if not figures:
        return None
    # The names are in the last row above that has a different word over each column of figures.
    over = [[as_name(cell) for cell in row] for row in rows.cells[:first, figures]]
    named = [at for at, row in enumerate(over) if all(row) and len(set(row)) == len(row)]
    worded = [at for at in named if not any(map(is_figure, over[at]))]
    keyed = [at for at in range(first) if known_among([top[at, column]], kind.keys)]
    if not (choices := keyed or worded or named):
        raise InputError(
            f"{rows.name} has its headings down a column, but no row above them names each bank"
        )
    body = without_footnotes(rows.rows(slice(choices[0], None)))
    # A bank with no figures is kept, to be refused. A column of remarks is not.
    lacking = [at for at in np.flatnonzero(body.cells[0] != "").tolist() if at > column]
    used = sorted({*figures, *(at for at in lacking if all(map(is_missing, stated[at])))})
    cells = body.cells[:, [column, *used]].T.copy()
    cells[0, 0] = cells[0, 0] if keyed else next(iter(kind.keys))
    above = [" ".join(as_name(c) for c in row if c != "") for row in rows.cells[: choices[0] + 1]]
    turned = replace(body, cells=cells, lines=np.array([column, *used]) + 1, shape="across")
    rows.reading.note("a column for each bank")
    return replace(
        headed(turned, 0), titles=(*rows.titles, *above[:-1], as_name(body.cells[0, column]))
    )


def items_column(table: Table, kind: TableKind) -> int | None:
    """Return the column whose cells are the headings that a reader wants, if there is one."""
    if table.options.items:
        return column_named(table, table.options.items, "items")
    wanted = [each for each in kind.headings if each not in kind.keys]
    if known_among(table.header, [each for each in wanted if each not in _VALUES]) > 1:
        return None
    counts = []
    for cells in table.cells[:, :_COLUMNS_SEARCHED].T:
        distinct = pd.unique(cells)
        repeated = distinct.size <= min(max(cells.size // 2, ROWS_SEARCHED), _ROWS_SEARCHED)
        labels = [as_name(cell) for cell in distinct] if repeated else []
        codes = {label for label in labels if label.isdecimal() and len(label) > 2} & set(wanted)
        counts.append(known_among(labels, wanted) + len(codes))
    return int(np.argmax(counts)) if any(counts) else None


def one_row_each(table: Table, kind: TableKind) -> Table:
    """Return a long table with a row for each name, and a column for each item that is wanted."""
    table = with_first_row_as_header(table)
    if not table.header or (item := items_column(table, kind)) is None:
        return table
    if (key := table.find(*kind.keys)) is None:
        raise InputError(
            f"{table.name} has a row for each {table.title(item)}, but no column that names the "
            f"banks ({table.headings}); name yours, as in {flag('bank', table.title(0), 'column')}"
        )
    table.check_width()
    codes, labels = table.labels(item)
    spelt = set(map(heading, kind.headings))
    wanted = np.array([bool({heading(each), bare_heading(each)} & spelt) for each in labels], bool)
    if not wanted.any():
        raise InputError(
            f"{table.name} has {listed(labels, most=20)} under {table.title(item)}; name yours, "
            "as in --column equity=ITEM"
        )
    others = tuple(label for label, kept in zip(labels, wanted, strict=True) if not kept)
    every_name = set(table.labels(key)[1])
    table = table.rows(wanted[codes])
    value = _values_column(table, (key, item))
    banks, names = pd.factorize(np.array(table.texts(key), object))
    first_spelling = {heading(label): label for label in reversed(labels)}
    spellings = [first_spelling[heading(text)] for text in table.texts(item)]
    items, titles = pd.factorize(np.array(spellings, object))
    _refuse_repeats(table, banks * len(titles) + items, (key, item, value))
    if bare := sorted(every_name - {*names, ""}):
        raise InputError(
            f"{table.name} has none of {listed(titles)} for {listed(bare)}; add them, or leave "
            f"the bank out with {flag(f'without.{table.title(key)}', bare[0])}"
        )
    firsts = np.unique(banks, return_index=True)[1]
    examples = np.unique(items, return_index=True)[1]
    rest = [at for at in range(len(table.header)) if at not in (item, value)]
    cells = table.cells
    kept = [at for at in rest if at == key or (cells[firsts, at][banks] == cells[:, at]).all()]
    captions = [("",) * len(kept) + (table.header[value],) * len(titles)]
    for at in sorted(set(rest) - set(kept)):
        if known_among([table.header[at]], (*UNIT_HEADINGS, *DATE_HEADINGS)):
            if (cells[examples, at][items] != cells[:, at]).any() or _is_dated(table, at):
                raise InputError(f"{table.name} mixes rows of each {choice_of_rows(table, [at])}")
            captions.append(("",) * len(kept) + tuple(map(as_name, cells[examples, at])))
    wide = np.full((len(names), len(titles)), "", object)
    wide[banks, items] = cells[:, value]
    table.reading.note(f"a row for each {table.title(item)}, with its {table.title(value)}")
    return replace(
        table,
        header=(*(table.header[at] for at in kept), *titles),
        cells=np.hstack([cells[firsts][:, kept], wide]),
        lines=table.lines[firsts],
        captions=tuple(captions),
        shape="long",
        other_items=others,
    )


def _is_dated(table: Table, column: int) -> bool:
    return bool(known_among([table.header[column]], DATE_HEADINGS))


def _values_column(table: Table, ignored: tuple[int, int]) -> int:
    if table.options.values:
        return column_named(table, table.options.values, "values")
    if (column := table.find(*_VALUES)) is not None:
        return column
    numeric = [
        at
        for at, cells in enumerate(table.cells[:ROWS_SEARCHED, : len(table.header)].T)
        if at not in ignored and not _is_dated(table, at) and any(map(is_figure, cells))
    ]
    if len(numeric) != 1:
        titles = [table.title(at) for at in numeric]
        raise InputError(
            f"{table.name} has a row for each {table.title(ignored[1])}, with its figures under "
            f"{'one of ' + listed(titles) if titles else 'no heading'}; name the column, as in "
            + flag("values", titles[-1] if titles else "HEADING")
        )
    return numeric[0]


def _refuse_repeats(table: Table, pairs: np.ndarray, used: tuple[int, int, int]) -> None:
    if (again := pd.Index(pairs).duplicated()).any():
        bank, item = (as_name(table.cells[np.argmax(again), at]) for at in used[:2])
        if columns := telling_apart(table, pairs, used):
            raise InputError(
                f"{table.name} gives {item:.60} of {bank:.60} for each "
                + choice_of_rows(table, columns)
            )
        raise table.fault(again, f"duplicate {item:.60} of {bank:.60}; keep one")
