"""Read who has lent to whom, from a list or from a square table with lenders in rows."""

import re
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.banks import Banks
from abm.files.cells import Cells, as_name
from abm.files.columns import Columns, headings_for
from abm.files.sheets import frame_cells
from abm.files.table import Table, is_total, listed
from abm.files.table_files import TableKind, TableSpec, read_table, with_first_row_as_header
from abm.kernels.arrays import Floats, Integers
from abm.kernels.networks.reconstruction import Loans

MOST_EXPOSURES, _LARGEST_FILE, _ROWS_SEARCHED = 5_000_000, 1_000_000_000, 60
LIST = ("lender", "borrower", "amount")

_NOTHING = ("", "-", "\N{EN DASH}", "\N{EM DASH}")
_CROSSED = ("x", "xx", "xxx", ".", "..", "n/a", "na", "nan")
_TRANSPOSED = re.compile(r"(?i)(borrow|debtor)\w*( bank| country)?( ?\\.*)?")
_FIGURE = re.compile(r"[-+(=$€£¥. ]*\d[^A-DF-Za-df-z]*")


def read_exposures(source: TableSpec, banks: Banks, mapping: Mapping[str, str]) -> Loans:
    """Return the loans in order of lender and borrower, with each pair once."""
    kind = TableKind("exposures", headings_for(LIST, mapping), MOST_EXPOSURES, _LARGEST_FILE)
    table = _table(source, banks, kind)
    columns = Columns(table, mapping)
    if not table.cells.size and not any(table.header):
        return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    if all(name in columns for name in LIST[:2]):
        table, rows, lender, borrower, amount = _from_list(columns, banks)
    elif _is_bare_list(table, banks):
        bare = Columns(replace(table, header=LIST), {})
        table, rows, lender, borrower, amount = _from_list(bare, banks)
    else:
        table, rows, lender, borrower, amount = _from_square(table, banks)
    if amount.size > MOST_EXPOSURES:
        raise InputError(f"{table.name} is over the limit of {MOST_EXPOSURES:,} exposures")
    for wrong, cause in (
        (amount < 0.0, "the amount is negative; swap lender and borrower, or correct it"),
        (
            (lender == borrower) & (amount > 0.0),
            "a bank cannot lend to itself; remove the self-loan",
        ),
    ):
        if wrong.any():
            at, marked = int(np.argmax(wrong)), np.zeros(len(table), bool)
            marked[rows[wrong]] = True
            loan = (
                f"{banks.names[lender[at]]} lends {amount[at]:.10g} to {banks.names[borrower[at]]}"
            )
            raise table.fault(marked, f"{loan}, but {cause}")
    return _by_pair(
        table.name, banks, (lender * len(banks) + borrower)[amount > 0], amount[amount > 0]
    )


def _table(source: TableSpec, banks: Banks, kind: TableKind) -> Table:
    """A square DataFrame names its banks on both axes, or else follows the banks' order."""
    if isinstance(source, pd.DataFrame) and len(source) and source.index.equals(source.columns):
        names = [as_name(label) for label in source.index]
        if isinstance(source.index, pd.RangeIndex) and (banks.numbers(names) < 0).any():
            rows = np.arange(1, len(source) + 1)
            return Table("the table of exposures", (), frame_cells(source), rows, typed=False)
        if not _TRANSPOSED.fullmatch(str(source.index.name)):
            source = source.rename_axis("lender")
    return read_table(source, kind)


_Found = tuple[Table, Integers, Integers, Integers, Floats]


def _from_list(columns: Columns, banks: Banks) -> _Found:
    columns.table.check_width()
    banks.drop_totals_from(columns, LIST[:2], "amount")
    table = columns.table
    lender, borrower = (banks.named_in(table, columns.place(end), end) for end in LIST[:2])
    return table, np.arange(len(table)), lender, borrower, columns.amounts("amount")


