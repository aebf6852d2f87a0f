import math

import pytest

from abm.core.ledger import Ledger
from abm.markets.deposits import DepositMarket
from abm.markets.equity import EquityMarket
from abm.markets.loans import LoanMarket
from abm.markets.market import Order


def test_a_deposit_moves_cash_and_comes_back_with_interest():
    ledger, market = Ledger({}), DepositMarket("bank", "fund")
    market.post(0.05)
    market.settle(ledger, 100.0)
    assert ledger.balances["fund"] == {"deposits": 100.0, "cash": -100.0}
    assert market.repay(ledger) == 105.0
    assert ledger.balances["fund"] == {"deposits": 0.0, "cash": 5.0, "net worth": -5.0}


def test_the_equity_market_finds_the_premium_for_a_quantity():
    market = EquityMarket("bank", "fund")
    market.take_bid(lambda premium: premium**2 / 100, premium=2.0, share=0.04)
    market.agree(volume=8.0, savings=200.0)
    market.take_offer(Order(planned=8.0, chosen=50.0))
    assert market.premium == pytest.approx(5.0)


@pytest.mark.parametrize(("limit", "served", "threshold"), [(0.5, 0, 4), (2.5, 2, 3), (9, 3, 0.5)])
def test_the_loan_threshold_is_what_a_loan_took(limit, served, threshold):
    market = LoanMarket("firms", "bank", 5)
    market.scores[:] = [math.log(2), -math.inf, math.log(4), math.log(0.1), math.log(3)]
    market.requests[:] = 1.0
    market.rank(math.log(0.5), 0.0, 1.0)
    assert market.clear(limit).served == served
    assert market.threshold == pytest.approx(threshold)
