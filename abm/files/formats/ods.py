"""Read an OpenDocument spreadsheet as a stream.

The libraries for it give a cell of 5% as 0.05, do not say which rows are hidden, and lay out a
repeated cell in memory before its count can be checked.
"""

import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from abm.errors import InputError
from abm.files.formats.grid import MOST_COLUMNS, Row, check_cells
from abm.files.formats.workbook import FOOTNOTE, LAST_ROW, Hidden, damaged

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("office", "table", "text", "style")
)
_GAPS = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")


class _Rows(NamedTuple):
    """Like rows that follow each other. Each cell comes with how often it is repeated."""

    lines: range
    cells: list[tuple[object, int]]
    visibility: str


class Ods:
    """An ods file's visible sheets."""

    def __init__(self, archive: zipfile.ZipFile, file: Path) -> None:
        self.titles: list[str] = []
        self._file = file
        self._sheets: dict[str, list[_Rows]] = defaultdict(list)
        self._raised: set[str] = set()  # the styles of superscripts
        self._unseen: set[str] = set()  # and of hidden sheets
        try:
            self._parse(archive)
        except InputError:
            raise
        except Exception as error:
            raise damaged(file, "ods workbook", error) from None

    def rows(self, title: str) -> Iterator[Row]:
        """Yield a sheet's rows. A formula gives its stored result."""
        for lines, cells, _ in self._sheets[title]:
            row = [value for value, count in cells for _ in range(count)]
            yield from ((line, row) for line in lines)

    def hidden(self, title: str) -> Hidden:
        """Return the rows out of view."""
        out = [each for each in self._sheets[title] if each.visibility != "visible"]
        filtered = any(each.visibility == "filter" for each in out)
        return Hidden([line for each in out for line in each.lines], filtered)

    def _parse(self, archive: zipfile.ZipFile) -> None:
        title = ""
        line = 1
        seen = 0
        for event, element in iterparse(archive.open("content.xml"), ("start", "end")):
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    title = element.get(f"{_TABLE}name", "")
                    line = 1
                    if element.get(f"{_TABLE}style-name") not in self._unseen:
                        self.titles.append(title)
            elif element.tag == f"{_STYLE}style":
                self._note_style(element)
            elif element.tag == f"{_TABLE}table-row":
                lines = range(line, line + _repeats(element, "rows"))
                line = lines.stop
                if cells := self._cells(element):
                    width = sum(count for _, count in cells)
                    if width > MOST_COLUMNS or lines[-1] > LAST_ROW:
                        raise InputError(f"{self._file} is over the limit of a sheet's size")
                    seen += width * len(lines)
                    check_cells(self._file, seen)
                    visibility = element.get(f"{_TABLE}visibility", "visible")
                    self._sheets[title].append(_Rows(lines, cells, visibility))
                element.clear()

    def _note_style(self, style: Element) -> None:
        for part in style:
            if not part.get(f"{_STYLE}text-position", "0").startswith(("0", "-", "sub")):
                self._raised.add(style.get(f"{_STYLE}name", ""))
            if part.get(f"{_TABLE}display") == "false":
                self._unseen.add(style.get(f"{_STYLE}name", ""))

    def _cells(self, row: Element) -> list[tuple[object, int]]:
        cells = [(self._value(cell), _repeats(cell, "columns")) for cell in row]
        while cells and cells[-1][0] == "":
            cells.pop()
        return cells

    def _value(self, cell: Element) -> object:
        kind = cell.get(f"{_OFFICE}value-type")
        if kind == "date":
            return cell.get(f"{_OFFICE}date-value", "")
        text = " ".join(map(self._text, cell.iterfind(f"{_TEXT}p"))).strip()
        if kind not in ("float", "currency", "percentage") or text.startswith(("#", "Err:")):
            return text
        number = float(cell.attrib[f"{_OFFICE}value"])
        if kind == "percentage":
            return f"{100 * number:.13g}%"
        return (
            text if text[:1] == "0" and text.isdecimal() and float(text) == number > 0 else number
        )

    def _text(self, element: Element) -> str:
        if element.tag in _GAPS:
            return " "
        if element.get(f"{_TEXT}style-name") in self._raised:
            return FOOTNOTE
        return (element.text or "") + "".join(self._text(e) + (e.tail or "") for e in element)


def _repeats(element: Element, direction: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{direction}-repeated", 1)), 1)
