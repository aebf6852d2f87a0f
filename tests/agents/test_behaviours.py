"""Each shipped behaviour does what its name says."""

import numpy as np
import pytest
from living import quick
from scipy import stats

import abm
from abm.agents.behaviours import TaylorRule


@pytest.fixture
def lived(small):
    def run(behaviour, **settings):
        economy = small(agents=50_000, behaviour=behaviour, **settings)
        economy.run(11)
        return economy

    return run


def test_lending_a_tenth_less_changes_loans_entrepreneurs_and_the_distribution(lived):
    base, less = lived("optimal"), lived("lend-less")
    ratio = less.aggregates / base.aggregates
    assert ratio["loans"][0] == pytest.approx(0.9, abs=1e-3)
    assert (ratio[["loans", "entrepreneurs"]] < 0.91).all(axis=None)
    assert (ratio["loan_threshold"] > 1.02).all()
    wealth = [each.population.columns["net_worth"] for each in (base, less)]
    assert stats.ks_2samp(*wealth).statistic > 0.01
    assert wealth[1].mean() < 0.995 * wealth[0].mean()


def test_a_buffer_target_is_reached_out_of_earnings(lived):
    table = lived("buffer-target", shocks="none").aggregates
    assert table["dividends"][0] == 0
    assert table["capital_ratio"][0] < 0.09
    assert table["capital_ratio"][10] == pytest.approx(0.10, abs=1e-3)


def test_procyclical_standards_deepen_the_slump(lived):
    base, cyclical = lived("optimal").aggregates, lived("procyclical").aggregates
    assert (cyclical["loans"] < 0.985 * base["loans"])[2:6].all()
    assert (cyclical["loan_rate"] > base["loan_rate"])[2:6].all()
    assert (cyclical["loan_rate"] < base["loan_rate"])[7:].all()


def test_a_search_for_yield_needs_low_rates(lived):
    base, searching = lived("optimal").aggregates, lived("search-for-yield").aggregates
    assert searching["bonds"][5] < 0.5 * base["bonds"][5]
    assert searching["loan_threshold"][5] < base["loan_threshold"][5]
    assert (searching["loan_rate"] < base["loan_rate"]).all()
    dear = [lived(b, bond_rate=0.032, loan_limit=1.5) for b in ("optimal", "search-for-yield")]
    assert np.array_equal(dear[0].aggregates, dear[1].aggregates)


def test_the_taylor_rule_is_its_formula_and_cuts_the_rate_in_a_slump(lived):
    economy = lived(TaylorRule(smoothing=0.0, lowest_rate=-0.1))
    table = economy.aggregates
    normal = economy.equilibrium.steady_state
    gap = table["output"].shift() / normal["output"] - 1
    assert table["bond_rate"][1:].tolist() == pytest.approx((0.01 + 0.5 * gap)[1:].tolist())
    assert table["bond_rate"][5] < table["bond_rate"][1]


def test_the_taylor_rule_leans_against_inflation_and_keeps_the_economy_near_its_steady_state():
    economy = abm.load("bank-capital", agents=3000, shocks="random", behaviour="taylor-rule")
    economy.run(60)
    table = economy.aggregates
    normal = economy.equilibrium.steady_state
    aim = normal["policy_rate"] + 1.5 * table["inflation"]
    aim += 0.5 * (table["output"] / normal["output"] - 1) / 4
    rule = (0.8 * table["policy_rate"] + 0.2 * aim).shift()
    assert table["policy_rate"][1:].tolist() == pytest.approx(rule[1:].tolist(), abs=1e-9)
    assert (table["output"] / normal["output"] - 1).abs().max() < 0.1


@pytest.mark.filterwarnings("ignore::abm.errors.OutOfRangeWarning")
@pytest.mark.parametrize(
    ("name", "series", "least"),
    [
        ("credit-crunch", "capital_requirement", 0.08),
        ("banking-system", "buffer_requirement", 0.025),
    ],
)
def test_the_buffer_follows_the_growth_of_credit(name, series, least):
    economy = quick(name, agents=20_000, behaviour="credit-growth-buffer")
    economy.run(25)
    table = economy.aggregates
    buffer = (0.5 * table["loans"].pct_change().shift()).clip(0, 0.025)
    assert table[series][2:].tolist() == pytest.approx((least + buffer)[2:].tolist())
    assert buffer.min() == 0 < buffer.max()


@pytest.mark.parametrize("name", ["taylor-rule", "credit-growth-buffer"])
def test_a_shipped_policy_says_where_it_can_do_nothing(name):
    with pytest.warns(UserWarning, match="can do nothing in firm-leverage"):
        quick("firm-leverage", behaviour=name).run(6)
