"""Read a workbook of Excel 97 to 2003 with xlrd, which knows each cell's format."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xlrd

from abm.errors import InputError
from abm.files.formats.grid import Row
from abm.files.formats.workbook import FOOTNOTE, Hidden, as_shown, damaged, trimmed

_SUPERSCRIPT = 1


class Xls:
    """An xls file's visible sheets. The format holds at most 65,536 rows of 256 cells in each."""

    def __init__(self, content: bytes, file: Path) -> None:
        self._file = file
        try:
            self._book = xlrd.open_workbook(
                file_contents=content,
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
            shown = zip(self._book.sheet_names(), self._book._sheet_visibility, strict=False)
        except Exception as error:  # xlrd has no error of its own for a damaged file
            raise InputError(
                f"{file} is an xls file that is damaged, or a workbook with a password "
                f"({error!s:.60}); save it as plain xlsx or CSV"
            ) from None
        self.titles = [title for title, hidden in shown if not hidden]

    def rows(self, title: str) -> Iterator[Row]:
        """Yield a sheet's rows. A formula gives its stored result."""
        try:
            sheet = self._sheet(title)
            for row in range(sheet.nrows):
                cells = [self._value(sheet, row, at) for at in range(sheet.row_len(row))]
                if trimmed(cells):
                    yield row + 1, cells
        except Exception as error:
            raise damaged(self._file, "xls workbook", error) from None

    def hidden(self, title: str) -> Hidden:
        """Return the rows out of view."""
        sheet = self._sheet(title)
        rows = [row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden]
        return Hidden(rows, ("_filterdatabase", sheet.number) in self._book.name_and_scope_map)

    def _sheet(self, title: str) -> Any:
        for other in self.titles:  # one at a time, to spare memory
            if other != title:
                self._book.unload_sheet(other)
        return self._book.sheet_by_name(title)

    def _value(self, sheet: Any, row: int, column: int) -> object:
        kind = sheet.cell_type(row, column)
        value = sheet.cell_value(row, column)
        if kind == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(value, self._book.datemode))
        if kind == xlrd.XL_CELL_NUMBER:
            style = self._book.xf_list[sheet.cell_xf_index(row, column)]
            return as_shown(value, self._book.format_map[style.format_key].format_str or "")
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(value, "#VALUE!")
        if kind == xlrd.XL_CELL_BOOLEAN:
            return str(bool(value))
        end = len(value)
        for start, font in reversed(sheet.rich_text_runlist_map.get((row, column), ())):
            if self._book.font_list[font].escapement == _SUPERSCRIPT:
                value = value[:start] + FOOTNOTE + value[end:]
            end = start
        return value.strip()
