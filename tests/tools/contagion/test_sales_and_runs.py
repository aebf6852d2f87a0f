"""Fire sales and runs, on cases worked by hand."""

import math

import pytest
from pytest import approx
from stress_cases import example, rows

import abm
from abm.kernels.networks import spirals

PAIR = {
    "banks": rows("bank,total_assets,equity / A,200,8 / B,200,30"),
    "holdings": rows("bank,bond / A,50 / B,100"),
    "losses": {"A": 9},
}
# Jiang, Matvos, Piskorski and Seru's (2023) bank, whose bonds lose a quarter
HIDDEN = {
    "banks": rows(
        "bank,total_assets,equity,cash,uninsured_deposits,insured_deposits / A,100,10,10,80,10"
    ),
    "holdings": rows("bank,bond / A,90"),
    "assets": rows("asset,valued_at,haircut / bond,cost,60%"),
    "loss_rates": rows("asset,price_fall / bond,25%"),
}


@pytest.mark.parametrize(
    ("market", "options", "fall"),
    [
        ("depth / bond,1000", {"impact": "linear"}, 0.05),
        ("depth / bond,1000", {"impact_scale": 2}, 1 - math.exp(-0.1)),
        ("depth / bond,5000", {"impact": "square-root"}, 0.1),
        ("depth / bond,100", {"impact": "linear", "price_floor": "90%"}, 0.1),
        (
            "volatility,daily_volume / bond,2%,2",
            {"impact": "square-root"},
            0.02 * math.sqrt(50 / 2),
        ),
        ("volatility,daily_volume / bond,1%,5", {"impact": "linear", "sale_days": 25}, 50 / 1000),
        ("sale_order / bond,1", {"fire_sale_impact": 0.3}, 1 - math.exp(-0.1)),
        ("sale_order / bond,1", {}, 0),
    ],
)
def test_a_failed_bank_dumps_its_bonds_and_every_holder_marks_down(market, options, fall):
    result = abm.stress(**PAIR, assets=rows(f"asset,{market}"), **options)
    assert result.prices == {"bond": approx(1 - fall)}
    assert result.equity.tolist() == approx([-1 - 50 * fall, 30 - 100 * fall])
    assert result.banks["fire_sale_caused"].tolist() == approx([150 * fall, 0])
    assert result.totals["first_round_loss"] == approx(150 * fall)
    assert ("do not move" in " ".join(result.assumptions)) == (fall == 0)


def test_a_bank_over_its_limit_uses_its_cash_and_then_sells_down_to_its_target():
    given = {
        "banks": rows("bank,total_assets,equity,cash / A,100,6,7"),
        "holdings": rows("bank,x,y,kept / A,30,10,20"),
        "assets": rows("asset,valued_at / x,market / y, / kept,cost"),
        "losses": {"A": 2},
    }
    assert abm.stress(**given, max_leverage=24.5, target_leverage=20).totals["sold"] == 0
    result = abm.stress(**given, max_leverage=24, target_leverage=20)
    needed = 98 - 20 * 4 - 7
    assert result.assets["sold"].to_dict() == approx(
        {"x": 0.75 * needed, "y": needed / 4, "kept": 0}
    )


def test_leverage_targeting_gives_the_aggregate_vulnerability_of_the_first_sales():
    result = abm.stress(
        rows("bank,total_assets,equity / A,100,10 / B,50,5"),
        holdings=rows("bank,x,y / A,51,49 / B,0,50"),
        assets=rows("asset,depth / x,1e5 / y,1e4"),
        loss_rates={"x": 2 / 51},
        max_leverage="initial",
        impact="linear",
    )
    sold_of_each = 2 * (10 - 1) / 2
    first = 49 * sold_of_each / 1e5 + 99 * sold_of_each / 1e4
    assert result.totals["first_round_loss"] == approx(first)
    assert result.totals["fire_sale_loss"] > first
    assert result.banks.loc["B", "sold"] > 0


@pytest.mark.parametrize(
    ("options", "equity", "cause", "sold", "loan"),
    [
        ({"min_capital": 0}, 10, None, 0, 0),
        ({"run_share": 0.5}, 0, None, 30, 0),
        ({"run_share": 0.51}, -12.5, "insolvent", 67.5, 0),
        ({"run_share": 0.5, "central_bank": "market"}, 25 / 3, None, 5, 25),
        ({"run_share": 1, "central_bank": "par"}, 10, None, 0, 70),
        ({"run_share": 1, "run_trigger": "-13%"}, 10, None, 0, 0),
    ],
)
def test_a_run_of_half_is_the_edge_for_a_bank_with_hidden_losses(
    options, equity, cause, sold, loan
):
    result = abm.stress(**HIDDEN, **options)
    bank = result.banks.loc["A"]
    assert [bank.equity_after, bank.sold, bank.central_bank_loan] == approx([equity, sold, loan])
    assert (bank.cause, bank.marked_equity) == (cause, -12.5)
    assert result.totals["unrealised_loss"] == 22.5
    assert bank.insured_coverage == approx((77.5 - bank.withdrawn) / 10 - 1)


