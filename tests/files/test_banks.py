"""Banks and exposures as supervisors, spreadsheets and statistics packages save them."""

import numpy as np
import pandas as pd
import pytest
from saving import FORMATS, SHEETS, Noted, Percent, as_csv, as_stata, as_xls

import abm

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::UnicodeWarning")

CLEAN = {"Oak": (830, 47), "Elm": (510, 38), "Yew": (270, 21), "Ivy": (95, 9)}
HEADER = ["bank", "total_assets", "equity"]
ROWS = [[name, *figures] for name, figures in CLEAN.items()]
LOANS = {("Oak", "Elm"): 30, ("Elm", "Yew"): 12, ("Ivy", "Oak"): 5}
LIST = [["lender", "borrower", "amount"], *([*pair, amount] for pair, amount in LOANS.items())]
SQUARE = [[name, *(LOANS.get((name, other), 0) for other in CLEAN)] for name in CLEAN]
BACKWARDS = {pair[::-1]: amount for pair, amount in LOANS.items()}


def refused(words):
    return pytest.raises(abm.InputError, match=words)


@pytest.mark.parametrize("name", FORMATS)
def test_any_format(sheets, loans, name):
    assert sheets(FORMATS[name]([HEADER, *ROWS])) == CLEAN
    assert loans(FORMATS[name](LIST)) == LOANS


@pytest.mark.parametrize("version", [114, 117])
def test_stata_has_labels_and_single_precision(sheets, version):
    rows = [["id", "v1", "v2"], *([n, np.float32(a + 0.1), e] for n, a, e in ROWS)]
    labels = {"id": "Bank name", "v1": "Total assets", "v2": "Equity"}
    found = sheets(as_stata(rows, version=version, variable_labels=labels))
    assert found == {name: (a + 0.1, e) for name, a, e in ROWS}


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_is_read_as_it_is_shown(sheets, saved, name):
    assert sheets(SHEETS[name]([HEADER, ["Oak", 830, Noted("472")], *ROWS[1:]])) == CLEAN
    losses = saved(SHEETS[name]([["bank", "loss"], ["Oak", Percent(0.05)]]), "losses")
    result = abm.stress(saved(as_csv([HEADER, *ROWS])), pd.DataFrame(), losses)
    assert result.to_dict()["equity"]["Oak"] == pytest.approx(47 - 0.05 * 830)


@pytest.mark.parametrize("name", ["xlsx", "ods"])
def test_rows_that_a_filter_hides_are_left_out(loans, name):
    rows = [*LIST, ["Yew", "Ivy", 7]]
    every = LOANS | {("Yew", "Ivy"): 7}
    with pytest.warns(UserWarning, match=r"1 hidden row \(5\).*hidden=keep"):
        assert loans(SHEETS[name](rows, [5])) == LOANS
    assert loans(SHEETS[name](rows, [5]), hidden="keep") == every
    for folded in (SHEETS[name](rows, [5], filtered=False), as_xls(rows, [5])):
        with pytest.warns(UserWarning, match="all are counted.*hidden=skip"):
            assert loans(folded) == every
        assert loans(folded, hidden="skip") == LOANS


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Сбербанк ВТБ Альфа-Банк"),
        ("cp1251", "ОТКРЫТИЕ"),
        ("cp1251", "ВТБ"),
        ("cp932", "みずほ銀行 三井住友銀行 りそな"),
        ("cp932", "横浜銀行"),
        ("cp932", "ソニー"),
        ("gbk", "工商银行 建设银行 招商银行"),
        ("gbk", "中国银行"),
        ("cp949", "국민은행 신한은행 우리은행"),
        ("cp950", "臺灣銀行 第一銀行"),
        ("cp1252", "Société Crédito Länsförsäkringar Poupança"),
        ("cp1252", "Caixa–Ação"),
    ],
)
def test_names_in_any_code_page(sheets, encoding, names):
    rows = [HEADER, *([name, 100 + at**2, 7] for at, name in enumerate(names.split()))]
    assert set(sheets(as_csv(rows, encoding=encoding))) == set(names.split())


