"""The tables of a full stress test: their forms, refusals, warnings and limits."""

# A case reads best on one line.
# ruff: noqa: E501

import re
from pathlib import Path

import pandas as pd
import pytest
from stress_cases import rows

import abm
from abm.files import holdings as holdings_reader
from abm.tools.contagion import full_inputs

FILES = {
    "banks": "bank,total_assets,equity,cash / A,100,9,5 / B,100,9,5",
    "holdings": "bank,asset,amount,unrealised_loss / A,bond,40, / A,long,30,3 / B,bond,50,",
    "assets": "asset,valued_at,depth / bond,market,900 / long,cost,",
}
YEARS = "asset,period,loss_rate / bond,2030,1% / "
FITTED = {
    "history": "period,bond / 2020,1 / 2021,2 / 2022,1 / 2023,4 / 2024,2 / 2025,2 / 2026,1",
    "macro": "period,u,flat / 2020,1,7 / 2021,3,7 / 2022,1,7 / 2023,6,7 / 2024,2,7 / 2025,3,7 / 2026,1,7",
    "scenario": "period,u,flat / 2027,4,7",
}


@pytest.fixture
def stress(command):
    """Write the tables, some of them changed, and run the command on them."""

    def run(flags="", **changes):
        arguments = []
        for name, text in (FILES | changes).items():
            if text:
                Path(f"{name}.csv").write_text(text.replace(" / ", "\n"), "utf-8")
                arguments += [f"--{name.replace('_', '-')}", f"{name}.csv"]
        return command("stress", *arguments[1:], *flags.split(), "--json")

    return run


@pytest.mark.parametrize(
    ("flags", "changes", "message"),
    [
        ("", {"holdings": "bank,bond / B,1 / A,95.01"}, "holdings.csv, line 3: A has holdings and cash"),
        ("", {"holdings": "bank,bond / Z,1"}, "holdings.csv, line 2: unknown bank Z"),
        ("", {"holdings": "bank,bond / A,-1"}, "line 2: A holds -1 of bond, but"),
        ("", {"holdings": "bank,bond / A,5 / B,lots"}, "line 3: bond is 'lots'"),
        ("", {"holdings": "bank,kind,amount / A,bond,5"}, "has no column asset"),
        ("", {"holdings": "bank,asset,amount / A,bond,5 / A,Total,5"}, "count its assets twice"),
        ("", {"holdings": "bank,asset,amount,unrealised_loss / A,long,3,4"}, "line 2: A holds 3 of long, less"),
        ("", {"assets": "asset,depth / long,5"}, "holdings.csv, line 3: A has an unrealised_loss on long"),
        ("", {"assets": "asset,depth / bond,0"}, "assets.csv, line 2: the depth of bond must be above 0"),
        ("", {"assets": "asset,volatility / bond,1%"}, "bond has only one of volatility and daily_volume"),
        ("", {"assets": "asset,haircut / bond,20"}, "haircut of bond is 20.*did you mean 20%"),
        ("", {"assets": "asset,valued_at / bond,fair"}, "bond is valued_at fair; write market or cost"),
        ("", {"assets": "asset,depth / bond,1 / Bond,2"}, "line 3: Bond is given twice"),
        ("", {"banks": "bank,total_assets,equity,insured_deposits / A,100,9,92 / B,99,9,0"}, "line 2: A has deposits of 92"),
        ("", {"banks": "bank,total_assets,equity,outflow / A,100,9,-1 / B,99,9,0"}, "A has negative outflow"),
        ("--loss-rates bnod=1%", {}, "unknown asset bnod; did you mean bond"),
        ("--loss-rates bond=20", {}, "did you mean 20%"),
        ("--loss-rates bond=1%,BOND=2%", {}, "names bond twice"),
        ("--loss-rates 5%", {}, "names no asset"),
        ("--loss-rates worst", {}, "needs --reverse"),
        ("--loss-rates each --reverse failures=1 --losses 1%", {}, "leave out --losses"),
        ("--reverse failures=3", {}, "only 2 banks"),
        ("--reverse assets=25", {}, "did you mean 25%"),
        ("--reverse banks=2", {}, "takes failures=K or assets=X%"),
        ("--reverse failures=1 --losses each", {}, "no size for --reverse"),
        ("", {"loss_rates": "asset,loss_rate / bond,-1%"}, "line 2: the loss_rate of bond is -0.01"),
        ("", {"loss_rates": "asset,rate / bond,1%"}, "no column loss_rate or price_fall"),
        ("", {"loss_rates": YEARS + "bond,2030,2%"}, "line 3: bond in 2030 is given twice"),
        ("", {"loss_rates": "case,asset,loss_rate / mild,bond,1% / harsh,bond,2%"}, "--read where.case=mild"),
        ("", {"loss_rates": YEARS + "bond,2032,2%"}, "line 3: the period 2031 is missing"),
        ("", {"loss_rates": YEARS + "bond,2031Q1,2%"}, "mix years with quarters"),
        ("", {"loss_rates": YEARS + "bond,,2%"}, "line 3: the period is empty"),
        ("", {"loss_rates": "asset,period,price_fall / bond,2030,1%"}, "a price_fall and a period"),
        ("--set periods=2", {"loss_rates": YEARS}, "has only 1"),
        ("", {"income": "bank,period,income / A,2030,1"}, "--income needs a projection"),
        ("", {"loss_rates": YEARS, "income": "bank,period,income / A,2030Q1,1"}, "is in quarters"),
        ("--set run_share=0.5", {}, "needs each bank's uninsured_deposits"),
        ("--set target_leverage=9", {}, "needs max_leverage"),
        ("--set max_leverage=9 --set target_leverage=10", {}, "above the max_leverage of 9"),
        ("--set max_leverage=1", {}, "above 1, or initial"),
        ("--set price_floor=1", {}, "below 1"),
        ("--set impact_scale=nan", {}, "0 or more"),
        ("--set hurdle=4.5", {}, r"did you mean 4\.5%"),
        ("--set run_shar=1", {}, "did you mean run_share"),
        ("--set periods=201", {}, "200"),
        ("--method debtrank", {}, "debtrank has no payments or sales"),
        ("--driver bond=u", {}, "--driver needs --history"),
        ("--driver bond=u --loss-rates bond=1%", FITTED, "give one or the other"),
        ("--driver bond=u --backtest 2024", FITTED, "either --scenario FILE or --backtest"),
        ("--driver lond=u", FITTED, "unknown asset lond; did you mean"),
        ("--driver bond=uu", FITTED, "unknown column uu"),
        ("--driver bond=flat", FITTED, "collinear"),
        ("--driver bond=u --set fit_until=2023", FITTED, "has 3 observations .* needs 5"),
        ("--driver bond=u", FITTED | {"scenario": "period,u / 2028,4"}, "u of bond is missing in 2027"),
        ("--driver bond=u --backtest 2025", FITTED | {"scenario": ""}, "ends too soon.* in 2027"),
    ],
)  # fmt: skip
def test_bad_input_is_refused_with_its_cause(stress, flags, changes, message):
    status, printed, errors = stress(flags, **changes)
    assert (status, printed) == (2, "")
    assert re.search(message, errors.splitlines()[-1]), errors


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"holdings": "Name,Asset class,Amount,Unrealized loss / b,BOND,50, / a,long,30,3 / A,bond,40,0"}, ""),
        ({"holdings": "bank;asset;amount;unrealised_loss / A;bond;15,5; / A;bond;24,5;-1 / A;long;30;3 / B;bond;50;"}, "added up"),
        ({"assets": "asset,valued_at,depth / long,Cost., / bond,,900 / gold,,1"}, "no bank holds: gold"),
        ({"loss_rates": "asset,loss_rate (%) / bond,20 / gold,1"}, "no bank holds: gold"),
        ({"loss_rates": "bank,asset,loss_rate,price_fall / ,bond,1%,50% / A,bond,0.2, / B,bond,,0.2"}, ""),
    ],
)  # fmt: skip
def test_other_forms_of_a_table_give_the_same_result(stress, changes, warning):
    def equity(printed):
        return re.search(r'"equity": {(.*?)}', printed, re.DOTALL)[1]

    rates = {"loss_rates": "asset,loss_rate / bond,0.2"}
    status, printed, errors = stress(**rates | changes)
    assert status == 0 and warning in errors and bool(warning) == bool(errors)
    assert equity(printed) == equity(stress(**rates)[1])