def test_cash_is_raised_in_order_and_a_solvent_bank_can_run_out():
    result = abm.stress(
        rows("bank,total_assets,equity,cash,outflow / A,100,20,4,22 / B,100,20,4,50"),
        holdings=rows(
            "bank,asset,amount,unrealised_loss / A,bills,10, / A,long,40,8 / A,loans,30, / "
            "B,bills,10, / B,long,40,8 / B,loans,30,"
        ),
        assets=rows("asset,valued_at,sale_order / long,cost,7 / bills,,2 / loans,cost,"),
    )
    assert result.banks["realised_loss"].tolist() == approx([8 * 8 / 32, 8])
    assert result.banks["shortfall"].tolist() == approx([0, 50 - 4 - 10 - 32])
    assert result.banks["cause"].tolist() == [None, "illiquid"]
    assert result.banks.loc["B", "round"] == 1


def test_an_outflow_travels_along_called_loans_and_ends_as_a_sale():
    result = abm.stress(
        rows("bank,total_assets,equity,cash,outflow / A,90,9,1,13 / B,90,9,2,0 / C,90,9,1,0"),
        rows("lender,borrower,amount / A,B,30 / B,C,40"),
        holdings=rows("bank,bond / C,30"),
        assets=rows("asset,depth / bond,100"),
        callable_share=0.5,
        impact="linear",
    )
    assert result.banks["withdrawn"].tolist() == approx([13, 12, 10])
    assert result.banks["sold"].tolist() == approx([0, 0, 10])  # 10 at a price of 0.9 raises 9
    assert result.equity["C"] == approx(6)


def test_a_bank_short_of_capital_fails_and_still_pays_in_full():
    result = abm.stress(
        rows("bank,total_assets,equity / A,100,4 / B,100,9"),
        rows("lender,borrower,amount / B,A,20"),
        min_capital="5%",
    )
    assert result.banks["cause"].tolist() == ["capital", None]
    assert result.equity.tolist() == [4, 9]


def ring(gap):
    banks = rows(f"bank,total_assets,equity,outflow / A,100,10,{gap} / B,100,10,0")
    loans = rows("lender,borrower,amount / A,B,50 / B,A,50")
    return abm.stress(banks, loans, callable_share=1)


def test_a_small_gap_grows_round_a_ring_until_a_bank_cannot_pay():
    assert ring(0.01).banks["cause"]["A"] == "illiquid"


def test_a_round_that_does_not_settle_is_an_error():
    with pytest.raises(abm.SolveError, match=f"{spirals.MOST_PASSES:,} passes.*ring of banks"):
        ring(1e-6)


def test_losses_that_creep_round_failed_banks_are_solved_as_without_sales():
    banks = rows("bank,total_assets,equity / A,1010,1e-5 / B,1010,1e-5")
    given = banks, rows("lender,borrower,amount / A,B,1000 / B,A,1000"), {"A": 1e-4}
    plain, full = (
        abm.stress(*given, seniority="external-first", **o) for o in ({}, {"min_capital": 0})
    )
    assert full.equity.tolist() == approx(plain.equity.tolist())
    assert full.equity["A"] < -999


def test_a_loss_beyond_what_is_unlisted_shrinks_cash_and_holdings_alike():
    result = abm.stress(
        rows("bank,total_assets,equity,cash / A,100,90,20"),
        losses={"A": 40},
        holdings=rows("bank,asset,amount,unrealised_loss / A,long,60,8"),
        assets=rows("asset,valued_at / long,cost"),
        loss_rates="long=10%",
    )
    assert result.totals["direct_loss"] == approx(40 + 0.1 * 45)
    assert result.totals["unrealised_loss"] == approx(0.9 * 6)


def test_rounding_dust_moves_no_price_under_a_square_root():
    result = abm.stress(
        rows("bank,total_assets,equity,cash,outflow / A,0.9,0.07,0.3,0.30000000000000004"),
        holdings=rows("bank,bond / A,0.3"),
        assets=rows("asset,depth / bond,1"),
        max_leverage="initial",
        impact="square-root",
    )
    assert result.prices == {"bond": 1}


def test_the_shipped_system_shows_every_channel():
    result = abm.stress(**example())
    assert set(result.banks["cause"]) == {None, "insolvent", "capital", "illiquid"}
    flows = [
        "direct_loss",
        "contagion_loss",
        "fire_sale_loss",
        "realised_loss",
        "central_bank_loan",
    ]
    assert all(result.totals[name] > 0 for name in [*flows, "shortfall", "capital_shortfall"])
    assert abm.stress(**example(max_leverage=None)).totals["sold"] < result.totals["sold"]
    assert result.warnings == []


def test_each_failure_and_each_network_repeat_the_full_cascade():
    ranked = abm.stress(**example(losses="each"))
    worst = ranked.ranking.index[0]
    banks = rows(example()["banks"].read_text()).set_index("bank")
    everything = float(banks.loc[worst, "total_assets"]) - float(
        banks.loc[worst, "interbank_assets"]
    )
    alone, calm = abm.stress(**example(losses={worst: everything})), abm.stress(**example())
    others = (calm.equity - alone.equity).drop(worst).sum()
    assert ranked.ranking.loc[worst, "loss_to_others"] == approx(others)
    drawn = abm.stress(**example(exposures=None, reconstruct="ensemble", draws=5))
    beyond = sum(drawn.totals[f"{name}_loss"] for name in ("contagion", "fire_sale", "realised"))
    assert drawn.draws["indirect_loss"].median() == approx(beyond)