def test_a_heading_or_the_user_settles_the_code_page(sheets):
    table = as_csv([["bank", "Aktywa ogółem", "equity"], ["Śląski", 9, 1]], encoding="cp1250")
    assert sheets(table, {"total_assets": "Aktywa ogółem"}) == {"Śląski": (9, 1)}
    table = as_csv([HEADER, ["Śląski", 9, 1]], encoding="cp1250")
    assert sheets(table, encoding="cp1250") == {"Śląski": (9, 1)}
    with refused("line 2, is not in utf-8"):
        sheets(table, encoding="utf-8")


@pytest.mark.parametrize("cell", ["47¹", "47 ²⁾", "47¹,³", "¹47", "47①", "47*", "47 [2]", "47₁"])
def test_a_footnote_is_no_digit(sheets, cell):
    assert sheets(as_csv([[*HEADER[:2], "equity²"], ["Oak", 830, cell], *ROWS[1:]])) == CLEAN


@pytest.mark.parametrize("cell", ["10³", "4²7", "4½"])
def test_a_raised_figure_that_may_be_no_footnote_is_refused(sheets, cell):
    with refused("not a number"):
        sheets(as_csv([HEADER, ["Oak", 830, cell]]))


def test_r_names_the_rows(sheets):
    numbered = "".join(f'"{at}" "{n}" {a} {e}\n' for at, (n, a, e) in enumerate(ROWS, 1))
    assert sheets('"bank" "total_assets" "equity"\n' + numbered) == CLEAN
    assert sheets(as_csv([HEADER[1:], *ROWS], "\t")) == CLEAN
    assert sheets(as_csv([HEADER, *([*row, "audited"] for row in ROWS)], "\t")) == CLEAN


@pytest.mark.parametrize(
    "head",
    [
        [HEADER, ["", "EUR m", "EUR bn"]],
        [HEADER, ["Unit", "$000", "$ million"]],
        [["", "TEUR", "MEUR"], HEADER],
        [["bank", "total_assets_eur_bn", "equity, EUR million"]],
        [HEADER, ["", "EUR m", "USD m"]],
        [HEADER, ["", "EUR m", "%"]],
    ],
)
def test_columns_in_different_units_are_refused(sheets, head):
    with refused("units"):
        sheets(as_csv([*head, *ROWS]))


def test_rows_in_different_units_are_refused(sheets):
    rows = [[*HEADER, "Unit"], *([*row, "bn" if row[1] > 800 else "millions"] for row in ROWS)]
    with refused("rows in different units"):
        sheets(as_csv(rows))


@pytest.mark.parametrize(
    "head",
    [
        [["lender", "borrower", "amount (EUR bn)"]],
        [["lender", "borrower", "amount_bn"]],
        [LIST[0], ["", "", "billions"]],
        [["Interbank loans, in billions of euros"], LIST[0]],
    ],
)
@pytest.mark.parametrize("banks", [[HEADER, ["", "€m", "€m"]], [["EUR million"], HEADER]])
def test_files_are_brought_to_the_unit_of_the_banks(loans, head, banks):
    table = as_csv([*head, *([a, b, amount / 1000] for a, b, amount in LIST[1:])])
    assert loans(table, banks=as_csv([*banks, *ROWS])) == LOANS


def test_a_unit_that_cannot_be_converted_is_refused_until_it_is_stated(loans):
    banks = as_csv([["EUR million"], HEADER, *ROWS])
    for title in ("amount (USD m)", "amount (EUR)"):
        table = as_csv([["lender", "borrower", title], *LIST[1:]])
        with refused("the banks' unit is EUR million"):
            loans(table, banks=banks)
        assert loans(table, banks=banks, unit="EUR million") == LOANS
    thousands = [[name, *np.multiply(row, 1000)] for name, *row in SQUARE]
    assert loans(as_csv([["EUR thousand", *CLEAN], *thousands]), banks=banks) == LOANS
    assert loans(as_csv([["", *CLEAN], *thousands]), banks=banks, unit="thousands") == LOANS
    table = as_csv([["lender", "borrower", "x (bn)"], *([a, b, x / 1000] for a, b, x in LIST[1:])])
    assert loans(table, {"amount": "[x (bn)]*1000"}, banks) == LOANS  # and not converted twice


@pytest.mark.parametrize("label", ["Banking system", "All 4 banks", "EU", "Sector total", "Итого"])
@pytest.mark.parametrize("place", [0, 4])
def test_a_sum_under_another_name(sheets, label, place):
    assert sheets(as_csv([HEADER, *ROWS[:place], [label, 1705, 115], *ROWS[place:]])) == CLEAN


