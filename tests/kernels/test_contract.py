import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from abm.kernels.firms.contract import best_threshold, shares_and_slopes, shares_at
from abm.kernels.sampling.normal import density, fill_quantiles, tails

SDS, COSTS = st.floats(0.1, 1.0), st.floats(0.01, 0.5)


@given(st.floats(-30, 30))
def test_both_tails_of_the_normal_keep_their_digits(z):
    assert tails(z, density(z)) == pytest.approx((stats.norm.cdf(z), stats.norm.sf(z)), 1e-12, 0)


def test_the_shares_are_the_integrals_that_they_stand_for():
    draws = stats.lognorm(0.6, scale=np.exp(-0.18))
    seized = quad(lambda w: w * draws.pdf(w), 0, 0.7)[0]
    gross = seized + 0.7 * draws.sf(0.7)
    expected = draws.cdf(0.7), seized, gross, gross - 0.12 * seized
    assert shares_at(0.7, 0.6, 0.12)[:4] == pytest.approx(expected, 1e-9)


def test_an_independent_implementations_values():
    found = shares_at(0.5, 0.265, 0.12)
    assert (found.default, found.seized, found.gross, found.premium) == pytest.approx(
        (0.00651132, 0.00299663, 0.49974097, 1.00454831), abs=1e-8
    )


@given(st.floats(0.3, 0.9), st.floats(0.3, 1.0), COSTS)
def test_the_slopes_are_the_derivatives(threshold, sd, cost):
    above, below = (np.array(shares_at(threshold + h, sd, cost)) for h in (1e-6, -1e-6))
    slopes = shares_and_slopes(threshold, sd, cost)[1]
    assert slopes == pytest.approx((above - below) / 2e-6, 1e-5, 1e-8)


@given(st.floats(1e-9, 0.95), SDS, COSTS, st.floats(0, 5))
def test_the_lender_breaks_even_from_any_start(debt_share, sd, cost, start):
    threshold, premium = best_threshold(debt_share, 1.0, 0.0, sd, cost, start and start + 1e-6)
    found = shares_at(threshold, sd, cost)
    assert (premium, found.net * premium) == pytest.approx((found.premium, debt_share), 1e-11)


@given(st.floats(0.5, 0.8), st.floats(0.25, 1.0), st.floats(0.1, 0.5))
def test_no_other_contract_on_which_the_lender_breaks_even_pays_the_borrower_more(debt, sd, cost):
    threshold, premium = best_threshold(debt, 1.0, 0.0, sd, cost, 0.0)

    def payoff(other):
        found = shares_at(other, sd, cost)
        return (1 - found.gross) / (1 - premium * found.net)  # its share, times its leverage

    bounds = (0.5 * threshold, 1.05 * threshold)
    best = minimize_scalar(lambda x: -payoff(x), bounds=bounds, options={"xatol": 1e-9})
    assert best.x == pytest.approx(threshold, 1e-4)


def test_a_loan_that_no_threshold_repays_has_no_contract():
    assert np.isnan(best_threshold(0.95, 0.0, 1.0, 0.6, 0.12, 0.0)).all()


@given(st.floats(1e-16, 1 - 1e-16))
def test_the_quantile_is_the_normal_ones(chance):
    fill_quantiles(z := np.array([chance]))
    assert z[0] == pytest.approx(stats.norm.ppf(chance), abs=1e-9)
