"""The dates of a table's rows: which columns hold them, and the one reading that is regular."""

import contextlib
import re

import numpy as np

from abm.errors import InputError
from abm.files.cells import as_name, heading
from abm.files.date_spellings import (
    CONVENTIONS,
    DAY_FIRST,
    MONTH_FIRST,
    in_any_convention,
    is_date,
    is_part_of_year,
    month_of,
)
from abm.files.table import Table
from abm.kernels.arrays import Integers

DATE_HEADINGS = (
    *("date", "observation_date", "time_period", "quarter", "month", "year"),
    *("time", "period", "qtr", "datum", "quartal", "jahr"),
    *("ref_date", "daten", "fiscal_year", "fecha", "periodo", "période", "trimestre", "année"),
    *("дата", "период", "год", "日付", "年度", "日期", "时间"),
)
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}

_ROWS_SAMPLED = 400


def date_columns(table: Table) -> list[int]:
    """Return the column of dates, or those of the year and of the quarter or month, or none."""
    if told := table.options.date:
        if (named := table.find(told)) is not None:
            return [named]
        columns = [table.find(title.strip()) for title in told.split(",")]
        if len(columns) != 2 or None in columns:
            raise InputError(f"{table.name} has no column {told:.60} of dates ({table.headings})")
        return [at for at in columns if at is not None]
    if not len(table):
        return []
    year = table.find("year", "jahr")
    part = table.find("quarter", "qtr", "quartal", "month")
    if year is not None and part is not None and len(table.texts(part)[0].strip()) < 4:
        return [year, part]
    if year is not None and (part := table.find("period")) is not None:
        quarters = table.rows(slice(1)).texts(part)
        if re.fullmatch("(?i)q0?[1-4]", "".join(quarters)):
            return [year, part]
    if (column := table.find(*DATE_HEADINGS)) is not None:
        return [column]
    if table.cells.shape[1] < 2:
        return []
    first = as_name(table.cells[0, 0])
    if is_date(first) or in_any_convention(first, CONVENTIONS[:2]):
        return [0]
    # Further to the right, a level could pass for a year, so the dates must also run evenly.
    top = table.rows(slice(_ROWS_SAMPLED))
    return [at for at in range(min(top.cells.shape[1], 20)) if is_run_of_dates(top.texts(at))][:1]


def is_run_of_dates(texts: list[str]) -> bool:
    """Say whether there are three or more dates, and most are a month, quarter or year apart."""
    if len(texts) < 3 or not all(map(is_date, texts[:_ROWS_SAMPLED])):
        return False
    for convention in CONVENTIONS:
        with contextlib.suppress(ValueError):
            gaps = np.abs(np.diff([month_of(text, convention) for text in texts[:_ROWS_SAMPLED]]))
            if np.isin(gaps, list(MONTHS_IN.values())).mean() > 0.6:
                return True
    return False


def read_months(table: Table, columns: list[int], regular: bool = True) -> tuple[Integers, int]:
    """Return each row's month, counted from year 0, and the months between rows: 1, 3 or 12.

    The rows may come in any order, but none may be missing or repeated. Of the ways to read
    01/04/2007 or 2007-1, the one that makes a regular series is meant. Unless the series must be
    `regular`, the way that comes nearest is taken.
    """
    texts = table.texts(columns[0])
    if columns[1:]:
        mark = "m" if heading(table.header[columns[1]]) == "month" else "q"
        parts = (part.lower().removeprefix(mark) for part in table.texts(columns[1]))
        years = (re.sub(r"\.0$", "", year) for year in _carried_down(texts))
        texts = [
            f"{year} {part}" if part.isalpha() and mark == "m" else f"{year}{mark}{part}"
            for year, part in zip(years, (re.sub(r"\.0$", "", p) for p in parts), strict=True)
        ]
    elif any(map(is_part_of_year, texts[:_ROWS_SAMPLED])):
        texts = _with_years(texts)
    barred = {"day-first": MONTH_FIRST, "month-first": DAY_FIRST}.get(table.options.dates or "")
    faults = []
    nearest = []
    for convention in (each for each in CONVENTIONS if barred not in each.spellings):
        months = np.zeros(len(texts), np.int64)
        try:
            for row, text in enumerate(texts):
                months[row] = month_of(text, convention)
        except ValueError:
            cause = f"{text[:40]!r} is not a date; write it as 2007Q1, 2007-03-31 or 2007"
            faults.append((len(texts) * 2 - row, row, cause))
            continue
        order = np.argsort(months, kind="stable")
        gaps = np.diff(months[order])
        step = int(np.bincount(gaps, minlength=1).argmax())
        if not (uneven := np.flatnonzero((gaps != step) | (step not in MONTHS_IN.values()))).size:
            return months, step or MONTHS_IN["year"]
        nearest.append((uneven.size, months, step))
        before, row = order[uneven[0] : uneven[0] + 2].tolist()
        cause = (
            f"{texts[row]:.40} follows {texts[before]:.40}; give one row for every month, quarter "
            "or year, with no gaps, or keep one stretch with --read since=DATE or --read until=DATE"
        )
        faults.append((uneven.size, row, cause))
    if nearest and not regular:
        return min(nearest, key=lambda each: each[0])[1:]
    error = table.fault(*min(faults)[1:])
    error.lines = ()  # to leave the row out would make a gap
    raise error


def _with_years(texts: list[str]) -> list[str]:
    """In a printed table, 2007 Q1 is followed by Q2."""
    year = ""
    dated = []
    for text in texts:
        if found := re.search(r"[12]\d{3}", text):
            year = found[0]
        dated.append(f"{year} {text}" if is_part_of_year(text) else text)
    return dated


def _carried_down(years: list[str]) -> list[str]:
    """A printed table gives the year beside its first quarter only."""
    last = ""
    return [last := year or last for year in years]