def _is_bare_list(table: Table, banks: Banks) -> bool:
    if table.header or table.cells.shape[1] != len(LIST):
        return False
    first = [as_name(cell) for cell in table.cells[0]]
    named = (banks.numbers(first) >= 0).tolist() == [True, True, False]
    return named and not _is_figure(first[0]) and _is_figure(first[2])


def _is_figure(cell: object) -> bool:
    return not isinstance(cell, str) or cell in _NOTHING or bool(_FIGURE.fullmatch(cell))


def _from_square(table: Table, banks: Banks) -> _Found:
    body, names, labelled = _square(table, banks)
    totals = [
        at for at, name in enumerate(names) if is_total(name) and banks.numbers([name])[0] < 0
    ]
    if labelled and len(body) and banks.numbers(body.texts(0))[-1] < 0:
        body = body.without_totals(0, range(1, len(names) + 1))
    kept = [at for at in range(len(names)) if at not in totals]
    borrowers = banks.numbers([names[at] for at in kept])
    where = f"{table.name}, {'line' if table.delimiter else 'row'} {body.header_line}"
    if strangers := [names[at] for at, bank in zip(kept, borrowers, strict=True) if bank < 0]:
        raise InputError(f"{where}: {banks.not_among(strangers, 'borrower')}")
    if not labelled and len(body) != len(kept):
        raise InputError(
            f"{table.name} has {len(body):,} rows of figures and {len(kept):,} columns; make it "
            "square, or start each row with its lender's name"
        )
    lenders = banks.named_in(body, 0, "lender") if labelled else borrowers
    for side, numbers in (("column", borrowers), ("row", lenders)):
        if twice := [banks.names[b] for b, n in Counter(numbers.tolist()).items() if n > 1]:
            raise InputError(f"{table.name} has a duplicate {side} for {listed(twice)}; keep one")
    matrix = np.zeros((len(body), len(kept)))
    for place, (at, borrower) in enumerate(zip(kept, borrowers, strict=True)):
        matrix[:, place] = _claims_on(body, at + labelled, lenders == borrower)
    for at in totals:
        stated, sums = _claims_on(body, at + labelled, lenders < 0), matrix.sum(axis=1)
        if (off := ~np.isclose(stated, sums, rtol=1e-3, atol=0.0)).any():
            words = f"{names[at]} is {stated[off][0]:.10g}, but the row sums to {sums[off][0]:.10g}"
            warnings.warn(str(body.fault(off, words)), stacklevel=1)
    rows, columns = np.nonzero(matrix)
    return body, rows, lenders[rows], borrowers[columns], matrix[rows, columns]


def _claims_on(body: Table, column: int, own: np.ndarray) -> Floats:
    """A blank or a dash is no claim, and so is a cross or n/a on the diagonal."""
    values = body.numbers_or_nan(column)
    doubtful = np.flatnonzero(~np.isfinite(values))
    cells = body.cells[doubtful, column]
    nothing = np.any([cells == mark for mark in _NOTHING], axis=0)
    nothing[own[doubtful]] |= np.array(
        [as_name(c).lower() in _CROSSED for c in cells[own[doubtful]]], bool
    )
    if not nothing.all():
        body.rows(doubtful[~nothing]).numbers(column)  # raises, naming the cell
    values[doubtful] = 0.0
    return values


