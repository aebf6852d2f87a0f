"""The one reader of tables: each way of saving gives the clean file's result, or says why not."""

import io
import re
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm.errors import InputError
from abm.files.table_files import TableKind, read_table

pytestmark = pytest.mark.filterwarnings("ignore::UnicodeWarning")

KIND = TableKind("banks", ("bank", "total_assets"), 1000, 10_000_000)
NAMES, ASSETS = ["NA", "007", "Société A"], [28503.0, 1234.5, 12.0]
CLEAN = "bank,total_assets\nNA,28503\n007,1234.5\nSociété A,12\n"


@pytest.fixture
def read(tmp_path):
    def names_and_assets(content, sheet=""):
        file = tmp_path / (
            "banks.csv" if isinstance(content, str) or content[:2] != b"PK" else "banks.xlsx"
        )
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_table(f"{file}{sheet}", KIND)
        table.check_width()
        bank, assets = table.find("bank"), table.find("total_assets")
        table = table.without_totals(bank, [assets])
        return table.texts(bank), table.numbers(assets).tolist()

    return names_and_assets


def workbook(formats=(), **sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell, shown in dict(formats).items():
        sheet[cell].number_format = shown
    book.save(content)
    return content.getvalue()


def repacked(content, change):
    old, new = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(new, "w", zipfile.ZIP_DEFLATED) as packed:
        for name in old.namelist():
            packed.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return new.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_any_encoding_and_line_end(read, encoding, line_end):
    assert read(CLEAN.replace("\n", line_end).encode(encoding)) == (NAMES, ASSETS)


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nBank;Total Assets\nNA;28.503\n007;1.234,5\nSociété A;12\n",
        "BANK \t total-assets\nNA\t28 503\n 007 \t1\u202f234,50\nSocie\u0301te\u0301\xa0A\t1,2e1",
        'bank, total assets (EUR m)\nNA, "28,503"\n007, "$1,234.5"\n"Société\nA", \uff11\uff12\n',
        "bank|total_assets\nNA|28'503\n007|1'234.5\nSociété A|12\n",
        'bank total_assets spare more\nNA 16+28487\n007 1234.5 x\n"Société A" 1e+1+2\n',
        "  bank        total assets\n  NA          28503\n  007         1234.5\n  Société A   12\n",
        "Bank survey, 2024\nBank,all\n,\n" + CLEAN.replace("\n", ",\n\n,,\n"),
        "# by hand\n"
        + CLEAN.replace("NA", "(name),EUR m\nNA")
        + "Total,29750\nSource: EBA, 2018\n",
        CLEAN + ",29749.5\n",
        CLEAN.replace("NA", "All banks,29749.5\nNA"),
        "Bank and total_assets\n" + CLEAN.replace("bank,", "Bank (name),"),
        "```csv\n" + CLEAN + "```\n",
        CLEAN + "Total,29749.5\n\nAll figures in EUR million\nPrinted on 2 May\n",
        "# made with savetxt\n# " + CLEAN,
        "# total assets\n" + CLEAN.replace("total_assets", "total.assets"),
        "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
        "|bank|total assets|\n|:--|--:|\n|NA|28503|\n|007|1234.5|\n|Société A|12|\n",
    ],
    ids=range(17),
)
def test_any_layout(read, text):
    assert read(text) == (NAMES, ASSETS)


@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=4),
    st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]),
    st.sampled_from(",;\t"),
)
def test_any_number_reads_back(tmp_path_factory, cents, marks, delimiter):
    file, spelt = tmp_path_factory.getbasetemp() / "numbers.csv", str.maketrans(",.", marks)
    rows = [f'B{delimiter}"{format(each / 100, ",.2f").translate(spelt)}"' for each in cents]
    file.write_text("\n".join([f"bank{delimiter}total_assets", *rows]), "utf-8")
    assert read_table(file, KIND).numbers(1).tolist() == [each / 100 for each in cents]


def test_another_column_settles_a_doubtful_number(read):
    assert read("bank;total_assets;ratio\nA;1.250;0,5\n")[1] == [1250]
    assert read("bank;total_assets;ratio\nA;1,250;0.5\n")[1] == [1250]
    with pytest.warns(UserWarning, match="line 2: total_assets 1.250 could"):
        assert read("bank;total_assets;month\nA;1.250;12.2023\n")[1] == [1.25]
    assert read("bank,total_assets\nA,1.250\n")[1] == [1.25]
    with pytest.warns(UserWarning, match="line 2: total_assets 1.250 could .* as it is now read"):
        assert read("bank\ttotal_assets\nA\t1.250\n")[1] == [1.25]
    with pytest.raises(InputError, match=r"row 2: total_assets 1\.250 could"):
        read(workbook(Data=[["bank", "total_assets"], ["A", "1.250"]]))


