"""Read an Excel workbook with openpyxl, which knows each cell's format."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl

from abm.errors import InputError
from abm.files.formats.grid import MOST_CELLS, Row, check_cells
from abm.files.formats.workbook import FOOTNOTE, LAST_ROW, Hidden, as_shown, damaged, trimmed

_ROW = re.compile(rb"<(?:\w{1,20}:)?row\b([^<>]*)>")
_NUMBER = re.compile(rb"""\br=["'](\d{1,9})""")
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)""")
_HOLDS_TEXT = re.compile("(?i)sharedstrings|worksheets/")
_RAISED = re.compile(rb"""(superscript["'](?:[^<]*<(?!(?:\w+:)?t\b)){0,30}[^<]*<[^>]*>)[^<]*""")
_MARK = rb"\g<1>" + FOOTNOTE.encode()
_FILTER = re.compile(rb"autoFilter|filterMode|tablePart")


class Xlsx:
    """An xlsx file's visible sheets."""

    def __init__(self, content: bytes, file: Path) -> None:
        try:
            self._content = _with_footnotes_marked(content)
        except Exception as error:
            raise damaged(file, "xlsx workbook", error) from None
        self._file = file
        self._books: dict[bool, Any] = {}
        sheets = self._book(results=False).worksheets
        self.titles = [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]

    def rows(self, title: str) -> Iterator[Row]:
        """Yield a sheet's rows. A formula gives its stored result, or else its own text."""
        results = None
        seen = 0
        try:
            for number, cells in enumerate(self._cells(title, results=False), 1):
                seen += len(cells)
                check_cells(self._file, seen + MOST_CELLS * (number > LAST_ROW))
                if any(cell.data_type == "f" for cell in cells):
                    results = results or enumerate(self._cells(title, results=True), 1)
                    stored = next(row for at, row in results if at == number)
                    cells = [
                        cell if result.value is None and result.data_type == "n" else result
                        for cell, result in zip(cells, stored, strict=True)
                    ]
                if values := trimmed(["" if c.value is None else _value(c) for c in cells]):
                    yield number, values
        except InputError:
            raise
        except Exception as error:  # openpyxl has no error of its own for a damaged file
            raise damaged(self._file, "xlsx workbook", error) from None

    def hidden(self, title: str) -> Hidden:
        """Return the rows out of view, which openpyxl does not tell when it streams a sheet."""
        try:
            part = self._book(results=False)[title]._worksheet_path
            xml = zipfile.ZipFile(io.BytesIO(self._content)).read(part)
        except Exception as error:
            raise damaged(self._file, "xlsx workbook", error) from None
        rows = []
        number = 0
        for row in _ROW.finditer(xml if _HIDDEN.search(xml) else b""):
            number = int(given[1]) if (given := _NUMBER.search(row[1])) else number + 1
            if _HIDDEN.search(row[1]):
                rows.append(number)
        return Hidden(rows, bool(rows and _FILTER.search(xml)))

    def _cells(self, title: str, results: bool) -> Any:
        sheet = self._book(results)[title]
        sheet.reset_dimensions()  # many programs state them wrongly
        return sheet.iter_rows()

    def _book(self, results: bool) -> Any:
        if results not in self._books:
            settings = {"data_only": results, "keep_links": False}
            try:
                with warnings.catch_warnings(action="ignore"):  # of styles that it cannot keep
                    book = openpyxl.load_workbook(io.BytesIO(self._content), True, **settings)
            except Exception as error:
                raise damaged(self._file, "xlsx workbook", error) from None
            self._books[results] = book
        return self._books[results]


def _value(cell: Any) -> object:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    return as_shown(value, cell.number_format or "")


def _with_footnotes_marked(content: bytes) -> bytes:
    """Put a footnote's mark for each raised run of text, which openpyxl would join to the rest."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = [name for name in archive.namelist() if _HOLDS_TEXT.search(name)]
    if not (raised := [name for name in names if b"superscript" in archive.read(name)]):
        return content
    marked = io.BytesIO()
    with zipfile.ZipFile(marked, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            copy.writestr(name, _RAISED.sub(_MARK, part) if name in raised else part)
    return marked.getvalue()
