import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm
from abm.core.plan import shipped_scenarios
from abm.kernels.solvers.schedules import pin
from abm.scenarios.interbank.economy import Interbank
from abm.scenarios.interbank.equilibrium import PROBLEMS, VARIABLES
from abm.scenarios.interbank.parameters import InterbankParameters
from abm.scenarios.interbank.solver.calibration import BASELINE


def solve(**overrides):
    return Interbank.declaration.solve(InterbankParameters().changed(overrides))


def test_the_steady_state_and_responses_agree_with_an_independent_solution(command, independent):
    solution = json.loads(command("solve", "interbank", "--json")[1])
    assert solution["residual"] < 1e-10
    for name, expected in independent["steady_state"].items():
        assert solution["steady_state"][name] == pytest.approx(expected, rel=1e-6, abs=1e-12), name
    for shock, responses in independent["responses"].items():
        for name, expected in responses.items():
            ours = np.array(solution["responses"][shock][name])
            assert ours.size == 40
            assert ours[independent["quarters"]] == pytest.approx(expected, rel=1e-4, abs=1e-13)


def test_the_calibration_satisfies_the_conditions():
    assert solve().steady == pytest.approx(BASELINE.steady, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize(
    "change",
    [{"regulation": "basel2"}, {"liquidity_response": 50}, {"endogenous_default": "false"}],
)
def test_rules_move_the_dynamics_and_never_the_steady_state(change):
    base, other = (solve(capital_requirement=0.1, **each) for each in ({}, change))
    assert other.steady == pytest.approx(base.steady, abs=1e-10)
    assert not np.allclose(other.tables["impact"], base.tables["impact"], rtol=1e-3)


def test_the_steady_state_keeps_to_its_branch_and_says_where_it_ends():
    lent = [solve(capital_requirement=k).steady["interbank_loans"] for k in (0, 0.08, 0.15, 0.23)]
    assert lent == sorted(lent, reverse=True)
    assert lent[-1] > 0.05  # the other root is near 0.035
    with pytest.raises(abm.SolveError, match=r"no steady state.*residual"):
        solve(capital_requirement=0.24)


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_types_mean_agent_follows_the_papers_economy(kind):
    rules, problem = solve(regulation="basel2", liquidity_response=10), PROBLEMS[kind]
    schedule, transition = rules.schedules[kind], rules.tables["transition"]
    last = rules.tables["impact"] @ [0.01, 0.1]
    now = transition @ last
    features = np.zeros(schedule.steady_features.size)
    features[: len(problem.states)] = last[[VARIABLES.index(name) for name in problem.states]]
    features[len(problem.states)] = now[VARIABLES.index(problem.luck)]
    own = schedule.on_features @ features + schedule.on_market @ now
    assert own == pytest.approx(now[schedule.rows], rel=1e-6, abs=1e-12)


@given(st.sampled_from(list(PROBLEMS)), st.lists(st.floats(-2, 2), min_size=3, max_size=3))
def test_pinned_choices_keep_their_limits_and_are_continuous(kind, wanted):
    schedule = solve().schedules[kind]
    wanted = np.array(wanted[: schedule.choices.size])
    near, nearer = np.empty_like(wanted), np.empty_like(wanted)
    for start, chosen in ((wanted, near), (wanted + 1e-9, nearer)):
        mask = pin(start, np.full_like(wanted, np.nan), schedule, chosen)
        assert (schedule.low <= chosen).all() and (chosen <= schedule.high).all()
        assert mask or (chosen == start).all()
    assert near == pytest.approx(nearer, abs=1e-5)


@pytest.mark.parametrize("name", shipped_scenarios(Interbank.declaration))
def test_every_scenario_runs(name):
    economy = abm.load(f"interbank:{name}")
    economy.run(20)
    assert economy.aggregates["output"].std() > 0
