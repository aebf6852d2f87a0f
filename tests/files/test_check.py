"""`abm check`, and the lines in which every command says how it read its files."""

import json
import shlex
from pathlib import Path

import pytest
from saving import FORMATS, as_csv

NODES = """index,Total_assets,Equity,Interbank_assets,Interbank_liabilities
0,900,50,30,20
1,600,,20,20
2,-4,3,0,0
3,400,30,10,25
4,350,22,15,10
"""
EDGES = "Sourceid,Targetid,Weights\n0,3,9\n3,4,-2\n4,4,1\n4,77,5\n1,0,3\n4,0,6\n"
BANKS = "bank,total_assets (EUR m),equity (EUR m)\nOak,830,47\nElm,510,38\nSystem,1340,85\n"


def test_all_problems_are_listed_at_once_with_flags_that_settle_them(saved, command):
    files = saved(EDGES, "b.csv"), saved(NODES, "a.csv")
    status, output, errors = command("check", *files, "--json")
    found = json.loads(output)
    problems = " ".join(each["problem"] for each in found["problems"])
    for words in (
        *("no column for bank", "if Sourceid lends to Targetid", "unknown borrower 77"),
        *("the amount is negative", "self-loan", "Equity is empty", "negative total_assets"),
        "but its exposures sum to",
    ):
        assert words in problems
    assert status == 2 and f"found {len(found['problems'])} problems" in errors
    assert all(each["flags"] for each in found["problems"])
    (flags,) = map(shlex.split, found["flags"])
    status, output, _ = command("stress", *flags, "--json")
    assert status == 0 and json.loads(output)["equity"] == {"0": 50, "3": 30, "4": 22}
    status, output, _ = command("check", *flags)
    assert status == 0 and "No problems." in output


def test_it_shows_each_table_as_it_is_understood(saved, command):
    saved("lender,borrower,amount (EUR bn)\nOak,Elm,0.02\n", "x.csv")
    series = as_csv([["geo", 2001, 2002, 2003, 2004], ["A", 1, 1, 1, 1], ["B", 50, 52, 51, 55]])
    files = saved(series, "y.csv"), "--read", "where.geo=B", saved(BANKS, "z.csv"), "x.csv"
    status, output, _ = command("check", *files, "--json")
    tables = json.loads(output)["tables"]
    assert status == 0
    assert tables["x.csv"] == {"lender": ["Oak"], "borrower": ["Elm"], "amount": ["20"]}
    assert tables["z.csv"]["bank"] == ["Oak", "Elm"]
    assert tables["y.csv"]["B"] == ["50", "52", "51", "55"]
    line = "Read z.csv: 2 banks in EUR million; 1 sum row left out (System)."
    assert line in command("check", "z.csv")[1]
    status, output, _ = command("stress", "z.csv", "--exposures", "x.csv", "--out", "out")
    assert status == 0 and output.count(line) == 1
    assert line in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Borrower / Lender,A,B\nA,0,1\nB,2,0\n", "rows=borrowers"),
        ("bank,loss\nA,-1\n", "negative loss"),
        ("period,shock\n0,High\n1,Lw\n", "Lw"),
        ("asset,haircut\nbonds,5%\ngold,?\nloans,9%\n", "haircut is '?'"),
        ("", "is empty"),
    ],
)
def test_a_file_can_be_checked_alone(saved, command, table, words):
    status, output, _ = command("check", saved(table))
    assert status == 2 and words in " ".join(output.split())


def test_a_scenario_is_checked_without_solving(saved, command):
    text = 'economy = "interbank"\n[[changes]]\nperiod = 2008\nbehaviour = "lend-less"\n'
    status, output, _ = command("check", saved(text, "mine.toml"))
    assert status == 0 and "period 2008 does not happen" in output


def test_the_shipped_system_is_sorted_into_its_tables(root, command):
    files = sorted((root / "examples" / "system").glob("*.csv"))
    status, output, _ = command("check", *files, "--json")
    assert status == 0 and set(json.loads(output)["tables"]) == set(map(str, files))


def test_banks_are_checked_for_an_economy(saved, command):
    saved("name,TA,equity,credit\nOak,830,47,500\nElm,510,?,300\nYew,270,21,150\n")
    flags = ["--economy", "national", "--column", "loans=credit", "--json"]
    status, output, _ = command("check", "table.csv", *flags)
    settled = "table.csv --read skip=3 --column loans=credit --column total_assets=TA"
    assert status == 2 and json.loads(output)["flags"] == [settled]


def test_read_must_follow_a_file(saved, command):
    status, _, errors = command("run", "interbank", "--read", "form=growth")
    assert status == 2 and "follows no table's file" in errors
    status, _, errors = command("check", saved(BANKS), "--read", "from=2001")
    assert status == 2 and "unknown reading option from" in errors


@pytest.mark.parametrize("name", ["xls", "ods", "dta", "parquet"])
def test_the_tables_of_a_full_stress_test_take_formats_options_and_units(saved, command, name):
    save = FORMATS[name]
    holdings = [["bank", "year", "asset", "amount_bn"], ["Oak", 2022, "loans", 0.1]]
    holdings += [["Oak", 2023, "loans", 0.5], ["Elm", 2023, "loans", 0.2]]
    files = [saved(BANKS), "--holdings", saved(save(holdings), "h"), "--read", "where.year=2023"]
    files += ["--loss-rates", saved(save([["asset", "loss_rate"], ["loans", 0.02]]), "r")]
    status, output, _ = command("stress", *files, "--json")
    result = json.loads(output)
    assert status == 0 and result["equity"] == pytest.approx({"Oak": 37, "Elm": 34})
    assert "converted to EUR million" in result["read"][1]
    checked = json.loads(command("check", "r", files[0], *files[2:5], "--json")[1])
    assert (checked["read"], checked["problems"]) == (result["read"], [])