def test_a_sum_that_is_named_like_a_bank(sheets):
    table = as_csv([HEADER, *ROWS[:2], ["Arcadia", 1705, 115], *ROWS[2:]])
    with refused("line 4: Arcadia is the sum"):
        sheets(table)
    assert sheets(table, totals="Arcadia") == CLEAN
    assert len(sheets(table, totals="none")) == 5
    with pytest.warns(UserWarning, match="North is the sum of the rows beside"):
        sheets(as_csv([HEADER, ["North", 1340, 85], *ROWS]))
    with pytest.warns(UserWarning, match="look like totals.*Banking sector"):
        sheets(as_csv([HEADER, *ROWS, ["Banking sector", 2500, 150]]))
    assert len(sheets(as_csv([HEADER, ["A", 200, 20], ["B", 100, 10], ["C", 100, 10]]))) == 3


@pytest.mark.parametrize(
    "head",
    [
        [["Borrower / Lender", *CLEAN]],
        [["debtor\\creditor", *CLEAN]],
        [["Lender → / Borrower ↓", *CLEAN]],
        [["Creditor (columns)", *CLEAN]],
        [["To / From", *CLEAN]],
        [["", "Lender"], ["", *CLEAN]],
        [["Rows are borrowers, columns are lenders"], ["", *CLEAN]],
    ],
)
def test_a_matrix_with_borrowers_in_rows(loans, head):
    with refused("transpose it or give --read rows=borrowers"):
        loans(as_csv([*head, *SQUARE]))
    assert loans(as_csv([*head, *SQUARE]), rows="borrowers") == BACKWARDS
    assert loans(as_csv([*head, *SQUARE]), rows="lenders") == LOANS


@pytest.mark.parametrize(
    "head",
    [
        [["Lender / Borrower", *CLEAN]],
        [["Borrower → Lender ↓", *CLEAN]],
        [["", "Borrower"], ["Lender", *CLEAN]],
        [["Claims on borrowers"], ["", *CLEAN]],
    ],
)
def test_a_matrix_with_lenders_in_rows(loans, head):
    assert loans(as_csv([*head, *SQUARE])) == LOANS


def test_a_frame_whose_columns_are_lenders(loans):
    frame = pd.DataFrame([row[1:] for row in SQUARE], list(CLEAN), list(CLEAN))
    with refused("transpose"):
        loans(frame.rename_axis(columns="lender"))
    assert loans(abm.Source(frame, rows="borrowers")) == BACKWARDS


def test_a_weight_is_the_amount_only_for_want_of_another(loans):
    rows = [[a, b, 0.2, amount] for a, b, amount in LIST[1:]]
    assert loans(as_csv([["lender", "borrower", "weight", "value"], *rows])) == LOANS
    with pytest.warns(UserWarning, match='weight is taken for the amount.*"amount=EAD"'):
        loans(as_csv([["lender", "borrower", "weight", "EAD"], *rows]))
    assert loans(as_csv([["lender", "borrower", "weight"], *LIST[1:]])) == LOANS


def test_a_list_of_edges_is_never_taken_for_a_matrix(loans):
    banks = "bank,total_assets,equity\n1,90,7\n2,70,5\n3,40,4\n"
    edges = "src,dst,w\n1,2,9\n2,3,8\n3,1,7\n"
    with refused('if src lends to dst, give --column "lender=src" .* --column "amount=w"'):
        loans(edges, banks=banks)
    columns = {"lender": "src", "borrower": "dst", "amount": "w"}
    assert loans(edges, columns, banks) == {("1", "2"): 9, ("2", "3"): 8, ("3", "1"): 7}


@pytest.mark.parametrize("first", ["", "IDRSSD", "Reporting institution name"])
def test_a_second_row_of_headings(sheets, first):
    table = as_csv([["IDRSSD", "RC2170", "RC3210"], [first, "ALL ASSETS", "CAPITAL"], *ROWS], "\t")
    assert sheets(table, {"bank": "IDRSSD", "total_assets": "RC2170", "equity": "RC3210"}) == CLEAN
    assert (
        sheets(table, {"bank": "IDRSSD", "total_assets": "all assets", "equity": "capital"})
        == CLEAN
    )