def test_wide_holdings_with_units_totals_and_words():
    banks = rows("bank,total_assets (EUR bn),equity (EUR bn) / A,100,9 / B,100,9")
    wide = "bank,country,x (EUR m),y (EUR m),Total / A,FR,1000,,1000 / B,DE,2000,500,2500 / Total,,3000,500,3500"
    with pytest.warns(UserWarning, match="not taken for assets: country, Total"):
        result = abm.stress(banks, holdings=rows(wide))
    assert result.assets["held"].to_dict() == pytest.approx({"x": 3, "y": 0.5})
    assert "no interbank loans" in result.assumptions[-1]


def test_new_columns_alone_change_nothing_and_column_reaches_them():
    banks = rows("bank,total_assets,equity,due,cash / A,100,9,8,5")
    given = {"banks": banks, "exposures": pd.DataFrame(), "columns": {"outflow": "due/2+3"}}
    assert "shortfall" not in abm.stress(**given).banks
    assert abm.stress(**given, central_bank="off").totals["shortfall"] == 2


def test_an_option_with_nothing_to_act_on_is_named(stress):
    status, _, errors = stress("--set tax_rate=20% --set central_bank=par")
    assert status == 0
    assert "tax_rate has no effect without loss rates with periods" in errors
    assert "central_bank has no effect without a haircut" in errors


def test_input_past_a_limit_is_refused(stress, monkeypatch):
    many = " / ".join(f"A,asset {number},0" for number in range(1001))
    assert (
        "1,001 assets, over the limit of 1,000" in stress(holdings=f"bank,asset,amount / {many}")[2]
    )
    long = " / ".join(f"bond,{year},0" for year in range(2031, 2231))
    assert "201 periods, over the limit of 200" in stress(loss_rates=YEARS + long)[2]
    monkeypatch.setattr(full_inputs, "MOST_BANK_PERIODS", 1)
    assert "banks times periods" in stress(loss_rates=YEARS)[2]
    monkeypatch.setattr(holdings_reader, "MOST_PAIRS", 3)
    assert "banks times assets" in stress()[2]
