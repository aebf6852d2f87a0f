"""Helpers for the tests of economies with agents."""

from dataclasses import dataclass, replace

import pandas as pd

import abm

# A banking system that is quick to solve
FEW_BANKS = {"merchant_banks": 7, "deposit_banks": 3, "grid_points": 70, "learning_periods": 600}


def quick(name, **settings):
    """Return a small economy under random shocks, on rules that are quick to solve."""
    coarse = {"credit-crunch": {"grid_points": 300}, "banking-system": FEW_BANKS}.get(name, {})
    return abm.load(name, **{"agents": 300, "shocks": "random", "seed": 3} | coarse | settings)


def lived_through(scenario, periods, **settings):
    economy = abm.load(scenario, **{"agents": 5000} | settings)
    economy.run(periods)
    return economy


def columns(economy):
    return pd.DataFrame(economy.population.columns, copy=True)


@dataclass
class Changing(abm.BankBehaviour):
    """Scales what it lends, the shares that it sells and the dividend; adds a spread or shares."""

    lent: float = 1.0
    spread: float = 0.0
    shares: float = 1.0
    new_shares: float = 0.0
    paid: float = 1.0

    def raise_funds(self, bank, funding):
        return replace(funding, equity=self.shares * funding.equity + self.new_shares)

    def lend(self, bank, offer):
        return abm.LoanOffer(self.lent * offer.limit, offer.rate + self.spread)

    def pay_dividend(self, bank, payout):
        return replace(payout, dividend=self.paid * payout.dividend)
