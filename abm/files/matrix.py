"""Read exposures from a square table, with a row and a column for each bank."""

import re
import warnings
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from abm.errors import InputError
from abm.files.banks import Banks
from abm.files.cells import Cells, as_name
from abm.files.formats.grid import ROWS_SEARCHED
from abm.files.headers import with_first_row_as_header
from abm.files.matrix_direction import has_lenders_in_rows
from abm.files.money import Money
from abm.files.table import Table, listed
from abm.files.totals import is_total
from abm.kernels.arrays import Floats, Integers

_NOTHING = ("", "-", "\N{EN DASH}", "\N{EM DASH}")
_CROSSED = ("x", "xx", "xxx", ".", "..", "n/a", "na", "nan")
_FIGURE = re.compile(r"[-+(=$€£¥. ]*\d[^A-DF-Za-df-z]*")


class Found(NamedTuple):
    """Loans as a table gives them. `rows` holds the row that each is in."""

    table: Table
    rows: Integers
    lender: Integers
    borrower: Integers
    amount: Floats


def is_entry(cell: object) -> bool:
    """Say whether a cell is a figure, or a blank or dash for no claim."""
    return not isinstance(cell, str) or cell in _NOTHING or bool(_FIGURE.fullmatch(cell))


def from_square(table: Table, banks: Banks) -> Found:
    """Return the loans in a square table. Lenders are rows, unless the user says otherwise."""
    body, names, labelled = _square(table, banks)
    corner = body.header[0] if labelled and body.header else ""
    corner = corner if banks.numbers([corner])[0] < 0 else ""
    forwards = has_lenders_in_rows(body, corner)
    factor = Money(replace(body, header=(corner or "amount",), captions=())).factor(
        "amount", 0, True
    )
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
        stated = _claims_on(body, at + labelled, lenders < 0)
        sums = matrix.sum(axis=1)
        if (off := ~np.isclose(stated, sums, rtol=1e-3, atol=0.0)).any():
            words = f"{names[at]} is {stated[off][0]:.10g}, but the row sums to {sums[off][0]:.10g}"
            warnings.warn(str(body.fault(off, words)), stacklevel=1)
    rows, columns = np.nonzero(matrix)
    ends = (lenders[rows], borrowers[columns])[:: 1 if forwards else -1]
    return Found(body, rows, ends[0], ends[1], matrix[rows, columns] * factor)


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
    cells = table.cells
    lines = table.lines
    if table.header:
        # A word such as Borrower may stand over the row of names.
        heads = [table.header, *table.captions]
        named = max(heads, key=lambda row: (banks.numbers(row) >= 0).sum())
        if any(is_entry(title) for title in table.header[1:] if title):
            named = table.header
        if named != table.header:
            others = [title for title in table.header[1:] if title not in named]
            table = replace(table, titles=(*table.titles, *(f"{w} (columns)" for w in others)))
        cells = np.vstack([np.array([named[0] or table.header[0], *named[1:]], object), cells])
        lines = np.append(table.header_line, lines)
    used = np.flatnonzero((cells != "").any(axis=0))
    cells = cells[:, used[0] : used[-1] + 1]
    count = len(banks)
    whole = replace(table, header=(), cells=cells, lines=lines)
    figures = np.array([all(map(is_entry, row[:20])) for row in cells[:ROWS_SEARCHED]])
    top = _row_of_names(cells, banks)
    if figures.any():
        first = int(np.argmax(figures))
        has_names = top is not None and (
            top < first or (cells[top, 0] == "" and set(cells[top, 1:]) == set(cells[top + 1 :, 0]))
        )
        if cells[first:].shape == (count, count) and not has_names:
            table.reading.note("no names, so in the order of the banks")
            return _titled(whole, first, first), [banks.names[b] for b in banks.listing], False
    if top is None:
        lenders = whole.texts(0)
        if cells.shape[1] == len(cells) + 1 and (banks.numbers(lenders) >= 0).all():
            return whole, lenders, True
        raise _neither(table, banks, cells[np.argmax(figures) :].shape if figures.any() else None)
    header = [as_name(cell) for cell in cells[top]]
    if not header[-1] and banks.numbers(header[:1])[0] >= 0:  # R leaves out the corner
        header = ["", *header[:-1]]
    body = replace(_titled(whole, top, top + 1), header=tuple(header), header_line=lines[top])
    body = _lenders_first(body, banks)
    labelled = banks.numbers(body.header[:1])[0] < 0 or not all(map(is_entry, body.cells[:, 0]))
    if labelled and len(body) and all(cell in _NOTHING for cell in body.cells[0]):  # of units
        body = body.rows(slice(1, None))
    return body, list(body.header[bool(labelled) :]), bool(labelled)


def _titled(whole: Table, above: int, first: int) -> Table:
    """Return the rows from the `first` on, with the words of those `above` among the titles."""
    titles = []
    for row in whole.cells[:above]:
        words = " ".join(as_name(cell) for cell in row if cell != "")
        titles.append(f"{words} (columns)" if row[0] == "" and " " not in words else words)
    return replace(whole.rows(slice(first, None)), titles=(*whole.titles, *titles))


def _lenders_first(body: Table, banks: Banks) -> Table:
    """Of the columns of words, keep only the lenders' names, and put them first."""
    words = []
    lenders = []
    beside = []
    for at in np.flatnonzero(banks.numbers(body.header) < 0).tolist():
        texts = [text for text in body.texts(at) if text not in _NOTHING]
        if not any(map(is_entry, texts)) and (texts or not body.header[at]):
            words.append(at)
            beside += [f"{text} (rows)" for text in texts if len(texts) == 1]
        if not at or not all(map(is_entry, texts)):
            lenders += [at] * bool((banks.numbers(texts) >= 0).any())
    first = lenders[:1] or [0]
    order = first + sorted(set(range(len(body.header))) - {*words, *first})
    header = tuple(body.header[at] for at in order)
    return replace(body, header=header, cells=body.cells[:, order], titles=(*body.titles, *beside))


def _row_of_names(cells: Cells, banks: Banks) -> int | None:
    """Return the first row that holds more banks than figures after its first cell."""
    for at, row in enumerate(cells[:ROWS_SEARCHED]):
        names = [as_name(cell) for cell in row[1:200] if cell != ""]
        known = banks.numbers(names) >= 0
        figures = sum(map(is_entry, np.array(names, object)[~known]))
        if known.sum() > figures and len(set(names)) == len(names):
            return at
    return None


def _neither(table: Table, banks: Banks, figures: tuple[int, ...] | None) -> InputError:
    if figures:
        return InputError(
            f"{table.name} has {figures[0]:,} rows and {figures[1]:,} columns with no names, but "
            f"there are {len(banks):,} banks; give a row and a column for each, in their order"
        )
    headings = with_first_row_as_header(table).headings
    return InputError(
        f"{table.name} is neither a list with lender, borrower and amount, nor a table headed by "
        f"the names in {banks.table.name} ({headings}); name your columns with --column "
        "lender=HEADING and --column borrower=HEADING"
    )
