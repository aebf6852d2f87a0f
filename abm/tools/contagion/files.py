"""Write a stress test's folder. A bank's name is never left for a spreadsheet to calculate."""

import json
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter

from abm.errors import InputError
from abm.files.output_folder import claimed, staged
from abm.files.result_files import STRESS_MANIFEST, result_files
from abm.tools.contagion.full_cascade import FullCascade
from abm.tools.contagion.full_report import full_report_html
from abm.tools.contagion.picture import PICTURE
from abm.tools.contagion.picturing import picture_of
from abm.tools.contagion.report import report_html
from abm.tools.contagion.stored_model import write_model
from abm.tools.contagion.tables import Tables
from abm.tools.markup import FORMULA_MARKS

_TABLES = ("banks.csv", "exposures.csv", "ranking.csv", "draws.csv", "results.xlsx")
_NAMES = ("bank", "lender", "borrower", "passed_on_by", "asset", "direction")
_ROWS_IN_A_SHEET = 1_048_575


def save(result: Tables, folder: Path, force: bool, inputs: list[Path]) -> None:
    """Write every file, or none. Not even `force` replaces one of the `inputs`."""
    found = {
        "banks": result.banks,
        "ranking": result.ranking,
        "draws": result.draws,
        "assets": result.assets,
        "path": result.path,
        "loss_rates": result.loss_rates,
        "reverse": result.directions,
    }
    tables = {name: table.reset_index() for name, table in found.items() if table is not None}
    replaced = {*_TABLES, *(f"{name}.csv" for name in tables), *result_files(folder)}
    for file in inputs:
        if file.parent.resolve() == folder.resolve() and file.name.lower() in replaced:
            raise InputError(f"the results would replace {file}; choose another output folder")
    cascade = result.cascade
    names = list(map(str, result.labels))
    notes = [*result.assumptions, *(f"Warning: {each}." for each in result.warnings)]
    picture = picture_of(cascade, names, result.title, notes)
    with claimed(folder, force), staged(folder, force) as stage:
        for name, table in (tables | {"exposures": result.exposures}).items():
            _write_csv(table, stage / f"{name}.csv")
        sheets = {name: table for name, table in tables.items() if len(table) <= _ROWS_IN_A_SHEET}
        _write_workbook(sheets, stage / "results.xlsx")
        if isinstance(cascade, FullCascade):
            write_model(cascade, names, stage)
            report = full_report_html(result, cascade, picture)
        else:
            report = report_html(result, picture)
        (stage / "report.html").write_bytes(report.encode(errors="replace"))
        (stage / PICTURE).write_bytes(picture.as_json().encode())
        (stage / STRESS_MANIFEST).write_bytes(json.dumps(result.to_dict(), indent=2).encode())


def _write_csv(table: pd.DataFrame, file: Path) -> None:
    plain = True
    for column in (name for name in _NAMES if name in table):
        texts = [name for name in table[column].unique() if isinstance(name, str)]
        plain &= all(map(str.isascii, texts))
        if risky := [name for name in texts if name.startswith(FORMULA_MARKS)]:
            names = table[column].astype(object)
            marked = names.isin(risky)
            names[marked] = "'" + names[marked]
            table = table.assign(**{column: names})
    # Without a byte-order mark, Excel garbles accents.
    table.to_csv(file, index=False, lineterminator="\n", encoding="utf-8" if plain else "utf-8-sig")


def _write_workbook(tables: dict[str, pd.DataFrame], file: Path) -> None:
    book = openpyxl.Workbook(write_only=True)
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        for column in range(1, table.shape[1] + 1):
            sheet.column_dimensions[get_column_letter(column)].width = 18
        sheet.append(list(table.columns))
        for row in table.astype(object).where(table.notna(), None).to_numpy().tolist():
            sheet.append([_text(sheet, each) if isinstance(each, str) else each for each in row])
    book.save(file)


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    if text.startswith(FORMULA_MARKS):
        cell.quotePrefix = True  # so that it stays text when someone edits it
    return cell
