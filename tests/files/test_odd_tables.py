"""Tables that random mutation of good ones turned up. Each once crashed, or lost a row."""

import pytest

import abm

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GROWTH = "2000Q2,2\n2000Q3,-1\n2000Q4,0\n2001Q1,3\n"


def test_a_first_record_with_words_for_figures_is_no_caption(shocks, loans):
    with pytest.raises(abm.InputError, match="line 2: growth is 'x'"):
        shocks("date,growth\n2000Q1,x\n" + GROWTH)
    for cell in ("(m)", "all figures in EUR million"):
        with pytest.raises(abm.InputError, match="line 2: amount is"):
            loans(f"lender,borrower,amount\nOak,Elm,{cell}\nElm,Yew,1\n")


def test_a_row_of_a_matrix_is_not_lost_to_a_known_heading(loans):
    with pytest.raises(abm.InputError):
        loans(",Oak,Elm,Yew\nvalue,,1,2\nElm,1,-,2\nYew,1,1,0\n")


def test_a_title_wider_than_the_table(shocks):
    clean = shocks("date,growth\n" + GROWTH)
    assert shocks("x,value,date,y\ndate,growth\n" + GROWTH) == clean


def test_headings_of_several_words_are_not_split_at_their_spaces(shocks):
    header = "Scenario,Date,Real GDP growth,3-month rate,year on year output growth index\n"
    rows = "".join(f"Severely adverse,{row},1,2\n" for row in GROWTH.split())
    assert shocks(header + rows) == shocks("date,growth\n" + GROWTH)


def test_a_note_beside_one_row_is_no_sign_of_row_names(shocks):
    assert shocks("period;productivity\n0;1;guess\n1;-1\n") == [1, -1]


def test_a_short_title_over_a_row_of_dates(shocks):
    wide = "Quarterly bulletin\nSeries|Q2 2000|Q3 2000|Q4 2000|Q1 2001\ngrowth|2|-1|0|3\nSource: x"
    assert shocks(wide) == shocks("date,growth\n" + GROWTH)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("date,Label,Amount\n2023,Equity,9\n", {"skip": "2-99"}),
        ("Survey\nbank,total_assets,equity\nA,9,1\n", {"skip": "2-99"}),
        ("bank,A\n", {"across": "yes"}),
        ("bank,total_assets,equity\nA,1e308,1\nB,1e308,1\nC,1e308,1\n", {}),
    ],
)
def test_what_is_left_of_a_table_is_refused_in_words(sheets, table, options):
    with pytest.raises(abm.InputError, match=r"table\.csv"):
        sheets(table, **options)


def test_rows_of_one_cell_under_a_header(loans):
    with pytest.raises(abm.InputError, match=r"table\.csv"):
        loans("x\n1 2\n3\n", separator="space")


@pytest.mark.parametrize(
    "table",
    ["x,2001,2002,2003,2004\ngdp,5,120,5,171,5,230,5,262", "x,2001,2002,2003,20O4\ngdp,5,6,7,8"],
)
def test_figures_across_that_stand_under_no_date(shocks, table):
    with pytest.raises(abm.InputError, match="which is not a date"):
        shocks(table)


@pytest.mark.parametrize(
    "table",
    [
        "bank,item,value\nA,Equity,1\nA,total assets,9\nB,EQUITY,2\nB,Total_assets,8\n",
        "bank,A,B,remark\ntotal_assets,9,8,checked\nequity,1,2,checked\n",
        "A,B,bank\n9,8,total_assets\n1,2,equity\n",
    ],
)
def test_untidy_tables_that_are_long_or_turned(sheets, table):
    assert sheets(table) == {"A": (9, 1), "B": (8, 2)}
