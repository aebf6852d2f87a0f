from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.tools.as_scenario import scenario_file

ACTIONS = [
    lambda economy: economy.step(),
    lambda economy: economy.run(3),
    lambda economy: economy.choose_shock("Low"),
    lambda economy: economy.change(shocks=["Low", "Low"]),
    lambda economy: economy.change(capital_requirement=0.1),
    lambda economy: economy.change(capital_requirement=0.08, bond_rate=0.015),
    lambda economy: economy.change(behaviour="procyclical"),
    lambda economy: economy.change(behaviour="optimal"),
]


@settings(max_examples=40)
@given(
    st.sampled_from(["paper", "random", "none"]), st.lists(st.sampled_from(ACTIONS), max_size=12)
)
def test_the_scenario_file_repeats_any_sequence_of_choices(tmp_path_factory, shocks, actions):
    economy = abm.load("credit-crunch", agents=500, grid_points=300, shocks=shocks)
    for action in actions:
        action(economy)
    file = tmp_path_factory.getbasetemp() / "repeat.toml"
    file.write_text(scenario_file(economy))
    again = abm.load(file)
    again.run(economy.period)
    assert again.aggregates.equals(economy.aggregates)
    assert again.history(3).equals(economy.history(3))


def test_random_shocks_stay_random_unless_one_was_chosen(small):
    economy = small(shocks="random")
    economy.run(3)
    assert 'shocks = "random"' in scenario_file(economy)
    economy.choose_shock("Low")
    economy.step()
    economy.agent(1).net_worth = 2.0
    assert "shocks = [" in scenario_file(economy)
    assert "the numbers will differ" in scenario_file(economy)
