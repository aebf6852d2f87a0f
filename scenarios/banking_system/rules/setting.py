"""What follows from the parameters alone: prices by grade, the rules in force and the grids."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from abm.agents.life_cycle import wealth_nodes
from abm.errors import InputError
from abm.kernels.arrays import Floats, Integers, Numeric
from abm.kernels.households.saving import table_nodes
from abm.policy.resolution import ResolutionRule
from abm.scenarios.banking_system.parameters import SystemParameters
from abm.scenarios.banking_system.shocks import NORMAL

MERCHANT, DEPOSIT = range(2)
FREE = 1e-7  # how far above an edge of the buffer a bank is in the next band

_MARGINS = np.array([-0.015, -0.006, -0.002, 0.002, 0.007, 0.016, 0.04])
_CASH_NODES_PER_WEALTH_NODE = 3


class Stance(NamedTuple):
    """A year's policy. `surprise_buffer` is the part of `buffers` that no rule foresaw."""

    bond_rate: float
    requirement: float
    buffers: float
    surprise_buffer: float = 0.0


class Setting:
    """Arrays run over the state in which loans are made, unless they say otherwise."""

    def __init__(self, p: SystemParameters) -> None:
        self.p = p
        self.regime = p.regime
        self.transition = p.transition
        self.bond_rate = np.array(p.bond_rates)
        self.grade_shares = np.array(p.grade_shares)
        self.state_weights = np.linalg.matrix_power(0.5 * (self.transition + np.eye(4)), 2**20)[0]
        self.funding_rate = self.bond_rate - p.deposit_spread + p.insurance_premium
        self._regulate()
        self._price_loans()
        self._price_securities()
        self._size_banks()
        self.wealth = wealth_nodes(p.grid_top, p.grid_points)
        self.largest_stake = p.loan_limit / p.leverage
        self.stake = np.minimum(self.wealth, self.largest_stake)
        self.log_wealth = np.append(-np.inf, np.log(self.wealth[1:]))
        most_cash = 1.2 * p.grid_top + p.project_scale * (1.0 + p.top_return) * self.stake[-1] + 1.0
        self.cash = table_nodes(most_cash, _CASH_NODES_PER_WEALTH_NODE * p.grid_points)

    def _regulate(self) -> None:
        p = self.p
        regime = self.regime
        self.risk_weights = np.vectorize(regime.risk_weight)(p.expected_default_chances)
        if p.regulation == "custom":
            self.risk_weights = np.reshape(p.risk_weights, self.risk_weights.shape)
        self.buffers = regime.conservation_buffer + np.array(regime.countercyclical_buffers)
        # By kind of bank and state, per unit of book
        lender_weight = np.full(self.buffers.size, p.interbank_risk_weight * p.interbank_capacity)
        self.weight = np.array([self.risk_weights @ self.grade_shares, lender_weight])
        assets = np.array([[1.0 + p.merchant_securities], [1.0]])
        self.leverage_floor = max(regime.leverage_requirement, p.licence_floor) * assets
        self.minimum = regime.capital_requirement * self.weight
        self.floor = np.maximum(self.minimum, self.leverage_floor)
        self.buffer_top = self.minimum + self.buffers * self.weight
        self.normal_earnings = self.bond_rate + p.equity_premium
        if self.normal_earnings.min() < 0.005:
            raise InputError("bond_rates plus equity_premium must be at least 0.005 in every state")

    def _price_loans(self) -> None:
        p = self.p
        # By outcome and grade
        self.default_chances = p.default_chances
        self.default_scores = ndtri(self.default_chances)
        long_run = self.state_weights @ self.default_chances
        at_stake = self.state_weights @ p.middle_returns - p.lowest_return
        premium = (long_run - long_run @ self.grade_shares) / (1.0 - long_run) * at_stake
        self.middle_returns = np.add.outer(p.middle_returns, premium)
        self.salvage = p.project_scale * (1.0 + p.lowest_return) / p.leverage

        lost = p.expected_default_chances * (1.0 + p.audit_cost)
        required = (self.regime.capital_requirement + self.buffers)[:, None]
        charge = p.equity_premium * required * (self.risk_weights - self.weight[MERCHANT, :, None])
        self.rate_slopes = 1.0 / (1.0 - lost)
        base = self.bond_rate[:, None] + charge + lost * (1.0 - self.salvage)
        self.rates_at_zero = base * self.rate_slopes

        funded = 1.0 + p.merchant_securities - p.wholesale_share
        capital = max(0.05, self.floor[MERCHANT, NORMAL], self.buffer_top[MERCHANT, NORMAL])
        self.usual_margin = (
            p.operating_cost
            + p.crowding_cost * (p.branch_load - 1.0)
            + p.wholesale_share * p.interbank_spread
            + (p.insurance_premium - p.deposit_spread) * funded
            + (p.equity_premium + p.deposit_spread) * capital
        )
        self.margins = self.usual_margin + _MARGINS

    def _price_securities(self) -> None:
        lasting = 1.0 - 1.0 / self.p.securities_maturity
        required = np.diag(1.0 + self.bond_rate + self.p.term_premium)
        price = np.linalg.solve(required - lasting * self.transition, np.ones(len(required)))
        # By state and outcome
        self.securities_returns = (1.0 + lasting * price) / price[:, None] - 1.0

    def _size_banks(self) -> None:
        p = self.p
        sizes = []
        for count, total in ((p.merchant_banks, 1.0), (p.deposit_banks, p.deposit_bank_scale)):
            size = np.exp(-p.size_dispersion * ndtri((np.arange(count) + 0.5) / max(count, 1)))
            sizes.append(total * size / (size.sum() or 1.0))
        self.size = np.concatenate(sizes)
        self.kind: Integers = np.repeat([MERCHANT, DEPOSIT], [p.merchant_banks, p.deposit_banks])
        self.merchants = slice(p.merchant_banks)
        self.lenders = slice(p.merchant_banks, None)
        self.region = np.arange(p.merchant_banks) % p.regions
        self.securities = np.array([p.merchant_securities, p.deposit_bank_securities])[self.kind]
        self.operating_cost = np.array([p.operating_cost, p.deposit_bank_operating_cost])[self.kind]

    def stance(self, state: int) -> Stance:
        """Return the policy that everyone expects in a state."""
        requirement = self.regime.capital_requirement
        return Stance(float(self.bond_rate[state]), requirement, float(self.buffers[state]))

    @property
    def resolution(self) -> ResolutionRule:
        """What is done with a failed bank."""
        p = self.p
        return ResolutionRule(
            p.resolution,
            p.liquidation_cost,
            p.restructuring_cost,
            p.fire_sale_impact,
            p.interbank_guarantee,
        )

    def grade_rates(self, state: Numeric, margin: Numeric) -> Floats:
        """Return the rate on each grade (last axis) that earns a margin over the bond rate."""
        return np.asarray(self.rates_at_zero[state] + self.rate_slopes[state] * margin)

    def unpaid(self, rates: Floats) -> Floats:
        """Return what a failed project leaves unpaid, per unit lent."""
        return 1.0 + rates - self.salvage

    def chances_given(self, outcome: int, common: Floats) -> Floats:
        """Return each grade's chance of default, given the common part of the projects' scores."""
        own = np.sqrt(1.0 - self.p.regional_correlation - self.p.local_correlation)
        return np.asarray(ndtr((self.default_scores[outcome] + common[:, None]) / own))

    def crowding(self, book: Floats) -> Floats:
        """Return the cost of a book, both per unit of capacity."""
        return 0.5 * self.p.crowding_cost * np.minimum(book, 1.0) * (book - 1.0) ** 2

    def left_per_stake(self, outcome: int, rates: Floats) -> Floats:
        """Return what a failed, a usual and a top project of each grade leaves its owner."""
        p = self.p
        left = np.zeros((rates.size, 3))
        debt = p.leverage * (1.0 + rates)
        left[:, 1] = p.project_scale * (1.0 + self.middle_returns[outcome]) - debt
        left[:, 2] = p.project_scale * (1.0 + p.top_return) - debt
        return left

    def demand(self, loan_rate: float) -> float:
        """Return the demand for loans over households' net worth."""
        p = self.p
        return float(
            p.loan_share * np.exp(p.demand_sensitivity * (p.reference_loan_rate - loan_rate))
        )
