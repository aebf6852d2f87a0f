import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.core.equilibrium import solve_afresh
from abm.scenarios.bank_capital.equilibrium import BankCapitalEquilibrium
from abm.scenarios.bank_capital.parameters import BankCapitalParameters


def solve(**changes):
    return solve_afresh(BankCapitalEquilibrium, BankCapitalParameters(**changes))


@pytest.mark.parametrize("variant", ["full", "bgg", "frictionless"])
def test_the_solution_is_an_independent_implementations(command, independent, variant):
    solution = json.loads(
        command("solve", "bank-capital", "--set", f"variant={variant}", "--json")[1]
    )
    expected = dict(independent[variant])
    assert solution["steady_state"] == pytest.approx(expected.pop("steady_state"), 1e-7)
    for shock, table in expected.items():
        for name, moved in solution["responses"][shock].items():
            found = np.array(moved)[table["period"]]
            assert found == pytest.approx(table[name], 1e-4, 1e-12), (shock, name)


def test_the_stable_roots_are_an_independent_implementations():
    roots = np.sort(np.abs(np.linalg.eigvals(solve().transition)))
    assert roots[-5:] == pytest.approx([0.0254, 0.8814, 0.9, 0.9708, 0.9992], abs=1e-4)


def test_without_frictions_the_banks_equity_moves_nothing_real():
    moved = solve(variant="frictionless").response("bank_capital")
    assert np.abs([moved["output"], moved["inflation"]]).max() < 1e-12 < -moved["bank_equity"][0]


def test_the_model_as_printed_is_explosive_and_says_so(command):
    status, _, error = command("solve", "bank-capital", "--set", "equity_repair=false")
    assert status == 1
    assert "explosive: it has 4 unstable roots where 3 are needed" in error
    assert "equity_repair" in error


def test_the_other_repair_does_not_rescue_the_amplification_either():
    stabilised, bgg = solve(equity_repair=False, equity_stabiliser=0.1), solve(variant="bgg")
    sizes = [np.linalg.norm(each.response("monetary")["investment"]) for each in (stabilised, bgg)]
    assert sizes[0] / sizes[1] == pytest.approx(1.01, abs=0.01)


def test_a_passive_central_bank_leaves_the_economy_indeterminate():
    with pytest.raises(abm.SolveError, match="indeterminate"):
        solve(inflation_response=0.3)


def test_nothing_is_recalibrated_when_the_requirement_rises():
    steady = solve(capital_requirement=0.10).steady_state
    found = [steady[name] for name in ("capital_ratio", "bank_default_probability", "loans")]
    assert found == pytest.approx([0.1117, 0.082, 3.0986], abs=5e-4)


@settings(max_examples=25)
@given(st.floats(0, 0.2), st.floats(0.02, 0.5), st.floats(0.15, 0.6), st.floats(0.97, 0.995))
def test_the_steady_state_meets_conditions_that_were_written_apart(ratio, cost, sd, survival):
    rules = solve(
        capital_requirement=ratio,
        monitoring_cost=cost,
        idiosyncratic_volatility=sd,
        entrepreneur_survival=survival,
    )
    assert rules.residuals["conditions"] < 1e-8