def test_numbers_as_accountants_write_them(read):
    cells = {" $-   ": 0, "- €": 0, "(-80)": -80, "₹12,34,567.5": 1234567.5, "1,00,000": 1e5}
    rows = "".join(f'A,"{cell}"\n' for cell in cells)
    assert read("bank,total_assets\n" + rows)[1] == list(cells.values())


def test_a_workbook_with_each_line_in_one_cell(read):
    assert read(workbook(Data=[[line] for line in CLEAN.splitlines()])) == (NAMES, ASSETS)


def test_a_bank_is_not_taken_for_a_total_or_a_note(read):
    for name in ("Total Bank", "Source Bank", "Sumitomo", "#1"):
        assert read(f"{CLEAN}{name},7\n") == ([*NAMES, name], [*ASSETS, 7])


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (
            "bank;total_assets\nA;12\nB;1.250\n",
            "line 3: total_assets 1.250 could .* 1250 or 1.2500",
        ),
        ("bank\ttotal_assets\nA\t1,250\n", "line 2: total_assets 1,250 could have decimals"),
        ("bank;total_assets\nA;1.5\nB;1,5\n", "line 3: total_assets 1,5 has a decimal comma"),
        ('bank,total_assets\n"A\nB",1\n\nC,#REF!\nD,\n', r"line 5: .*'#REF!'.*see also line 6"),
        ('bank,total_assets\nA,"1,23,4"\n', "line 2: total_assets is '1,23,4'"),
        ("bank,total_assets\nA,5%\n", "line 2: total_assets is '5%'"),
        (CLEAN + "Total,5\n", "line 5: this looks like a totals row, but total_assets 5 is not"),
        (CLEAN + "Total,29749.5\nMean,9916.5\n", "line 5: Total is the sum of the rows beside"),
        (CLEAN.replace("007", '"007'), "line 3: .*never closed"),
        ("bank,total_assets,Total assets \nA,1,2\n".replace("_", "-"), "more than one column"),
        (CLEAN.replace("NA", '"NA').replace("007", '"007'), "line 2: .*never closed"),
        (CLEAN + "A year later\n" + CLEAN, "line 5: total_assets is empty"),
        (CLEAN + "x,1\n" * 998, "over the limit of 1,000 rows"),
        ("x" * 10_000_001, "over the limit of 10 MB"),
        ("x" * 400_000, "too long"),
        ("\n \n", "is empty"),
        (b"\x89PNG\0\0\xff", "not a text file"),
        (b"\xd0\xcf\x11\xe0", "is an xls file"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
    ],
    ids=range(19),
)
def test_a_doubtful_file_is_named_with_its_row_and_cause(read, content, fault):
    with pytest.raises(InputError, match=rf"banks\.(csv|xlsx).*{fault}"):
        read(content)


def test_a_workbook_as_people_keep_one(read):
    rows = [["NA", "=16+28487"], [7, "1.234,5"], [], [" Société A", 12], ["Total", "=SUM(C4:C7)"]]
    rows = [[None, *row] for row in (["Survey"], [], ["Bank", "Total assets"], *rows)]
    content = workbook({"B5": "000"}, Notes=[["One row for each bank"]], Data=rows)
    assert read(content) == (NAMES, ASSETS)


def test_a_formula_gives_its_stored_result(read):
    content = workbook(Data=[["bank", "total_assets"], ["A", 1], ["B", "=B2*7"]])
    stored = repacked(content, lambda xml: re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>7</v>", xml))
    assert read(stored) == (["A", "B"], [1, 7])
    with pytest.raises(InputError, match=r"row 3: total_assets is '=B2\*7'"):
        read(content)


def test_one_of_two_like_sheets_must_be_named(read):
    content = workbook(
        **{year: [["bank", "total_assets"], ["A", int(year)]] for year in ("2016", "2018")}
    )
    with pytest.raises(InputError, match=r"any of the sheets 2016, 2018; .*banks.xlsx#2016"):
        read(content)
    assert read(content, "#2018") == (["A"], [2018])


def test_a_workbook_that_would_swell_is_refused(read):
    content = workbook(Data=[["bank", "total_assets"], ["A", 1]])
    with pytest.raises(InputError, match="unpacks to 9 MB"):
        read(repacked(content, lambda xml: xml + b" " * 9_000_000))
    with pytest.raises(InputError, match="over the limit"):
        read(repacked(content, lambda xml: xml.replace(b'<row r="2"', b'<row r="999999999"')))
