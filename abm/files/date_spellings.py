"""Read one date, in the spellings of statistical offices and spreadsheets."""

import contextlib
import re
from datetime import date, timedelta
from typing import NamedTuple

from abm.errors import InputError
from abm.files.cells import as_name
from abm.files.date_words import MONTH_NAMES, full_year, reworded

_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_SERIAL_ZERO = date(1899, 12, 30)
_FISCAL = re.compile(r"(?<!\d)([12]\d{3})[-/](\d{4}|\d\d)(?![-/.]?\d)")
_PART_OF_YEAR = re.compile(
    rf"(?i)q0?[1-4]|[1-4]q|i{{1,3}}|iv|m\d\d|({'|'.join(MONTH_NAMES)})[-a-z]*\.?"
    r"|(1- ?3|4- ?6|7- ?9|10-12)[.月]?"
)

_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"(?P<year>[12]\d{3}|\d\d)"
_QUARTER = r"0?(?P<quarter>[1-4]|i{1,3}|iv)"
_Q = r"(?:q|qtr|quarter|quartal|t|k)\.?"
_MONTH = r"(?P<month>0?[1-9]|1[0-2])"
_NAME = rf"(?P<month>{'|'.join(MONTH_NAMES)})[a-z]*"
_DAY = r"(?:[0-2]?\d|3[01])(?:st|nd|rd|th)?"
_TIME = r"(?:[t ]\d\d?:.*)?"
_GAP = r"(?:[-_/:., ']|\. )"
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
DAY_FIRST = rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_ANY_YEAR}{_TIME}"
MONTH_FIRST = rf"{_MONTH}{_GAP}{_DAY}{_GAP}{_ANY_YEAR}{_TIME}"


class Convention(NamedTuple):
    """Spellings in the order tried. With `numbers`, a date may be a serial or a decimal year.

    A `fiscal` year such as 2004-05 is dated by the year in which it begins.
    """

    spellings: tuple[str, ...]
    numbers: bool
    fiscal: bool = False


CONVENTIONS = (
    Convention((*_QUARTERS, *_MONTHS, MONTH_FIRST), True),
    Convention((*_QUARTERS, *_MONTHS, DAY_FIRST), True),
    Convention((*_MONTHS, *_QUARTERS, MONTH_FIRST), False),
    Convention((_NUMBERED_QUARTER,), False),
    Convention(_QUARTERS, False, fiscal=True),
)


def is_date(cell: object) -> bool:
    """Say whether a cell spells a date. Of plain numbers, only a year does."""
    text = as_name(cell)
    if re.fullmatch(r"[\d.,]*", text) and text.count(".") < 2:
        return bool(re.fullmatch(r"(1[6-9]|2[01])\d\d", text))
    return in_any_convention(text, CONVENTIONS) is not None


def is_part_of_year(text: str) -> bool:
    """Say whether a text names a quarter or a month, and no year."""
    return bool(_PART_OF_YEAR.fullmatch(text))


def spelt_step(text: str) -> int:
    """Return the months in the period that a date spells out, or 0 for a day or no date."""
    text = reworded(text)
    if re.fullmatch(_YEAR, text):
        return 12
    if re.search(r"(?<![a-z])[qtk]", text) and any(re.fullmatch(s, text) for s in _QUARTERS):
        return 3
    monthly = (_MONTHS[0], rf"{_YEAR}{_GAP}*{_NAME}", rf"{_NAME}{_GAP}*{_YEAR}")
    return int(not text.isdecimal() and any(re.fullmatch(each, text) for each in monthly))


def month_span(text: str) -> range:
    """Return the months of a year, quarter or month that a user names."""
    if (month := in_any_convention(text, CONVENTIONS[2:3] + CONVENTIONS)) is None:
        raise InputError(f"{text[:40]!r} is not a date; write it as 2007Q1, 2007-03 or 2007")
    return range(month, month + (spelt_step(text) or 1))


def as_date(month: int, step: int) -> str:
    """Write a month counted from year 0 as 2007-03, 2007Q1 or 2007."""
    year, part = divmod(int(month), 12)
    return {1: f"{year}-{part + 1:02}", 3: f"{year}Q{part // 3 + 1}"}.get(step, str(year))


def in_any_convention(text: str, conventions: tuple[Convention, ...]) -> int | None:
    """Return a date's month under the first convention that can read it."""
    for convention in conventions if re.search(r"\d", text) else ():
        with contextlib.suppress(ValueError):
            return month_of(text, convention)
    return None


def _first_year(years: re.Match[str]) -> str:
    return years[1] if str(int(years[1]) + 1).endswith(years[2]) else years[0]


def month_of(text: str, convention: Convention) -> int:
    """Return a date's month, counted from year 0. Raise ValueError if it is no date."""
    text = reworded(text)
    if convention.fiscal:
        text = _FISCAL.sub(_first_year, text)
    if convention.numbers and re.fullmatch(r"[12]\d{3}[.,](0+|250*|50*|750*)", text):
        return round(12 * float(text.replace(",", ".")))  # 2007.25 is the second quarter
    if convention.numbers and re.fullmatch(r"\d{5}(\.\d+)?", text):
        day = _SERIAL_ZERO + timedelta(float(text))
        return 12 * day.year + day.month - 1
    for spelling in convention.spellings:
        if match := re.fullmatch(spelling, text):
            found = match.groupdict()
            year = full_year(int(found["year"]))
            quarter = found.get("quarter", "1")
            month = found.get("month") or str(3 * int(_ROMAN.get(quarter, quarter)) - 2)
            return 12 * year + (int(month) - 1 if month.isdigit() else MONTH_NAMES.index(month))
    raise ValueError(text)
