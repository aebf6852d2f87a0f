"""The pool of loans, the labour market and the market for traded goods."""

import numpy as np
import pytest

from abm.markets.labour import LabourMarket
from abm.markets.pooled_loans import (
    HIGHEST_SPREAD,
    PooledLoanMarket,
    Supply,
    crossing,
    share_losses,
)
from abm.markets.traded_goods import Trade, TradedGoodsMarket


@pytest.mark.parametrize("near", [-5.0, 0.1, 2.0, 2.5, 9.0])
def test_a_crossing_does_not_depend_on_the_guess(near):
    assert crossing(lambda x: x**3 - 8.0, 0.0, 3.0, near) == pytest.approx(2.0, abs=1e-10)
    assert [crossing(lambda x, at=at: x - at, 0.0, 3.0, near) for at in (-1, 4)] == [0.0, 3.0]


def test_loans_clear_where_the_schedules_meet_or_are_rationed():
    supply = Supply(
        np.array([1.0, 0.0]), np.array([100.0, 100.0]), np.array([1.5, 3.0]), np.zeros(2)
    )
    assert PooledLoanMarket.clear(supply, lambda spread: 5.5 - 100 * spread, 0.0) == pytest.approx(
        (0.02, 3.5)
    )
    assert PooledLoanMarket.clear(supply, lambda spread: 50.0, 0.0) == (HIGHEST_SPREAD, 4.5)


def test_nobody_loses_over_half_its_book_and_the_losses_add_up():
    held = np.array([10.0, 10.0, 20.0])
    assert share_losses(held, 4.0, 2.0, np.ones(3), np.array([2.0, 0.0, 1.0])).tolist() == [2, 1, 3]
    lost = share_losses(held, 0.0, 12.0, np.ones(3), np.array([1.0, 0.0, 0.0]))
    assert lost == pytest.approx([5 + 1, 2, 4])


@pytest.mark.parametrize("wanted", [0.5, 0.8, 0.88, 2.0])
def test_the_two_chances_deliver_the_jobs(wanted):
    hiring = LabourMarket.clear(wanted, 0.85, 0.05, turnover=0.03)
    assert 0.85 * (1 - hiring.lose) + 0.05 * hiring.find == pytest.approx(min(wanted, 0.98 * 0.9))
    assert 0 <= hiring.lose <= 1 and 0 <= hiring.find <= 1 + 1e-12


def test_the_demand_for_an_output_clears_the_market_at_that_output():
    trade = Trade(
        capacity=0.97, supply_elasticity=3.0, spending=1.0, home_share=0.6, normal_exports=0.35
    )
    sales = TradedGoodsMarket.clear(trade, TradedGoodsMarket.demand_for(trade, 0.9))
    assert sales.output == pytest.approx(0.9)
    assert sales.purchasing_power * 1.0 + sales.exports - sales.imports == pytest.approx(0.9)