@pytest.mark.parametrize("cells", [["n/a", "n/a"], ["withheld", "withheld"], ["x", "y"]])
def test_a_bank_with_no_figures_is_no_row_of_headings(sheets, cells):
    with refused("line 2: total_assets is"):
        sheets(as_csv([HEADER, ["Ash", *cells], *ROWS]))


def long_rows(period, scale=1):
    for name, assets, equity in ROWS:
        for code, label, amount in ((101, "Total assets", assets), (205, "Equity", equity)):
            yield [name, period, code, label, amount * scale]
        yield from [[name, period, 300, "Loans", 1]] * 2


def test_a_row_for_each_bank_and_item(sheets):
    header = ["Bank_name", "Period", "Item", "Label", "Amount"]
    one = as_csv([header, *long_rows(202312)])
    assert sheets(one) == CLEAN
    assert sheets(one, {"total_assets": "101", "equity": "205"}) == CLEAN
    two = as_csv([header, *long_rows(202306, 2), *long_rows(202312)])
    with refused(r"for each Period \(202306, 202312\).*where.Period=202306"):
        sheets(two)
    assert sheets(two, where={"Period": 202312}) == CLEAN
    wide = as_csv([[*header, "Before"], *([*row[:4], 3, row[4]] for row in long_rows(202312))])
    assert sheets(wide, values="Before") == CLEAN


def test_equity_among_classes_of_exposure_is_not_capital(sheets):
    items = ("Total assets", "Common equity tier 1", "Equity")
    rows = [[n, item, x] for n, *sheet in ROWS for item, x in zip(items, (*sheet, 1), strict=True)]
    table = as_csv([["bank", "Exposure", "Amount"], *rows])
    with refused('--column "equity=Common equity tier 1"'):
        sheets(table)
    assert sheets(table, {"equity": "Common equity tier 1"}) == CLEAN


@pytest.mark.parametrize("corner", ["", "Bank", "Item", "EUR million"])
def test_a_column_for_each_bank(sheets, corner):
    rows = list(zip([corner, "Total assets", "Equity"], *ROWS, strict=True))
    assert sheets(as_csv([["Key figures"], *rows, ["Staff", 1, 2, 3, 4]])) == CLEAN


def test_a_row_for_each_bank_and_date(sheets):
    rows = [
        [day, n, a * k, e] for day, k in (("2022-12-31", 2), ("2023-12-31", 1)) for n, a, e in ROWS
    ]
    table = as_csv([["date", *HEADER], *rows])
    with refused("duplicate bank Oak.*where.date=2022-12-31"):
        sheets(table)
    assert sheets(table, where={"date": "2023-12-31"}) == CLEAN


def test_every_guess_about_a_text_can_be_overruled(sheets):
    assert sheets("bank;total_assets;equity\nA;1.250;1\n", decimal="comma") == {"A": (1250, 1)}
    assert sheets("bank;total_assets;equity\nA;1.250;1\n", decimal=".") == {"A": (1.25, 1)}
    assert sheets(as_csv([HEADER, ["old", 1, 1], HEADER, *ROWS]), header=3) == CLEAN
    assert sheets(as_csv([HEADER, ["x", "?", ""], *ROWS, ["y"], ["z"]]), skip="2,7-8") == CLEAN
    assert sheets(as_csv([HEADER, ["A", 5, "n/a"]]), blanks="zero") == {"A": (5, 0)}
    assert sheets(as_csv([HEADER, *ROWS], "|"), separator="bar") == CLEAN
    assert (
        sheets(as_csv([["name", *HEADER[1:]], ["x", 1, 1], *ROWS]), without={"bank": "x"}) == CLEAN
    )
    twice = as_csv([[*HEADER, "equity"], *([n, a, 0, e] for n, a, e in ROWS)])
    assert sheets(twice, {"equity": "column 4"}) == CLEAN


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"form": "level"}, "form would have no effect on banks"),
        ({"sheet": "x"}, "is no workbook"),
        ({"where": {"land": "x"}}, "no column land"),
        ({"where": {"bank": "x"}}, "no row where bank is x; it has Oak"),
        ({"header": 99}, "nothing in line 99"),
        ({"skip": "x"}, "as in 2,7-9"),
        ({"encoding": "hex"}, "unknown encoding"),
        ({"hidden": "maybe"}, "choose from keep, skip"),
        ({"unit": "bushels"}, "unknown unit"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(sheets, options, words):
    with refused(words):
        sheets(as_csv([HEADER, *ROWS]), **options)
