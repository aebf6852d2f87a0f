"""Save rows of cells in each format that the reader of tables takes."""

import csv
import gzip
import io
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import pandas as pd
import xlwt

SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style")
)


class Percent(float):
    """A number that a spreadsheet shows as a percentage."""


class Noted(str):
    """Text whose last character is raised, as the mark of a footnote."""


def as_csv(rows, delimiter=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(rows, hidden=(), filtered=True):
    from openpyxl.cell.rich_text import CellRichText, TextBlock
    from openpyxl.cell.text import InlineFont

    book = openpyxl.Workbook()
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, Noted):
                raised = TextBlock(InlineFont(vertAlign="superscript"), value[-1])
                book.active.cell(line, column, CellRichText(value[:-1], raised))
            elif isinstance(value, Percent):
                book.active.cell(line, column, float(value)).number_format = "0.0%"
            elif value != "":
                book.active.cell(line, column, value)
    for line in hidden:
        book.active.row_dimensions[line].hidden = True
    if hidden and filtered:
        book.active.auto_filter.ref = book.active.dimensions
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def as_xls(rows, hidden=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for line, row in enumerate(rows):
        for column, value in enumerate(row):
            if isinstance(value, Noted):
                raised = (value[-1], xlwt.easyfont("escapement superscript"))
                sheet.write_rich_text(line, column, [value[:-1], raised])
            elif isinstance(value, Percent):
                sheet.write(line, column, value, xlwt.easyxf(num_format_str="0.0%"))
            elif hasattr(value, "year"):
                sheet.write(line, column, value, xlwt.easyxf(num_format_str="DD/MM/YYYY"))
            elif value != "":
                sheet.write(line, column, value)
    for line in hidden:
        sheet.row(line - 1).hidden = True
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def ods_cell(value):
    if isinstance(value, Noted):
        raised = f'<text:span text:style-name="up">{value[-1]}</text:span>'
        return f"<table:table-cell><text:p>{value[:-1]}{raised}</text:p></table:table-cell>"
    if isinstance(value, str):
        return f"<table:table-cell><text:p>{escape(value)}</text:p></table:table-cell>"
    if hasattr(value, "year"):
        return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
    kind = "percentage" if isinstance(value, Percent) else "float"
    return f'<table:table-cell office:value-type="{kind}" office:value="{value}"/>'


def as_ods(rows, hidden=(), filtered=True, more=""):
    """Rows and the sheet end with a run of blanks, as LibreOffice writes them."""
    blanks = '<table:table-cell table:number-columns-repeated="16000"/>'
    unseen = f' table:visibility="{"filter" if filtered else "collapse"}"'
    body = "".join(
        f"<table:table-row{unseen * (line in hidden)}>{''.join(map(ods_cell, row))}{blanks}"
        "</table:table-row>"
        for line, row in enumerate(rows, 1)
    )
    end = f'<table:table-row table:number-rows-repeated="1000000">{blanks}</table:table-row>'
    xml = (
        f"<office:document-content {SPACES}><office:automatic-styles>"
        '<style:style style:name="up"><style:text-properties style:text-position="super 58%"/>'
        "</style:style></office:automatic-styles><office:body><office:spreadsheet>"
        f'<table:table table:name="Sheet">{body}{more}{end}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped(
        {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": xml}
    )


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, inner in files.items():
            archive.writestr(name, inner)
    return content.getvalue()


def as_frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def as_stata(rows, **settings):
    content = io.BytesIO()
    as_frame(rows).to_stata(content, write_index=False, **{"version": 118} | settings)
    return content.getvalue()


def as_parquet(rows):
    return as_frame(rows).to_parquet()


# These take any rows. Stata and Parquet need a header and columns of one type.
SHEETS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}
FREE = SHEETS | {
    "csv": as_csv,
    "tsv": lambda rows: as_csv(rows, "\t", "utf-16"),
    "csv.gz": lambda rows: gzip.compress(as_csv(rows)),
    "zip": lambda rows: zipped({"Metadata_Country.csv": "a,b", "API_data.csv": as_csv(rows)}),
}
FORMATS = FREE | {"dta": as_stata, "parquet": as_parquet}
