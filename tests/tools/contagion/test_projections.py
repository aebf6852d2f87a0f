"""Capital over periods, loss rates from the economy, and the reverse question."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from stress_cases import EXAMPLE, example, rows

import abm

THREE_YEARS = {
    "banks": rows(
        "bank,total_assets,equity,risk_weighted_assets,income,dividends,other_comprehensive_income"
        " / A,400,20,200,4,1,0 / B,100,9,40,5,0,-1"
    ),
    "holdings": rows("bank,loans / A,300 / B,50"),
    "loss_rates": rows(
        "bank,asset,period,loss_rate / ,loans,2031,5% / ,loans,2030,2% / ,loans,2032,0 / "
        "B,loans,2031,0"
    ),
    "tax_rate": "25%",
    "payout": 1 / 3,
}
GAP = [0, 1, 0, 3, 1, 0, 2, 0, 0, 1, 4, 0]
ONE_BOOK = {
    "banks": rows("bank,total_assets,equity / A,500,90"),
    "holdings": rows("bank,loans / A,400"),
}


def exact_history():
    """Loss rates that obey y = 0.5 + 0.25 last y + 3 gap, over the quarters of 2020 to 2022."""
    rates = [1.0]
    for gap in GAP[1:]:
        rates.append(0.5 + 0.25 * rates[-1] + 3 * gap)
    periods = [f"{2020 + at // 4} Q{at % 4 + 1}" for at in range(12)]
    return {
        "history": pd.DataFrame({"period": periods, "loans": rates}),
        "macro": pd.DataFrame({"Date": periods, "Output gap": GAP}),
        "drivers": {"loans": "[output gap]"},
    }


def test_equity_follows_profit_tax_and_payouts_and_the_cascade_starts_at_the_trough():
    result = abm.stress(**THREE_YEARS)
    # A loses 2 and 11 and then keeps 2 of a profit of 4, always paying 1. B keeps half, less 1.
    assert result.path["equity"].tolist() == approx([17, 5, 6, 10, 11.5, 13])
    assert result.path.loc[("A", "2032"), ["tax", "dividends"]].tolist() == approx([1, 2])
    assert result.trough == "2031"
    assert result.banks["direct_loss"].tolist() == approx([15, -2.5])
    assert result.banks["first_breach"].tolist() == ["2031", None]
    assert result.totals["capital_shortfall"] == approx(0.045 * 200 - 5)
    assert result.to_dict()["path"][1] == approx(
        {"period": "2031", "credit_loss": 15, "equity": 16.5}
        | {"cet1_ratio": 16.5 / 240, "leverage_ratio": 16.5 / 500}
    )
    assert result.defaulted == []


def test_income_by_period_growing_risk_weights_and_losses_that_stay_out_of_the_path():
    income = rows("bank,period,income,dividends / A,2030,6, / A,2032,99,")
    result = abm.stress(**THREE_YEARS, income=income, periods=2, rwa_growth="10%", losses={"A": 8})
    assert result.path.loc["A", "equity"].tolist() == approx([19, 7])
    assert result.banks.loc["A", "cet1_ratio_end"] == approx(7 / 242)
    assert (result.equity["A"], result.defaulted) == (approx(-1), ["A"])


def test_without_risk_weights_there_are_no_cet1_results():
    found = abm.stress(
        **ONE_BOOK, loss_rates=rows("asset,period,loss_rate / loans,2030Q4,1%")
    ).to_dict()
    assert found["path"][0]["cet1_ratio"] is None
    assert "capital_shortfall" not in found and "first_breach" not in found["banks"][0]


def test_an_exact_equation_is_found_and_runs_on_its_own_output_floored_at_zero():
    given = exact_history()
    scenario = rows("Date,Output gap / 2023Q1,2 / 2023Q2,-9 / 2023Q3,0")
    with pytest.warns(UserWarning, match="is -9 in 2023Q2, outside the fitted range of 0 to 4"):
        result = abm.stress(**ONE_BOOK, **given, scenario=scenario)
    fitted = result.satellites["loans"]
    assert [fitted[name] for name in ("constant", "persistence", "r_squared")] == approx(
        [0.5, 0.25, 1]
    )
    assert (fitted["drivers"], fitted["observations"]) == ({"[output gap]": approx(3)}, 11)
    first = 6.5 + 0.25 * given["history"]["loans"].iloc[-1]
    assert fitted["loss_rates"] == approx([first / 400, 0, 0.5 / 400])
    again = abm.stress(**ONE_BOOK, loss_rates=result.loss_rates)
    assert again.equity["A"] == result.equity["A"] == approx(90 - first - 0.5)


@pytest.mark.filterwarnings("ignore:.*outside the fitted range")
def test_no_loss_after_a_backtests_period_reaches_its_fit():
    given = exact_history()
    true = given["history"]["loans"].to_numpy().copy()
    given["history"].loc[8:, "loans"] += 4
    fitted = abm.stress(**ONE_BOOK, **given, backtest="2021Q4", periods=4).satellites["loans"]
    assert fitted["loss_rates"] == approx(true[8:] / 400)
    assert (fitted["rmse"], fitted["actual"]) == approx((0.01, true[8:].sum() / 400 + 0.04))
    no_change = math.sqrt(np.mean((true[8:] + 4 - true[7]) ** 2)) / 400
    assert fitted["rmse_no_change"] == approx(no_change)


def test_an_old_history_is_bridged_and_fit_until_moves_only_the_fit():
    given = exact_history()
    scenario = rows("Date,Output gap / 2023Q1,1")
    whole = abm.stress(**ONE_BOOK, **given, scenario=scenario, fit_until="2021Q3").satellites[
        "loans"
    ]
    assert whole["observations"] == 6
    given["history"].loc[8:, "loans"] = None
    with pytest.warns(UserWarning, match="ends in 2021Q4, so its equation bridges the 4 periods"):
        bridged = abm.stress(**ONE_BOOK, **given, scenario=scenario).satellites["loans"]
    assert bridged["loss_rates"] == approx(whole["loss_rates"])


@pytest.mark.filterwarnings("ignore:assets with no driver", "ignore:.*outside the fitted range")
def test_change_growth_and_fall_are_fitted_as_a_plain_regression_would():
    files = {name: EXAMPLE / f"{name}.csv" for name in ("history", "macro", "scenario")}
    terms = ["change(unemployment)", "growth(unemployment)", "fall([property_prices])"]
    result = abm.stress(**example(loss_rates=None, **files, drivers={"mortgages": terms}))
    macro, rates = pd.read_csv(files["macro"]), pd.read_csv(files["history"])["mortgages"]
    growth = 100 * macro[["unemployment", "property_prices"]].pct_change(4)
    design = [np.ones(104), rates.shift(), macro["unemployment"].diff(), growth["unemployment"]]
    design = np.column_stack([*design, growth["property_prices"].clip(upper=0)])[4:]
    expected = np.linalg.solve(design.T @ design, design.T @ rates[4:])
    fitted = result.satellites["mortgages"]
    assert [fitted["constant"], fitted["persistence"], *fitted["drivers"].values()] == approx(
        expected
    )


TWO_BANKS = {
    "banks": rows("bank,total_assets,equity / A,100,13 / B,300,30"),
    "holdings": rows("bank,x,y / A,25,60 / B,100,0"),
}


@pytest.mark.parametrize(
    ("shock", "target", "scale"),
    [
        ({"loss_rates": "x=10%,y=5%"}, "failures=1", 13 / 5.5),
        ({"loss_rates": "x=10%,y=5%"}, "assets=26%", 3),
        ({"loss_rates": "y=5%"}, "failures=2", None),
        ({"losses": "1%"}, {"failures": 2}, 13),
        ({"losses": {"A": 1}, "min_capital": "11%"}, "failures=1", 0),
    ],
)
def test_the_least_multiple_of_a_shock_that_meets_the_target(shock, target, scale):
    result = abm.stress(**TWO_BANKS, **shock, reverse=target)
    assert result.reverse == {"scale": scale and approx(scale, rel=2e-9)}
    if scale is None:
        assert result.totals["direct_loss"] == approx(3)
    else:
        assert result.defaulted


def test_the_scan_finds_a_failure_that_a_larger_shock_would_undo():
    # A fails once it loses 25. B then fails only if A has more than 50 left to dump.
    given = {
        "banks": rows("bank,total_assets,equity / A,100,25 / B,100,10"),
        "holdings": rows("bank,y / A,100 / B,40"),
        "assets": rows("asset,depth / y,200"),
        "impact": "linear",
    }
    result = abm.stress(**given, losses={"A": 90}, reverse="failures=2")
    assert result.reverse["scale"] == approx(25 / 90)
    assert abm.stress(**given, losses={"A": 90}).defaulted == ["A"]


def test_each_asset_alone_and_the_shortest_mix():
    each = abm.stress(**TWO_BANKS, loss_rates="each", reverse="failures=1")
    assert each.directions["size"].to_dict() == approx({"y": 13 / 60, "x": 0.3})
    worst = abm.stress(**TWO_BANKS, loss_rates="worst", reverse="failures=1").reverse
    assert (worst["direction"], worst["size"]) == ("holdings of A", approx(13 / 65))
    assert worst["loss_rates"] == approx({"x": 0.2 * 25 / 65, "y": 0.2 * 60 / 65})
    both = abm.stress(**TWO_BANKS, loss_rates="each", reverse="failures=2").to_dict()["reverse"]
    assert both["directions"][-1] == {"direction": "y", "scale": None, "size": None}


def test_a_reverse_test_scales_a_projection_and_searches_every_network():
    result = abm.stress(**example(reverse="failures=6"))
    rates = pd.read_csv(EXAMPLE / "recession.csv")
    rates["loss_rate"] = rates["loss_rate"].str[:-1].astype(float) / 100 * result.reverse["scale"]
    just_short = rates.assign(loss_rate=rates["loss_rate"] * (1 - 1e-8))
    assert len(abm.stress(**example(loss_rates=just_short)).defaulted) < 6 <= len(result.defaulted)
    drawn = abm.stress(
        **example(reverse="failures=6", exposures=None, reconstruct="ensemble", draws=3)
    )
    assert drawn.reverse["scale"] == drawn.draws["scale"].median()
    assert len(drawn.defaulted) >= 6
