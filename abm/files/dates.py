"""The dates of a series, in the spellings of statistical offices and spreadsheets."""

import contextlib
import re
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from abm.files.cells import heading
from abm.files.table import Table
from abm.kernels.arrays import Integers

DATE_HEADINGS = (
    *("date", "observation_date", "time_period", "quarter", "month", "year"),
    *("time", "period", "qtr", "datum", "quartal", "jahr"),
)
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}

_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SERIAL_ZERO, _EARLIEST_SHORT_YEAR = date(1899, 12, 30), 45

_YEAR, _ANY_YEAR = r"(?P<year>[12]\d{3})", r"(?P<year>[12]\d{3}|\d\d)"
_QUARTER, _Q = r"0?(?P<quarter>[1-4]|i{1,3}|iv)", r"(?:q|qtr|quarter|quartal|t|k)\.?"
_MONTH, _NAME = r"(?P<month>0?[1-9]|1[0-2])", rf"(?P<month>{'|'.join(_NAMES)})[a-z]*"
_DAY, _TIME, _GAP = (
    r"(?:[0-2]?\d|3[01])(?:st|nd|rd|th)?",
    r"(?:[t ]\d\d?:.*)?",
    r"(?:[-_/:., ']|\. )",
)
_QUARTERS = (
    _YEAR,
    rf"{_YEAR}{_GAP}*{_Q} ?{_QUARTER}",
    rf"{_YEAR}{_GAP}+(?!0){_QUARTER}q?",
    rf"{_Q} ?{_QUARTER}{_GAP}*{_ANY_YEAR}",
    rf"{_QUARTER}(?:st|nd|rd|th|\.)? ?{_Q}{_GAP}*{_ANY_YEAR}",
    rf"(?P<year>\d\d){_GAP}?q{_QUARTER}",
    rf"(?!0){_QUARTER}{_GAP}{_YEAR}",
)
_MONTHS = (
    rf"{_YEAR}{_GAP}?m?{_MONTH}",
    rf"{_MONTH}{_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}{_TIME}",
    rf"{_YEAR}(?=\d{{4}}$){_MONTH}\d\d",
    rf"{_YEAR}{_GAP}*{_NAME}(?:{_GAP}{_DAY})?",
    rf"(?:{_DAY}{_GAP}*)?{_NAME}{_GAP}*(?:{_DAY}{_GAP}+)?{_ANY_YEAR}{_TIME}",
)
_NUMBERED_QUARTER = rf"{_YEAR}{_GAP}?{_QUARTER}"
_FLAGGED = r"(?<=\d) ?(\*+|\([a-z]{1,4}\.?\)|[pre]|\.)$"  # as provisional, revised or estimated
_DAY_FIRST = rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_ANY_YEAR}{_TIME}"
_MONTH_FIRST = rf"{_MONTH}{_GAP}{_DAY}{_GAP}{_ANY_YEAR}{_TIME}"


class _Reading(NamedTuple):
    """Spellings in the order tried. With `numbers`, a date may be a serial or a decimal year."""

    spellings: tuple[str, ...]
    numbers: bool


_READINGS = (
    _Reading((*_QUARTERS, *_MONTHS, _MONTH_FIRST), True),
    _Reading((*_QUARTERS, *_MONTHS, _DAY_FIRST), True),
    _Reading((*_MONTHS, *_QUARTERS, _MONTH_FIRST), False),
    _Reading((_NUMBERED_QUARTER,), False),
)


def date_columns(table: Table) -> list[int]:
    """Return the column of dates, or those of the year and of the quarter or month, or none."""
    year, part = table.find("year", "jahr"), table.find("quarter", "qtr", "quartal", "month")
    if year is not None and part is not None and len(table.texts(part)[0].strip()) < 4:
        return [year, part]
    if year is not None and (part := table.find("period")) is not None:
        quarters = table.rows(slice(1)).texts(part)
        if re.fullmatch("(?i)q0?[1-4]", "".join(quarters)):
            return [year, part]
    if (column := table.find(*DATE_HEADINGS)) is not None:
        return [column]
    for reading in _READINGS[:2] if len(table) and table.cells.shape[1] > 1 else ():
        with contextlib.suppress(ValueError):
            _month(table.texts(0)[0], reading)
            return [0]
    return []


def read_months(table: Table, columns: list[int]) -> tuple[Integers, int]:
    """Return each row's month, counted from year 0, and the months between rows: 1, 3 or 12.

    The rows may come in any order, but none may be missing or repeated. Of the ways to read
    01/04/2007 or 2007-1, the one that makes a regular series is meant.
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
    faults = []
    for reading in _READINGS:
        months = np.zeros(len(texts), np.int64)
        try:
            for row, text in enumerate(texts):
                months[row] = _month(text, reading)
        except ValueError:
            cause = f"{text[:40]!r} is not a date; write it as 2007Q1, 2007-03-31 or 2007"
            faults.append((len(texts) * 2 - row, row, cause))
            continue
        order = np.argsort(months, kind="stable")
        gaps = np.diff(months[order])
        step = int(np.bincount(gaps, minlength=1).argmax())
        if not (uneven := np.flatnonzero((gaps != step) | (step not in MONTHS_IN.values()))).size:
            return months, step or MONTHS_IN["year"]
        before, row = order[uneven[0] : uneven[0] + 2].tolist()
        cause = (
            f"{texts[row]:.40} follows {texts[before]:.40}; give one row for every month, quarter "
            "or year, with no gaps"
        )
        faults.append((uneven.size, row, cause))
    raise table.fault(*min(faults)[1:])


def _carried_down(years: list[str]) -> list[str]:
    """A printed table gives the year beside its first quarter only."""
    last = ""
    return [last := year or last for year in years]


def _month(text: str, reading: _Reading) -> int:
    text = re.sub(_FLAGGED, "", text.lower()[:60].replace("\N{EN DASH}", "-"))
    if reading.numbers and re.fullmatch(r"[12]\d{3}[.,](0+|250*|50*|750*)", text):
        return round(12 * float(text.replace(",", ".")))  # 2007.25 is the second quarter
    if reading.numbers and re.fullmatch(r"\d{5}(\.\d+)?", text):
        day = _SERIAL_ZERO + timedelta(float(text))
        return 12 * day.year + day.month - 1
    for spelling in reading.spellings:
        if match := re.fullmatch(spelling, text):
            found = match.groupdict()
            year, quarter = int(found["year"]), found.get("quarter", "1")
            year += 0 if year >= 100 else 1900 if year >= _EARLIEST_SHORT_YEAR else 2000
            month = found.get("month") or str(3 * int(_ROMAN.get(quarter, quarter)) - 2)
            return 12 * year + (int(month) - 1 if month.isdigit() else _NAMES.index(month))
    raise ValueError(text)
