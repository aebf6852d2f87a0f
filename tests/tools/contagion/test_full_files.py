"""The folder that a full stress test writes, and running it again from there."""

import html
import json
import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from stress_cases import EXAMPLE, example, rows

import abm
from abm.tools.contagion.rerun import Rerunnable, Settings, open_stress_test

STORED = Path(__file__).parents[1] / "stored_stress_tests"
MARKUP = ["=1+1", "<b>x</b>", "$\\frac{$ 銀行"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stress") / "out"
    result = abm.stress(**example())
    result.save(folder)
    return result, folder


def test_the_report_opens_with_two_sentences_and_then_follows_the_committees_order(stored):
    result, folder = stored
    report = (folder / "report.html").read_text("utf-8")
    finding = html.unescape(re.search(r"</h1>\s*<p class=finding>(.*?)</p>", report)[1])
    first, second = finding.split(". ")
    assert "from 13.0% to 9.6% in 2027Q4" in first and "4 of 10 banks fail" in first
    lost = (result.banks["equity_before"] - result.equity).sum()
    assert second.startswith(f"The banks lose {lost:,.0f}")
    assert re.findall("<h2>(.*?)</h2>", report)[:4] == [
        "Losses by channel",
        "CET1 ratios against the hurdle of 4.5%",
        "Prices",
        "The banks that cause most harm",
    ]
    assert report.count("<polyline") == 10


def test_the_tables_are_those_of_the_result(stored):
    result, folder = stored
    assert json.loads((folder / "stress.json").read_text()) == result.to_dict()
    assert openpyxl.load_workbook(folder / "results.xlsx").sheetnames == ["banks", "assets", "path"]
    assets = pd.read_csv(folder / "assets.csv", index_col="asset")
    assert list(assets) == ["held", "sold", "price", "fire_sale_loss"]
    assert assets["price"].to_dict() == pytest.approx(result.prices)
    path = pd.read_csv(folder / "path.csv")
    assert path.groupby("period")["equity"].sum().tolist() == pytest.approx(
        result.system_path["equity"].tolist()
    )
    assert path["bank"].unique().tolist() == result.banks.index.tolist()


def test_a_stored_test_runs_again_as_the_command_would_with_other_settings(stored):
    result, folder = stored
    test = open_stress_test(folder)
    assert test.stored.picture.frames[-1].equity == pytest.approx(test.frames[-1].equity)
    rates = pd.read_csv(EXAMPLE / "recession.csv")
    rates["loss_rate"] = rates["loss_rate"].str[:-1].astype(float) * 1.2 / 100
    direct = abm.stress(**example(loss_rates=rates, run_share=0.3, impact_scale=2))
    picture = test.run(Settings(shock=1.2, run_share=0.3, impact_scale=2)).picture
    equity = dict(
        zip((bank.name for bank in picture.banks), picture.frames[-1].equity, strict=True)
    )
    assert equity == pytest.approx(direct.equity.to_dict())
    assert equity != pytest.approx(result.equity.to_dict())


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("lender", lambda values: values + 10, "lender is out of range"),
        ("details.cash", lambda values: values[1:], "details.cash does not fit"),
        ("amount", lambda values: values * np.nan, "amount does not fit"),
        ("header", lambda _: np.frombuffer(b'{"format": 2}', np.uint8), "format 2"),
    ],
)
def test_a_damaged_or_later_model_is_refused(stored, tmp_path, name, damage, message):
    folder = Path(shutil.copytree(stored[1], tmp_path / "copy"))
    arrays = dict(np.load(folder / "model.npz"))
    np.savez(folder / "model.npz", **arrays | {name: damage(arrays[name])})
    with pytest.raises(abm.InputError, match=message):
        open_stress_test(folder)


def test_folders_stored_by_earlier_versions_open():
    defaults = open_stress_test(STORED / "defaults")
    assert not isinstance(defaults, Rerunnable)
    assert defaults.as_json() == (STORED / "defaults/cascade.json").read_text()
    full = open_stress_test(STORED / "full-format-1")
    assert full.stored.picture.frames[-1].equity == pytest.approx(full.frames[-1].equity)
    assert full.stored.picture.frames[-1].failures == 4


@pytest.mark.filterwarnings("ignore:.*outside the fitted range")
def test_names_stay_text_and_new_results_replace_all_of_the_old(tmp_path):
    periods = list(range(2010, 2020))
    economy = pd.DataFrame({"period": periods, "<i>u": [1, 4, 2, 6, 3, 1, 5, 2, 4, 3]})
    history = pd.DataFrame(
        {"period": periods} | dict.fromkeys(MARKUP, (1, 3, 2, 6, 4, 2, 4, 3, 4, 3))
    )
    given = {
        "banks": pd.DataFrame(
            {"bank": MARKUP, "total_assets": 100, "equity": [3, 5, 30], "rwa": 50}
        ),
        "holdings": pd.DataFrame({"bank": MARKUP} | dict.fromkeys(MARKUP, 30)),
        "assets": pd.DataFrame({"asset": MARKUP, "depth": 900}),
    }
    fitted = {"history": history, "macro": economy, "drivers": dict.fromkeys(MARKUP, "<i>u")}
    out = tmp_path / "out"
    result = abm.stress(**given, **fitted, backtest=2017, periods=2, reverse="failures=2")
    result.save(out)
    report = (out / "report.html").read_text("utf-8")
    assert "<b>" not in report and "<i>u" not in report and "&lt;b&gt;x" in report
    for name in ("assets", "loss_rates", "path"):
        assert "\n'=1+1," in (out / f"{name}.csv").read_text("utf-8-sig")
    again = abm.stress(**given, loss_rates=out / "loss_rates.csv", reverse="failures=2")
    assert again.reverse == pytest.approx(result.reverse)
    with pytest.raises(abm.InputError, match="would replace"):
        again.save(out, force=True)
    abm.stress(**given, loss_rates="worst", reverse="failures=1").save(out, force=True)
    assert "<b>" not in (out / "report.html").read_text("utf-8")
    assert pd.read_csv(out / "reverse.csv").columns.tolist() == ["direction", "scale", "size"]
    abm.stress(given["banks"], pd.DataFrame(), "1%").save(out, force=True)
    left = {
        "banks.csv",
        "exposures.csv",
        "results.xlsx",
        "report.html",
        "cascade.json",
        "stress.json",
    }
    assert {file.name for file in out.iterdir()} == left


@pytest.mark.filterwarnings("ignore:insolvent before")
@pytest.mark.parametrize("banks", ["A,0,0", "A,10,-1", "A,10,10"])
def test_a_system_with_nothing_in_it_still_has_a_report(tmp_path, banks):
    result = abm.stress(
        rows(f"bank,total_assets,equity / {banks}"), pd.DataFrame(), reverse="assets=1"
    )
    result.save(tmp_path / "out")
    assert "nan" not in open_stress_test(tmp_path / "out").stored.finding
