import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm.kernels.households.household_problem import (
    Lottery,
    Preferences,
    invariant_histogram,
    solve_values,
)
from abm.kernels.households.saving import best_savings, saved_from, table_nodes


@given(st.integers(0, 10_000), st.sampled_from([-2.0, -0.495, 0.0, 0.5]))
def test_the_search_is_global_when_the_value_of_saving_is_bumpy(seed, power):
    rng = np.random.default_rng(seed)
    wealth = np.linspace(0, 4, 41)
    later = np.cumsum(rng.exponential(0.15, 41) ** 1.5 * rng.choice([1, 1, 1, -0.3], 41))
    cash = np.sort(rng.uniform(0.05, 5, 30))

    savings, value, _ = best_savings(cash, wealth, later, 1.3, power)

    def worth(x, saved):
        c = x - saved
        return 1.3 * (c**power / power if power else np.log(c)) + np.interp(saved, wealth, later)

    assert value == pytest.approx(worth(cash, savings))
    tried = np.linspace(0, 4, 4001)
    for x, best in zip(cash, value, strict=True):
        assert best >= worth(x, tried[tried < x]).max() - 1e-12


@pytest.mark.parametrize("power", [-1.0, 0.0])
def test_a_saver_without_risk_follows_the_closed_form(power):
    beta, gross, pay = 0.9, 1 / 0.9 + 0.02, 1.0
    wealth = np.linspace(0, 200, 8001)
    cash = gross * wealth + pay
    lottery = Lottery(cash[None, None], np.ones((1, 1, wealth.size)), np.array([0]))
    tastes = Preferences(beta, power, np.ones(1), np.ones((1, 1)))

    _, choices, residual = solve_values(
        wealth, lottery, tastes, np.ones((1, 1)), np.zeros_like(lottery.cash), 1e-10
    )

    propensity = 1 - (beta * gross) ** (1 / (1 - power)) / gross
    exact = propensity * (cash + pay / (gross - 1))
    assert residual <= 1e-10
    assert (cash - choices.savings[0, 0])[100:800] == pytest.approx(exact[100:800], rel=2e-3)


def test_the_histogram_of_ages_is_that_of_the_ageing_chain():
    wealth = np.linspace(0, 5, 50)
    lottery = Lottery(np.tile(wealth + 1, (1, 2, 1)), np.ones((1, 2, 50)), np.array([0, 1]))
    ageing, one = np.array([[0.95, 0.05], [0.0, 0.9]]), np.ones((1, 1))
    tastes = Preferences(0.9, -1.0, np.ones(2), ageing)
    _, choices, _ = solve_values(wealth, lottery, tastes, one, np.zeros((1, 2, 50)), 1e-9)

    histogram, _ = invariant_histogram(
        np.full((1, 2, 50), 0.01), lottery, choices, ageing, one, 1e-13
    )

    assert histogram.sum(axis=2)[0] == pytest.approx([2 / 3, 1 / 3])


@given(st.floats(0, 30))
def test_a_table_is_read_linearly_and_extended_in_proportion(cash):
    nodes = table_nodes(10.0, 64)
    table = np.array([np.sqrt(nodes), 0.5 * nodes])
    expected = np.interp(cash, nodes, table[0]) * max(cash / 10, 1)
    assert saved_from(cash, table, 0, 10.0) == pytest.approx(expected)
    assert saved_from(cash, table, 1, 10.0) == pytest.approx(cash / 2)
