"""The manual's commands that warn, or that need downloads, run on invented files."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from stress_cases import EXAMPLE

ROOT = EXAMPLE.parent.parent


def follow(page, command, monkeypatch):
    """Run a page's `bash` blocks, and return what each command printed."""
    text = (ROOT / "docs" / page).read_text("utf-8").replace("\\\n", "")
    printed = []
    for line in "".join(re.findall(r"```bash\n(.*?)```", text, re.DOTALL)).splitlines():
        program, *arguments = shlex.split(line)
        if program == "python":
            monkeypatch.setattr("sys.argv", arguments)
            runpy.run_path(str(ROOT / arguments[0]), run_name="__main__")
        else:
            status, output, errors = command(*arguments)
            assert status == 0, errors
            printed.append(" ".join(output.split()))
    return printed


def test_the_example_scenario_and_its_backtest(command, monkeypatch):
    shutil.copytree(EXAMPLE, ".", dirs_exist_ok=True)
    scenario, backtest = follow("projections.md", command, monkeypatch)
    assert "CET1 ratio falls from 13.0%" in scenario
    assert "beats no change for 2 of 2 assets" in backtest


def write_american_files():
    loans = runpy.run_path(str(ROOT / "examples/public_data/federal_reserve.py"))["LOANS"]
    results = {
        "exercise_name": "2026 Stress Test",
        "dt_exercise_quarter": "12/31/2025",
        "id_rssd": [None, 1, 2],
        "disclosure_legal_name": ["2 participating banks", "North, Inc.", "South"],
        "scenario_name": "Supervisory Severely Adverse",
        "common_equity_tier1_actual_rat": 12,
        "tier1_capital_actual_rat": 14,
        "tier1_leverage_actual_rat": 7,
        "rwa_general_appr_actual_amt": None,
        "rwa_standardized_appr_actual_amt": 200,
        "loss_total_loan_amt": 14,
        "income_pretax_net_amt": -5,
        "aoci_incl_capital_actual_amt": -2,
        "aoci_incl_capital_end_amt": -1,
        **{f"{key}_amt": 2 for key in loans},
        **{f"{key}_rate": 5 for key in loans},
    }
    pd.DataFrame(results).to_csv("public_results_DFAST_2026.csv", index=False)
    for ours, theirs in (
        ("macro", "2026_Final_Historic_Domestic"),
        ("scenario", "severely_adverse"),
    ):
        table = pd.read_csv(EXAMPLE / f"{ours}.csv")
        dates = table["period"].str.replace("Q", " Q")
        columns = {"Scenario Name": ours, "Date": dates, "Unemployment rate": table["unemployment"]}
        pd.DataFrame(columns).to_csv(f"{theirs}.csv", index=False)
    rates = pd.read_csv(EXAMPLE / "history.csv")["consumer_loans"]
    days = pd.date_range("2000-01-01", periods=len(rates), freq="QS", name="observation_date")
    rates.set_axis(days).rename("credit_cards").to_csv("chargeoffs.csv")


def write_european_files():
    sovereign = "Central banks and central governments"
    items = [
        ("Total", "Total assets", 900, 0),
        ("Total", "Common tier1 equity capital", 40, 0),
        ("Total", sovereign, 50, 250),
        ("IT", sovereign, 10, 100),
        ("Total", "Retail", 700, 0),
        ("IT", "Retail", 600, 0),
    ]
    exposures = pd.DataFrame(
        [(bank, *item, sum(item[2:])) for bank in ("East", "West") for item in items],
        columns=["Bank_name", "Country", "Exposure", "Loan_Amount", "Bond_Amount", "Total_Amount"],
    )
    exposures.to_csv("eba_exposures_2016.csv", index=False)
    impairments = pd.DataFrame(
        [
            ("East", period, f"{scenario} scenario", country, "Retail", rate)
            for period in (201612, 201712)
            for scenario, rate in (("Baseline", 0.002), ("Adverse", 0.01))
            for country in ("Total", "IT")
        ],
        columns=["Bank_name", "Period", "Scenario", "Country", "Exposure", "Impairment_rate"],
    )
    impairments.to_csv("eba_impairments_2016.csv", index=False)


def test_the_guide_goes_from_files_like_the_public_ones_to_reports(command, monkeypatch):
    write_american_files()
    write_european_files()
    follow("public-data.md", command, monkeypatch)
    assert len(list(Path().glob("*/report.html"))) == 4
    american = pd.read_csv("us-published/banks.csv")
    assert american["cet1_ratio_end"].tolist() == pytest.approx([(24 - 5 + 1) / 200] * 2)
    assert pd.read_csv("us-published/path.csv")["period"].iloc[[0, -1]].tolist() == [
        "2026Q1",
        "2028Q1",
    ]
    assert pd.read_csv("eu-adverse/banks.csv")["credit_loss"].tolist() == pytest.approx([14, 0])
    held = pd.read_csv("eu-adverse/assets.csv", index_col="asset")["held"]
    assert held[["bonds_IT", "bonds_other", "government_loans"]].tolist() == [200, 300, 100]
