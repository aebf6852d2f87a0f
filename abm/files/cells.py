"""What a table's cell means: a name, or a number as people and spreadsheets write one."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.files.units import without_unit
from abm.kernels.arrays import Floats

Cells = NDArray[np.object_]  # text, with "" for a blank; a spreadsheet's numbers stay numbers

_TIDY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"}
    | dict.fromkeys("€£¥₹", "$")
)
_ACCOUNTANTS_ZERO = re.compile(r"(?m)^(\$ *-|- *\$)$")
_LAKHS = re.compile(r"(?<![\d,.])\d\d?(,\d\d)+,\d{3}(?![\d,])")
_SHARE = re.compile(r"(?i)%|(?<![a-z])(per ?cent(age)?|pct|bps?|basis points|ratio)(?![a-z])")
_MISSING = ("", ".", "..", "...", ":", "-", "--", "na", "n/a", "n.a.", "#n/a", "nan", "null")
_FIGURE = re.compile(r"[-+(=$€£¥−–. ]*\d(?:[^\w]|[\deE_¹²³⁰⁴-⁹])*")
_FLAG = re.compile(r"(?<=[\d:])( [bcdefnprsuz]{1,3}| ?\([a-z]{1,3}\)|[pr])$")
_RAISED = "¹²³⁰⁴-⁹⁽⁾₀-₉①-⓿❶-➓ᵃ-ᵛªº"
_FOOTNOTE = re.compile(
    rf"(?m) ?([{_RAISED}][{_RAISED},]{{0,8}}\)?|[*†‡]{{1,4}}|\[\w\w?\])$|^[{_RAISED}]+\)? ?"
)
_EITHER = r"[1-9]\d{{0,2}}[{mark}]\d{{3}}"
_DECIMAL = (
    r"(?!" + _EITHER + r"[- %)]*$)(\d*|\d{{1,3}}([{other} ']\d{{3}})+)[{mark}]\d+([eE]-?\d*)?"
    r"|\d{{1,3}}([{other}]\d{{3}}){{2,}}"
)


class DoubtfulNumber(ValueError):
    """The cell at `row` could be either of two numbers."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def as_name(cell: object) -> str:
    """Return a cell as text, with one spelling of accents and single spaces."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return " ".join(unicodedata.normalize("NFC", str(cell)).replace("\u200b", "").split())


@lru_cache(maxsize=1 << 16, typed=True)
def heading(cell: object) -> str:
    """Return a heading as it is compared: case, spaces and joining signs do not count."""
    text = unicodedata.normalize("NFKC", without_footnote(as_name(cell)))
    return re.sub(r"[\s_.\-\ufeff]+", "", text.casefold())


@lru_cache(maxsize=1 << 16, typed=True)
def bare_heading(cell: object) -> str:
    """Do as `heading`, without a unit at the end. A percentage is another quantity."""
    if is_share(cell):
        return heading(cell)
    return re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]$", "", heading(without_unit(as_name(cell)))[:200])


def without_footnote(text: str) -> str:
    """Take a footnote's mark, such as ¹ or *, off each line of a text."""
    if text.isascii() and "*" not in text and "[" not in text:
        return text
    return _FOOTNOTE.sub("", text) or text


def without_flag(cell: object) -> object:
    """Take off the letter that marks a figure as provisional or estimated, as in "12.5 p"."""
    return _FLAG.sub("", cell) if isinstance(cell, str) else cell


def is_figure(cell: object) -> bool:
    """Say whether a cell looks like a number, without settling which."""
    return bool(_FIGURE.fullmatch(cell)) if isinstance(cell, str) else isinstance(cell, Number)


def is_missing(cell: object) -> bool:
    """Say whether a cell is empty, or has one of the marks for a figure that is not available."""
    return as_name(cell).lower() in _MISSING


def is_share(title: object) -> bool:
    """Say whether a heading is that of a percentage or a ratio."""
    return bool(_SHARE.search(as_name(title)))


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """Return the decimal marks that some number among `cells` can only be read with."""
    text = _joined(cell for cell in cells if isinstance(cell, str))
    return {mark for mark in ".," if _search(_DECIMAL, mark, text)}


