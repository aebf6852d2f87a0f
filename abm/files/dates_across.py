"""Dated tables as statistics offices lay them out: dates across, or under a block of metadata."""

import re
from dataclasses import replace

import numpy as np

from abm.errors import InputError
from abm.files.cells import Cells, as_name, heading, is_figure, is_missing, without_flag
from abm.files.date_spellings import is_date, is_part_of_year
from abm.files.dates import DATE_HEADINGS, is_run_of_dates
from abm.files.formats.grid import MOST_COLUMNS, ROWS_SEARCHED
from abm.files.headers import headed, known_among
from abm.files.selection import selected
from abm.files.table import Table

_TITLE = re.compile(r"(?i)(series |indicator |subject )?(title|name|descript\w+)|series|indicator")
_COLUMNS_SEARCHED = 400


def with_dates_down(rows: Table) -> Table | None:
    """Return a table whose dates run across its columns, turned. Return None if they do not."""
    given = rows.options.header
    for row in range(min(len(rows) - 1, ROWS_SEARCHED)):
        header = [as_name(cell) for cell in rows.cells[row]]
        if given in (None, rows.lines[row]):
            for depth, titles in ((2, _with_parts(header, rows.cells[row + 1])), (1, header)):
                dates = [at for at, title in enumerate(titles[:MOST_COLUMNS]) if is_date(title)]
                below = rows.cells[row + depth :][:ROWS_SEARCHED, dates[:_COLUMNS_SEARCHED]]
                if is_run_of_dates([titles[at] for at in dates]) and _has_series(below):
                    return _turned(rows, row, depth, titles, dates)
        under = rows.cells[row + 1, :_COLUMNS_SEARCHED]
        if known_among(header, DATE_HEADINGS) and any(map(is_figure, under)) and not given:
            dated = [at for at, title in enumerate(header) if known_among([title], DATE_HEADINGS)]
            if is_date(rows.cells[row + 1, dated[0]]):
                break
    if rows.options.across == "yes":
        raise InputError(f"{rows.name} has no row of three or more dates to read across")
    return None


def _has_series(cells: Cells) -> bool:
    return any(is_figure(without_flag(cell)) for cell in cells.flat)


def _with_parts(years: list[str], parts: Cells) -> list[str]:
    """Join a row of years, each over its quarters or months, with the row of those."""
    if sum(is_part_of_year(as_name(part)) for part in parts[:_COLUMNS_SEARCHED]) < 3:
        return []
    joined = []
    year = ""
    for title, part in zip(years, map(as_name, parts), strict=True):
        year = title or year
        joined.append(f"{year} {part}" if is_part_of_year(part) else title or part)
    return joined


def _turned(rows: Table, row: int, depth: int, titles: list[str], dates: list[int]) -> Table:
    """Make each row a column. Its labels become the column's heading and captions."""
    above = [" ".join(as_name(c) for c in cells if c != "") for cells in rows.cells[:row]]
    body = rows.rows(slice(row + depth, None))
    for at in sorted(set(range(max(dates[0] - 1, 0), len(titles))) - set(dates)):
        stray = bool(re.search(r"\d\D?\d\D?\d", titles[at])) or (at > dates[-1] and not titles[at])
        if stray and _has_series(body.cells[:ROWS_SEARCHED, at]):
            raise InputError(
                f"{rows.name}, column {at + 1}: there are figures under {titles[at][:40]!r}, which "
                "is not a date; correct it, and put a number that holds a comma in quotes"
            )
    labelled = [at for at in range(len(titles)) if at < dates[0] or titles[at]]
    labelled = sorted(set(labelled) - set(dates))
    names = [titles[at] for at in labelled]
    labels = body.cells[:, labelled]
    if names and "\\" in names[0] and "," in names[0]:  # Eurostat: freq,unit,geo\TIME_PERIOD
        codes = names[0].partition("\\")[0].split(",")
        split = [(str(cell).split(",") + [""] * len(codes))[: len(codes)] for cell in labels[:, 0]]
        labels = np.hstack([np.array(split, object), labels[:, 1:]])
        names = codes + names[1:]
    names = [name or f"column {at + 1}" for at, name in enumerate(names)]
    body = replace(body, header=tuple(names), cells=np.hstack([labels, body.cells[:, dates]]))
    body = selected(body)
    body = body.rows(np.array([_has_series(cells[len(names) :]) for cells in body.cells], bool))
    if len(body) > MOST_COLUMNS:
        raise InputError(
            f"{rows.name} is over the limit of {MOST_COLUMNS:,} series; choose some with "
            "--read where.HEADING=VALUE"
        )
    captions = [(name, *body.texts(at)) for at, name in enumerate(names)]
    worded = [row for row in captions if not all(is_figure(c) or not c for c in row[1:])]
    # The heading comes from the label that names the series, or else from one that varies.
    worded.sort(key=lambda row: (not _TITLE.fullmatch(row[0]), len(set(row[1:])) == 1))
    rows.reading.note("dates across the columns")
    return replace(
        body,
        header=("date", *(worded[0][1:] if worded else ["value"] * len(body))),
        cells=np.vstack([[[titles[at] for at in dates]], body.cells[:, len(names) :]]).T,
        lines=np.array(dates) + 1,
        captions=tuple(captions),
        titles=(*rows.titles, *above),
        shape="across",
    )


def under_metadata(rows: Table) -> Table | None:
    """Return the table whose dates begin under rows of description, if there are such rows."""
    top = rows.cells[: 2 * ROWS_SEARCHED]
    column = int(np.argmax((top != "").any(axis=0)))
    dated = [_is_observation(cells[column:]) for cells in top]
    first = next((at for at in range(len(top) - 1) if dated[at] and dated[at + 1]), 0)
    labels = [as_name(cell) for cell in top[:first, column]]
    header = int(np.searchsorted(rows.lines, rows.header_line)) if rows.header_line else None
    if first < 2 or (header is not None and header >= first - 1):
        return None
    filled = (top[:first, column + 1 :] != "").sum(axis=1)
    titled = [at for at in range(first) if _TITLE.fullmatch(labels[at]) and filled[at]]
    over_dates = [at for at in range(first) if not labels[at] or _heads_dates(labels[at])]
    full = [at for at in over_dates if filled[at] == filled.max()]
    if header is None or not (_heads_dates(labels[header]) or header in full):
        header = [*full, *titled, int(np.argmax(filled))][0]
    # A row with a mistyped date is no metadata, and is to be refused by its line.
    figures = np.array([any(map(is_figure, cells[column + 1 :])) for cells in top[:first]])
    numbered = np.array([bool(re.search(r"\d|^$", label)) for label in labels])
    figures |= [is_date(label) for label in labels]
    if (figures & numbered)[header:].any() or (header < first - 1 and figures[header + 1 :].all()):
        return None
    table = headed(rows, header, first)
    return replace(table, header=("date", *table.header[1:])) if header in titled else table


def _heads_dates(label: str) -> bool:
    return heading(label) in map(heading, DATE_HEADINGS)


def _is_observation(cells: Cells) -> bool:
    others = cells[1:_COLUMNS_SEARCHED]
    return is_date(cells[0]) and any(is_figure(without_flag(c)) or is_missing(c) for c in others)
