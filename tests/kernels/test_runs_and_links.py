"""The formation of links, their tiering, and runs, against slow and obvious reckonings."""

import numpy as np
import pytest

from abm.kernels.banks.sheets import Sheets
from abm.kernels.households.buffer_stock import Prospects, improve
from abm.kernels.networks import formation
from abm.kernels.networks.measures import tiering
from abm.kernels.networks.runs import Claims, RunTerms, raise_cash, settle_runs


@pytest.mark.parametrize("seed", range(5))
def test_tiering_counts_the_errors_of_the_best_core(seed):
    draw = np.random.default_rng(seed)
    size = draw.lognormal(size=15)
    linked = (draw.random((15, 15)) < 0.15 * np.outer(size, size)) & ~np.eye(15, dtype=bool)
    order = np.argsort(-(linked.sum(0) + linked.sum(1)), kind="stable")
    ranked = linked[order][:, order]

    def errors(core):
        apart = (~ranked[:core, core:].any(1)).sum() + (~ranked[core:, :core].any(0)).sum()
        within = core * (core - 1) - ranked[:core, :core].sum() + ranked[core:, core:].sum()
        return within + (15 - core) * apart

    best = min(range(15), key=errors)
    assert tiering(*np.nonzero(linked), 15) == (best, errors(best) / linked.sum())


def test_two_in_a_hundred_affinities_are_new_each_period():
    drawn = np.log([formation.affinities(1, period, 5, 100, 0.5) for period in (48, 49, 50, 51)])
    assert (np.diff(drawn, axis=0) != 0).mean(axis=(1, 2)) == pytest.approx([0.02] * 3, abs=0.005)
    assert [drawn.mean(), drawn.std()] == pytest.approx([0, 0.5], abs=0.02)


def sheets(**columns):
    usual = dict.fromkeys(Sheets._fields, 0.0) | {
        "loans": 100.0,
        "loan_weight": 1.0,
        "equity": 10.0,
    }
    return Sheets(*np.array(np.broadcast_arrays(*(usual | columns).values()), float))


def terms(count, window):
    return RunTerms(np.full(count, window), 0.03, 0.5, 0.01, 0.01, 0.0, 0.6, 0.25, 0.0, True)


def test_cash_comes_from_reserves_the_window_securities_and_loans_in_turn():
    banks = sheets(reserves=[5.0, 5.0], securities=20.0)
    cash = raise_cash(banks, np.array([70.0, 70.0]), np.array([True, False]), terms(2, True))
    assert np.array(cash).T.tolist() == [[60, 0, 5, 0], [0, 20, 37.5, 7.5]]


def test_a_fire_sale_is_at_the_price_that_it_causes():
    banks = sheets(securities=[50.0, 50.0], deposits=140.0, uninsured_deposits=20.0, equity=30.0)
    nobody = Claims(np.zeros(0, int), np.zeros(0, int), np.zeros(0))
    run = settle_runs(
        banks, nobody, np.full(2, np.inf), np.array([1.0, 0.0]), 0.005, terms(2, False)
    )
    assert run.cash.securities_sold.tolist() == [20, 0]
    assert run.price_factor == pytest.approx(np.exp(-0.005 * 20 / run.price_factor), abs=1e-8)


def test_a_bail_in_passes_down_a_chain_of_lenders():
    chain = Claims(np.array([1, 2]), np.array([0, 1]), np.array([20.0, 20.0]))
    banks = sheets(
        equity=[-15.0, 10.0, 10.0], interbank_assets=[0, 20, 20], interbank_liabilities=[20, 20, 0]
    )
    run = settle_runs(banks, chain, np.full(3, np.inf), np.zeros(3), 0.0, terms(3, True))
    assert run.failed.tolist() == [True, True, False]
    assert run.interbank_losses == pytest.approx([0, 15, 5])


def test_a_household_with_sure_income_and_matching_patience_consumes_its_interest():
    saving = np.linspace(0.0, 50.0, 30)
    sure = Prospects(saving, np.array([1.02]), np.ones(1), np.ones((1, 1, 1)), np.ones((1, 1)), 2.0)
    rule = np.tile(1.0 + 0.5 * saving, (1, 1, 1))
    assert improve(rule, sure, 1 / 1.02, 1e-12, 10_000) < 1e-12
    assert rule[0, 0] == pytest.approx(1.0 + 0.02 * saving)