def as_numbers(
    cells: Cells, marks: set[str], doubted: str, percent: bool = False, certain: bool = False
) -> Floats:
    """Return a column's numbers, and NaN for any other cell.

    Whether 1,234 has a decimal comma is settled by the column's other numbers, or else by the
    table's `marks`. Failing that, it is an error if its mark is `doubted`, and otherwise the
    point is the decimal mark. If the one mark is `certain`, no number is asked. With `percent`,
    5% is 0.05.
    """
    if marks == {"."} or not (marks or "." in doubted):
        try:
            return cells.astype(float)
        except (ValueError, TypeError, OverflowError):
            pass
    codes, distinct = pd.factorize(cells)
    typed = np.fromiter((isinstance(cell, str) for cell in distinct), bool, distinct.size)
    values = np.full(distinct.size, np.nan)
    values[~typed] = [_number(cell, False) for cell in distinct[~typed]]
    if typed.any():
        text = _joined(distinct[typed])
        try:
            mark = min(marks) if certain else _mark(text, marks, doubted)
        except DoubtfulNumber as doubt:
            doubt.row = int(np.argmax(codes == np.flatnonzero(typed)[doubt.row]))
            raise
        values[typed] = _typed_numbers(text, mark, percent)
    return np.asarray(values[codes])


def _joined(cells: Iterable[str]) -> str:
    """Put a cell on each line, so that one pass of a pattern serves a whole column."""
    text = "\0".join(cells).replace("\n", " ").replace("\0", "\n")
    if not text.isascii():
        text = re.sub("(?m)^10[²³⁴-⁹]$", "?", text)  # a power, or ten with a footnote
    text = without_footnote(text)
    if not text.isascii():  # a raised figure that is left would become a digit
        text = unicodedata.normalize("NFKC", re.sub(f"[{_RAISED}]", "?", text))
    text = text.translate(_TIDY)
    if "$" in text:
        text = _ACCOUNTANTS_ZERO.sub("0", text).replace("$", "")
    if re.search(r",\d\d,", text):
        text = _LAKHS.sub(lambda number: number[0].replace(",", ""), text)
    return text


def _search(pattern: str, mark: str, text: str) -> re.Match[str] | None:
    other = "," if mark == "." else "."
    if mark not in text and other not in text:
        return None
    number = pattern.format(mark=mark, other=other)
    return re.search(rf"(?m)^[-(= ]{{0,3}}(?:{number})[- %)]*$", text.replace("+", "\n"))


def _mark(text: str, marks: set[str], doubted: str) -> str:
    def doubt(match: re.Match[str], cause: str) -> DoubtfulNumber:
        return DoubtfulNumber(text.count("\n", 0, match.start()), cause)

    point, comma = (_search(_DECIMAL, mark, text) for mark in ".,")
    if point and comma:
        cause = f"has a decimal comma, but {point[0]} has a point; use one mark in a column"
        raise doubt(comma, cause)
    if point or comma or len(marks) == 1:
        return "." if point else "," if comma else next(iter(marks))
    for mark in doubted:
        if either := _search(_EITHER, mark, text):
            number = either[0]
            raise doubt(
                either,
                "could have decimals or thousands, and no other number shows which; write "
                f"{number.replace(mark, '')} or {re.sub(r'(?<=[.,]...)', '0', number)} "
                "(or give --read decimal=point or --read decimal=comma)",
            )
    return "."


def _typed_numbers(text: str, mark: str, percent: bool) -> Floats:
    separators = ", '" if mark == "." else ". '"
    text = re.sub(rf"[{separators}](?<=\d.)(?=\d{{3}}(?!\d))", "", text)
    plain = np.array(text.replace(mark, ".").split("\n"), object)
    values = np.full(plain.size, np.nan)
    simple = pd.notna(pd.to_numeric(plain, errors="coerce"))
    try:
        values[simple] = plain[simple].astype(float)  # pandas would lose the last digit
    except ValueError:
        simple[:] = False
    values[~simple] = [_number(cell, percent) for cell in plain[~simple]]
    return values


def _number(cell: Any, percent: bool) -> float:
    """Read a sum such as 16+28487, an accountant's (12) or 12-, or a percentage."""
    try:
        if not isinstance(cell, str):
            return float(cell)
        if percent and cell.endswith("%"):
            return float(cell[:-1]) / 100.0
        if cell.endswith("-"):
            return -abs(float(cell[:-1]))
        if cell.startswith("(") and cell.endswith(")"):
            return -abs(float(cell[1:-1]))
        return math.fsum(map(float, re.split(r"(?<![eE])\+", cell.lstrip("=+"))))
    except (ValueError, TypeError, OverflowError):
        return math.nan
