"""Each shipped behaviour does what its name says."""

import numpy as np
import pytest
from scipy import stats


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
