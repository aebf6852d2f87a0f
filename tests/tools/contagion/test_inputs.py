"""Banks, exposures and losses as users give them, and what is said when they cannot be used."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm
from abm.files import exposures as exposures_module
from abm.files.formulas import Formula

BANKS = "bank,external_assets,external_liabilities\nNA,10,9\n007,5,4\nC,3,2\n"
LOANS = "lender,borrower,amount\nNA,007,0.5\n007,C,0.75\nC,NA,0.5\nC,007,0.25\n"
TOTALS = "bank,total_assets,equity,interbank_assets,interbank_liabilities\n"
EQUITY = {"NA": -2.0, "007": 1.0, "C": 1 - 0.5 * 2 / 9.5}


@pytest.fixture
def stress(command):
    """Write the files, and return the JSON of a stress test or else its one line of error."""

    def run(*flags, banks=BANKS, exposures=LOANS, losses="bank,loss\nNA,3\n"):
        Path("banks.csv").write_text(banks)
        for name, text in {"exposures": exposures, "losses": losses}.items():
            if text is not None:
                Path(f"{name}.csv").write_text(text)
                flags = (f"--{name}", f"{name}.csv", *flags)
        status, out, errors = command("stress", "banks.csv", *flags, "--json")
        if status:
            assert (status, out, errors.count("\n")) == (2, "", 1), errors
        return errors if status else json.loads(out)

    return run


@pytest.mark.parametrize(
    "exposures",
    [
        "country,NA,007,C\nNA,0,0.5,0\n007,0,0,0.75\nC,0.5,0.25,0\n",
        "0,0.5,0\n0,0,0.75\n0.5,0.25,0",
        "Claims\n0;0,5;0\n0;0;0,75\n0,5;0,25;0",
        "Claims in 2022\n\n;Borrower\nLender;c;na;007\nC;x;0,5;0,25\nNA;;-;0,5\n007;0,75\n",
        ",NA,007,C,Total\nNA,0,.5,0,.5\n007,0,0,.75,.75\nC,.5,.25,0,.75\nTotal,.5,.75,.75,2\n",
        '"NA" "007" "C"\n"NA" 0 0.5 0\n"007" 0 0 0.75\n"C" 0.5 0.25 0\n',
        "C,NA,007\n0,0.5,0.25\n0,0,0.5\n0.75,0,0\n",
        "C,007,NA,code,note\n-,-,-,,\n0,0.5,0,NA,new\n0.75,0,0,007\n0,0.25,0.5,C,old\n",
        "NA,0,0.5,0\n007,0,0,0.75\nC,0.5,0.25,0\n",
        "Amount\tDebtor\tCreditor\n.5\t007\tna\n.75\tC\t007\n.5\tNA\tC\n.25\t007\tC\n2\t\tTotal\n",
        "C,NA,0.5\nNA,007,0.5\n007,C,0.75\nC,007,0.25\n",
        "# borrower,lender,amount\nNA,C,0.5\n007,NA,0.5\nC,007,0.75\n007,C,0.25\n",
        LOANS.replace("amount", "amount\nTotal,,2"),
    ],
    ids=range(13),
)
def test_exposures_in_any_layout(stress, exposures):
    assert stress(exposures=exposures)["equity"] == pytest.approx(EQUITY)


def test_a_square_table_of_numbered_banks(stress):
    banks = "bank,external_assets,external_liabilities\n2,10,9\n0,5,4\n1,3,2\n"
    for table in ("0,1,2\n0,0,1\n1,0,0", ",0,1,2\n2,1,2,0\n0,0,1,0\n1,0,0,1"):
        found = stress(banks=banks, exposures=table, losses=None)
        assert found["equity"] == pytest.approx({"2": 2.6, "0": 0.8, "1": -1})
    some = stress(banks=banks, exposures=",1,2\n1,0,0\n2,1,0", losses=None)
    assert some["equity"] == {"2": 2, "0": 1, "1": 0}


def test_a_repeated_pair_is_added_up_and_named(stress):
    found = stress(exposures=LOANS.replace("C,NA,0.5", "C,NA,0.2\nC,NA,0.3"))
    assert found["equity"] == pytest.approx(EQUITY)
    assert "added up: C to NA" in found["warnings"][0]


@pytest.mark.parametrize(
    "losses", ["NA,3", "Bank Name;Loss\nna;30%\nC;0\n", "bank loss\nNA 1+2\nTotal 3"]
)
def test_losses_in_any_layout(stress, losses):
    assert stress(losses=losses)["equity"] == pytest.approx(EQUITY)


@pytest.mark.parametrize(
    ("title", "cell"),
    [("loss (%)", "30%"), ("Loss [percent]", 30), ("loss_pct", 30), ("Loss (bps)", 3000)],
)
def test_a_share_is_never_taken_for_an_amount_and_the_way_out_works(stress, title, cell):
    losses = f"bank,{title}\nNA,{cell}\n"
    flag = stress(losses=losses).split('"')[1]
    assert stress("--column", flag, losses=losses)["equity"] == pytest.approx(EQUITY)


def test_a_share_that_is_named_as_an_amount_gets_a_warning(stress):
    found = stress("--column", "loss=loss_pct", losses="bank,loss_pct\nNA,3\n")
    assert "loss_pct is taken for an amount" in found["warnings"][0]


def test_a_banks_loss_is_never_taken_for_a_total(stress):
    banks, losses = BANKS + "Total Bank,9,1\n", "bank,loss\nNA,2\nC,1\nTotal Bank,3\n"
    assert stress(banks=banks, losses=losses)["equity"]["Total Bank"] == 5


def test_a_pivot_with_borrowers_in_rows_is_refused():
    banks = pd.DataFrame({"bank": ["A", "B"], "total_assets": 9, "equity": 1})
    loans = pd.DataFrame({"lender": ["A", "B"], "borrower": ["B", "A"], "amount": [1, 2]})
    with pytest.raises(abm.InputError, match="has lenders in rows"):
        abm.stress(banks, loans.pivot(index="borrower", columns="lender", values="amount"))


def test_a_percentage_is_of_external_assets(stress):
    rows = stress("--losses", "2,5 %", losses=None)["banks"]
    assert [row["direct_loss"] for row in rows] == pytest.approx([0.25, 0.125, 0.075])


def test_a_regulators_file_runs_with_flags_alone(stress):
    banks = (
        "code bonds I E lambda tier1 O\nAT1 16+84 20 9 5 10\nBE2 50+0 20 4 4 4\nDK3 0+0 10 6 6 6\n"
    )
    flags = [
        "bank=code",
        "equity=E",
        "total_assets=tier1/(lambda/100)",
        "interbank_assets=I",
        "loss=10%*bonds",
    ]
    flags = [f"--column={each}" for each in flags]
    error = stress(*flags, banks=banks, exposures=None, losses=None)
    assert "no column for interbank_liabilities" in error
    assumed = error.split()[-2:]
    found = stress(*flags, *assumed, banks=banks, exposures=None, losses=None)
    assert [row["equity_before"] for row in found["banks"]] == pytest.approx([9, 4, 6])
    assert [row["direct_loss"] for row in found["banks"]] == pytest.approx([10, 5, 0])
    assert "interbank_liabilities = interbank_assets" in found["assumptions"][-1]


@pytest.mark.parametrize(
    ("rows", "exposures", "words"),
    [
        (
            "A,100,5,30,10\nB,100,5,10,10\n",
            None,
            "assets sum to 40 and interbank_liabilities to 20",
        ),
        (
            "A,100,5,30,30\nB,100,5,10,10\n",
            None,
            "line 2: A lends 30, but all other banks together",
        ),
        ("A,100,5,30,0\nB,100,5,0,10\n", "A,B,10", "line 2: A has interbank_assets of 30, but its"),
    ],
)
def test_totals_that_cannot_match_are_named_with_the_way_out(stress, rows, exposures, words):
    files = {"banks": TOTALS + rows, "exposures": exposures, "losses": None}
    error = stress(**files)
    assert words in error
    found = stress(*error.split()[-2:], **files)
    assert found["equity"] == pytest.approx({"A": 5, "B": 5})
    assert "counts as external" in " ".join(found["assumptions"])


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"banks": BANKS + "C ,1,0\n"}, "banks.csv, line 5: duplicate bank C, already in line 4"),
        ({"banks": BANKS + ",1,0\n"}, "line 5: the bank has no name"),
        ({"banks": BANKS + "D,1\n"}, "line 5: external_liabilities is empty"),
        (
            {"banks": BANKS + "D,1,-1\nE,1,-2\n"},
            "D has negative external_liabilities (-1); correct it (likewise E)",
        ),
        ({"banks": BANKS + "D,1,000.5,2\n"}, "line 5: there are more cells than headings"),
        ({"banks": BANKS + "D,inf,2\n"}, "line 5: external_assets is 'inf'"),
        ({"banks": BANKS + "D,1e308,2\n"}, "line 5: external_assets is over the limit"),
        ({"banks": BANKS + "\x1b[1mD,1,0\n"}, "line 5: a name holds a control character"),
        ({"banks": BANKS.partition("\n")[0]}, "lists no banks"),
        ({"banks": BANKS + "x,1,1\n" * 100_000}, "over the limit of 100,000 rows of banks"),
        (
            {"banks": "bank,total_assets,equity\nNA,10,1\n007,0.5,0\nC,3,1"},
            "007 has interbank assets of 0.75",
        ),
        ({"exposures": None}, "give --exposures"),
        (
            {"exposures": LOANS + "C,X,1\nC,Y,1\n"},
            "line 6: unknown borrower X (likewise Y): it is not in banks.csv",
        ),
        ({"exposures": LOANS + "7,C,1\n"}, "exposures.csv, line 6: unknown lender 7"),
        (
            {"exposures": LOANS + "C,C,1\n"},
            "line 6: C lends 1 to C, but a bank cannot lend to itself",
        ),
        (
            {"exposures": LOANS + "NA,C,(1)\n"},
            "line 6: NA lends -1 to C, but the amount is negative",
        ),
        ({"exposures": LOANS + ",C,2\n"}, "line 6: the lender has no name"),
        ({"exposures": "Borrower,NA,C\nNA,0,1\nC,2,0"}, "has lenders in rows; transpose it"),
        ({"exposures": "debtor\\creditor,NA,C\nNA,0,1\nC,2,0"}, "has lenders in rows"),
        (
            {"banks": BANKS.replace("C,", "Total Nordic,15,13\nC,")},
            "line 4: Total Nordic is the sum of the rows beside it",
        ),
        (
            {"banks": BANKS.replace("assets", "assets (EUR bn)").replace("ies", "ies (EUR m)")},
            "are in different units",
        ),
        (
            {"banks": "bank_id,bank_name,total_assets,equity\nNA,North,9,1\n007,B,9,1\nC,Sea,9,1"},
            'give --column "bank=bank_id"',
        ),
        ({"exposures": ",NA,X\nNA,0,1\nX,1,0"}, "line 1: unknown borrower X"),
        ({"exposures": ",NA,C,X\nNA,0,1,-\nC,1,0,"}, "line 1: unknown borrower X"),
        ({"exposures": ",NA,C\nNA,0,1\nC,1,2"}, "line 3: C lends 2 to C"),
        ({"exposures": ",NA,C\nNA,0,n/a\nC,1,0"}, "line 2: C is 'n/a', which is not a number"),
        ({"exposures": ",NA,C\nNA,0,1\nNA,0,1"}, "duplicate row for NA"),
        ({"exposures": "0,1\n1,0"}, "2 rows and 2 columns with no names, but there are 3 banks"),
        ({"exposures": "from,to,value\nNA,C,1\n"}, "--column lender=HEADING"),
        ({"losses": "bank,loss\nX,1\n"}, "losses.csv, line 2: unknown bank X"),
        ({"losses": "bank,loss\nC,1\nC,1\n"}, "line 3: C is a duplicate"),
        ({"losses": "bank,loss\nC,-1\n"}, "line 2: C has a negative loss"),
        ({"losses": "bank,loss\nC,4\n"}, "C loses 4, more than its external assets of 3"),
        ({"losses": "ratio leverage\n8.5 4.6\n"}, "losses.csv has no column bank"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_fault_in_a_file_is_named(stress, files, words):
    assert words in stress(**files)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--method eisenberg", "did you mean eisenberg-noe?"),
        ("--set alpha=0.5", "it needs --method rogers-veraart"),
        ("--set seed=1", "unknown option seed"),
        ("--method furfine --set recovery=40", "from 0 to 1"),
        ("--set fire_sale_impact=1", "--column securities=0.2*external_assets"),
        ("--reconstruct min-density", "give one or the other"),
        ("--losses 5", "could be an amount or a share"),
        ("--losses 101%", "from 0% to 100%"),
        ("--losses all", "such as 5%, or each"),
        ("--column bank=code", "banks.csv has no column code"),
        ("--column securities=bonds", "banks.csv has no column bonds"),
        ("--column equty=E", "did you mean equity?"),
        ("--column external_assets=externl_assets", "--column external_assets=external_assets"),
        ("--column external_assets=1/(external_liabilities-4)", "line 3: external_assets=1/("),
        ("--column external_assets=__import__('os').getpid()", "cannot read"),
        ("--column external_assets=9**9**9", "cannot read"),
        ("--column external_assets=" + "(" * 5000, "over the limit of 300 characters"),
        ("--column total_assets=equity --column equity=total_assets", "has no column"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_in_a_flag_is_named(stress, flags, words):
    assert words in stress(*flags.split())


def test_too_many_exposures_are_refused_whether_given_or_reconstructed(stress, monkeypatch):
    banks = TOTALS + "".join(f"B{n},9,1,1,1\n" for n in range(2300))
    assert "use --reconstruct min-density" in stress(banks=banks, exposures=None, losses=None)
    monkeypatch.setattr(exposures_module, "MOST_EXPOSURES", 3)
    assert "over the limit of 3 rows of exposures" in stress()


TERMS = st.recursive(
    st.sampled_from(["a", "b", "2", "0.5", "1e1"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from(["+", " - ", "*", "/", "*-"]), inner).map("".join)
        | inner.map("({})".format)
    ),
)


@given(TERMS)
def test_a_formula_means_what_it_would_in_python(text):
    columns = {"a": np.array([3.0]), "b": np.array([-7.0])}
    try:
        expected = eval(text, {"a": 3.0, "b": -7.0})
    except ZeroDivisionError:
        return
    assert Formula(text).value(columns.get, 1) == pytest.approx([expected])


def test_a_formula_takes_headings_with_spaces_and_signs():
    assert Formula("Total assets - [Tier-1 (m)] * `a/b`").names == [
        "Total assets",
        "Tier-1 (m)",
        "a/b",
    ]
    with pytest.raises(abm.InputError, match="at its end"):
        Formula("(a + b")