def _square(table: Table, banks: Banks) -> tuple[Table, list[str], bool]:
    """Return the rows of figures, each column's borrower, and whether a lender leads each row."""
    cells, lines = table.cells, table.lines
    if table.header:
        cells = np.vstack([np.array(table.header, object), cells])
        lines = np.append(table.header_line, lines)
    used = np.flatnonzero((cells != "").any(axis=0))
    cells, count = cells[:, used[0] : used[-1] + 1], len(banks)
    whole = replace(table, header=(), cells=cells, lines=lines)
    figures = np.array([all(map(_is_figure, row[:20])) for row in cells[:_ROWS_SEARCHED]])
    top = _row_of_names(cells, banks)
    if figures.any():
        first = int(np.argmax(figures))
        named = top is not None and (
            top < first or (cells[top, 0] == "" and set(cells[top, 1:]) == set(cells[top + 1 :, 0]))
        )
        if cells[first:].shape == (count, count) and not named:
            return whole.rows(slice(first, None)), [banks.names[b] for b in banks.listing], False
    if top is None:
        lenders = whole.texts(0)
        if cells.shape[1] == len(cells) + 1 and (banks.numbers(lenders) >= 0).all():
            return whole, lenders, True
        raise _neither(table, banks, cells[np.argmax(figures) :].shape if figures.any() else None)
    header = [as_name(cell) for cell in cells[top]]
    if not header[-1] and banks.numbers(header[:1])[0] >= 0:  # R leaves out the corner
        header = ["", *header[:-1]]
    body = replace(whole.rows(slice(top + 1, None)), header=tuple(header), header_line=lines[top])
    body = _lenders_first(body, banks)
    if _TRANSPOSED.fullmatch(corner := body.header[0]) and banks.numbers([corner])[0] < 0:
        raise InputError(
            f"{table.name} has its rows headed {corner}, but a square table has lenders in rows; "
            "transpose it, or if they are lenders, head them lender"
        )
    labelled = banks.numbers(body.header[:1])[0] < 0 or not all(map(_is_figure, body.cells[:, 0]))
    if labelled and len(body) and all(cell in _NOTHING for cell in body.cells[0]):  # of units
        body = body.rows(slice(1, None))
    return body, list(body.header[bool(labelled) :]), bool(labelled)


def _lenders_first(body: Table, banks: Banks) -> Table:
    """Of the columns of words, keep only the lenders' names, and put them first."""
    words, lenders = [], []
    for at in np.flatnonzero(banks.numbers(body.header) < 0).tolist():
        texts = [text for text in body.texts(at) if text not in _NOTHING]
        if not any(map(_is_figure, texts)) and (texts or not body.header[at]):
            words.append(at)
        if not at or not all(map(_is_figure, texts)):
            lenders += [at] * bool((banks.numbers(texts) >= 0).any())
    first = lenders[:1] or [0]
    order = first + sorted(set(range(len(body.header))) - {*words, *first})
    return replace(body, header=tuple(body.header[at] for at in order), cells=body.cells[:, order])


def _row_of_names(cells: Cells, banks: Banks) -> int | None:
    """Return the first row that holds more banks than figures after its first cell."""
    for at, row in enumerate(cells[:_ROWS_SEARCHED]):
        names = [as_name(cell) for cell in row[1:200] if cell != ""]
        known = banks.numbers(names) >= 0
        figures = sum(map(_is_figure, np.array(names, object)[~known]))
        if known.sum() > figures and len(set(names)) == len(names):
            return at
    return None


def _neither(table: Table, banks: Banks, figures: tuple[int, ...] | None) -> InputError:
    if figures:
        return InputError(
            f"{table.name} has {figures[0]:,} rows and {figures[1]:,} columns with no names, but "
            f"there are {len(banks):,} banks; give a row and a column for each, in their order"
        )
    headings = Columns(with_first_row_as_header(table), {}).headings
    return InputError(
        f"{table.name} is neither a list with lender, borrower and amount, nor a table headed by "
        f"the names in {banks.table.name} ({headings}); name your columns with --column "
        "lender=HEADING and --column borrower=HEADING"
    )


def _by_pair(name: str, banks: Banks, pair: Integers, amount: Floats) -> Loans:
    pairs, place, counts = np.unique(pair, return_inverse=True, return_counts=True)
    lender, borrower = np.divmod(pairs, len(banks))
    if (repeated := np.flatnonzero(counts > 1)).size:
        some = [f"{banks.names[lender[at]]} to {banks.names[borrower[at]]}" for at in repeated[:5]]
        words = f"loans between the same two banks are added up: {listed(some, repeated.size)}"
        warnings.warn(f"in {name}, {words}", stacklevel=1)
    return lender, borrower, np.bincount(place, amount).astype(float)
