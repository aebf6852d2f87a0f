"""One year of a continuum of households, held as a histogram over a grid of wealth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from abm.agents.life_cycle import ACTIVE, RETIRED, approval, wealth_nodes
from abm.errors import InputError, SolveError
from abm.kernels.arrays import Floats
from abm.kernels.households.household_problem import Choices, Lottery
from abm.kernels.households.life_cycle import left_per_stake
from abm.scenarios.credit_crunch.parameters import CrunchParameters
from abm.scenarios.credit_crunch.rules import BankRule, Book, solved_funding
from abm.scenarios.credit_crunch.shocks import STATES

# The outcomes of a year, in the order of the lottery. The retired have only a sixth, a pension.
EMPLOYED, UNEMPLOYED, LOWEST, MIDDLE, TOP = range(5)
_KIND = np.array([ACTIVE] * 5 + [RETIRED])


class Prices(NamedTuple):
    """What a household needs to know about the financial sector."""

    log_threshold: float
    loan_rate: float
    fund_return: float


class Continuum:
    """The households' problem and the loan market, at given parameters."""

    def __init__(self, parameters: CrunchParameters) -> None:
        self.parameters = p = parameters
        self.wealth = wealth_nodes(p.grid_top, p.grid_points, p.wage)
        self.stake = np.minimum(self.wealth, p.largest_stake)
        self._log_wealth = np.concatenate(([-np.inf], np.log(self.wealth[1:])))
        self.preferences = p.preferences

    def approval(self, log_threshold: float) -> Floats:
        """Return the chance of a loan at each wealth."""
        return approval(self._log_wealth, log_threshold, self.parameters.screening_noise)

    def cash(self, state: int, prices: Prices, wealth: Floats) -> Floats:
        """Return cash on hand after each outcome (rows) at each opening wealth (columns)."""
        p = self.parameters
        stake = np.minimum(wealth, p.largest_stake)
        saver, borrower = (1.0 + prices.fund_return) * np.array([wealth, wealth - stake])
        pay = p.labour_income - p.account_fee
        benefit = p.benefit - p.account_fee
        _, middle, top = self.left_per_stake(state, prices.loan_rate)
        return np.array(
            [
                saver + pay,
                saver + benefit,
                borrower + p.minimum_consumption,
                borrower + middle * stake + pay,
                borrower + top * stake + pay,
                saver + benefit,
            ]
        )

    def left_per_stake(self, state: int, loan_rate: float) -> list[float]:
        """Return what each project return leaves of a unit of stake once the debt is paid."""
        p = self.parameters
        return [left_per_stake(r, p.leverage, loan_rate) for r in p.projects(state)[0]]

    def lottery(self, states: Sequence[int], prices: Sequence[Prices]) -> Lottery:
        """Return what can happen to a household in each of `states`."""
        jobless = self.parameters.unemployment_probability
        cash = []
        chance = []
        for state, price in zip(states, prices, strict=True):
            approved = self.approval(price.log_threshold)
            refused = [(1.0 - approved) * (1.0 - jobless), (1.0 - approved) * jobless]
            projects = [approved * each for each in self.parameters.projects(state)[1]]
            chance.append([*refused, *projects, np.ones_like(approved)])
            cash.append(self.cash(state, price, self.wealth))
        return Lottery(np.array(cash), np.array(chance), _KIND)

    def book(self, state: int, histogram: Floats, log_threshold: float) -> Book:
        """Return the bank's balance sheet if it lent down to a threshold."""
        p = self.parameters
        borrowers = histogram[ACTIVE] * self.approval(log_threshold)
        loans = p.leverage * float((borrowers * self.stake).sum())
        share = solved_funding(p, state).equity_share
        return BankRule(p, state).book(self._total(histogram), loans, float(borrowers.sum()), share)

    def excess_demand(self, state: int, histogram: Floats, log_threshold: float) -> float:
        """Return the loans approved at a threshold over those the bank can make, less one."""
        p = self.parameters
        share = solved_funding(p, state).equity_share
        limit = BankRule(p, state).lending_limit(self._total(histogram), share)
        return self.book(state, histogram, log_threshold).loans / limit - 1.0

    def clear(self, state: int, histogram: Floats) -> Prices:
        """Return the threshold that clears the loan market, and the rates that go with it."""
        p = self.parameters
        if histogram[ACTIVE, 1:].sum() < 1e-6:
            raise SolveError(
                "no equilibrium: active households save nothing, so none can borrow and the "
                "loan market's residual is undefined; raise discount_factor or lower "
                "replacement_rate"
            )
        threshold = float(np.log(p.lowest_threshold))
        if self.excess_demand(state, histogram, threshold) > 0.0:
            nobody = self._log_wealth[-1] + 50.0 * p.screening_noise
            threshold = brentq(
                lambda x: self.excess_demand(state, histogram, x), threshold, nobody, xtol=1e-13
            )
        return self.priced(state, self.book(state, histogram, threshold), threshold)

    def priced(self, state: int, book: Book, log_threshold: float) -> Prices:
        """Return the break-even loan rate for a balance sheet, and what savers then get."""
        p = self.parameters
        bank = BankRule(p, state)
        terms = solved_funding(p, state)
        rate = bank.loan_rate(book, terms)
        if p.savers_earn == "deposit_rate":
            return Prices(log_threshold, rate, terms.deposit_rate)
        profit = bank.profit(book, rate, terms.deposit_rate, bank.expected_loss(book, rate))
        profit += p.account_fee * (1.0 - bank.default_chance * book.borrowers)
        earned = terms.deposit_rate * book.deposits + profit
        return Prices(log_threshold, rate, earned / book.fund_assets)

    def check_bankruptcy(self, state: int, loan_rate: float) -> None:
        """Refuse a loan rate at which the lowest return is not the only one that bankrupts."""
        lowest, middle, _ = self.left_per_stake(state, loan_rate)
        where = f"at the loan rate of {loan_rate:.1%} in state {STATES[state]}"
        if lowest >= 0.0:
            raise InputError(
                f"the lowest project return does not cause bankruptcy {where}, as the model "
                "needs; raise project_scale or lower the first of returns_high and returns_low"
            )
        if middle < 0.0:
            raise SolveError(
                f"no equilibrium: even the middle project return causes bankruptcy {where} "
                f"(residual {middle:.2g} per unit of stake); lower project_scale, "
                "capital_requirement or equity_variance"
            )

    def aggregates(
        self, state: int, histogram: Floats, prices: Prices, lottery: Lottery, choices: Choices
    ) -> dict[str, float]:
        """Return the year's aggregates. `lottery` and `choices` hold this state alone."""
        p = self.parameters
        bank = BankRule(p, state)
        terms = solved_funding(p, state)
        book = self.book(state, histogram, prices.log_threshold)
        mass = lottery.chance[0] * histogram[_KIND]
        returns, chances = np.array(p.projects(state))
        invested = p.project_scale * book.loans / p.leverage
        lowest = self.left_per_stake(state, prices.loan_rate)[0]
        audits = p.audit_cost * -lowest * chances[0] * book.loans / p.leverage
        wages = p.labour_income * mass[[EMPLOYED, MIDDLE, TOP]].sum()
        return {
            "loans": book.loans,
            "deposits": book.deposits,
            "bank_equity": book.equity,
            "bonds": book.bonds,
            "fund_assets": book.fund_assets,
            "loan_rate": prices.loan_rate,
            "deposit_rate": terms.deposit_rate,
            "equity_return": terms.equity_return,
            "fund_return": prices.fund_return,
            "default_rate": bank.default_chance,
            "loss_rate": bank.expected_loss(book, prices.loan_rate) / book.loans,
            "entrepreneurs": book.borrowers,
            "loan_threshold": float(np.exp(prices.log_threshold)),
            "average_loan": book.loans / book.borrowers,
            "net_worth": self._total(histogram),
            "consumption": float((mass * (lottery.cash[0] - choices.savings[0])).sum()),
            "output": float(wages + invested * (returns * chances).sum() - audits),
            "capital_ratio": book.equity / book.loans,
            "capital_requirement": bank.requirement,
            "bond_rate": bank.bond_rate,
            "wealth_at_grid_top": self.wealth_at_top(histogram),
        }

    def wealth_at_top(self, histogram: Floats) -> float:
        """Return the share of wealth held by those whom the grid keeps from saving more."""
        return float(histogram[:, -1].sum() * self.wealth[-1]) / self._total(histogram)

    def _total(self, histogram: Floats) -> float:
        return float((histogram * self.wealth).sum())
