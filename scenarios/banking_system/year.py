"""The banks' year up to its outcome: schedules, the loan market, capital and interbank links.

The solver's simulation and the living economy both use it. Amounts are per household, and arrays
run over the merchant banks and then the deposit banks.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from abm.kernels.arrays import Flags, Floats, between
from abm.kernels.markets import bank_markets
from abm.kernels.sampling.draws import normals
from abm.scenarios.banking_system.setting import FREE, Setting
from abm.scenarios.banking_system.solver.bank_rules import BankRules
from abm.scenarios.banking_system.solver.forecasts import SCORES, Forecasts

_BANK_STREAM, _REGION_STREAM, _TURN_STREAM = 100, 101, 102


class Banks(NamedTuple):
    """What the banks carry into a year. `linked` says who lent (row) to whom in the last."""

    equity: Floats
    closed: Flags
    capacity: float
    last_book: Floats
    linked: Flags


class BankYear:
    """Each method is one event, and sets the attributes that later ones read."""

    def __init__(
        self,
        setting: Setting,
        forecasts: Forecasts,
        rules: BankRules,
        banks: Banks,
        state: int,
        luck: tuple[int, int],
    ) -> None:
        """`luck` is the seed and the period of the draws."""
        self.setting, self.forecasts, self.rules, self.p = setting, forecasts, rules, setting.p
        self.banks, self.state, self._luck = banks, state, luck
        self.bond_rate = float(setting.bond_rate[state])
        self.capacity = banks.capacity * setting.size
        self.ceilings = np.full(setting.size.size, np.inf)  # on books, from a behaviour
        self.own_luck = normals(*luck, _BANK_STREAM, 1, setting.size.size)

    def offer(self, surprise_buffer: float = 0.0) -> None:
        """Read each bank's capital and book at each margin off its rule.

        A buffer that the rules did not foresee is capital locked away. The bank follows its rule
        with the rest of its equity, and borrowers pay for the locked part.
        """
        setting, rules, s = self.setting, self.rules, self.state
        self.surprise_buffer = surprise_buffer
        locked = surprise_buffer * setting.weight[setting.kind, s]
        free = self.banks.equity - locked * self.banks.last_book
        place = free / (self.capacity * rules.equity_step[setting.kind])
        own = setting.kind, place, self.capacity * ~self.banks.closed
        self.books = bank_markets.read_schedules(rules.book[s], *own)
        self.capitals = bank_markets.read_schedules(rules.capital[s], *own)
        self._rates_at_zero = setting.rates_at_zero[s]
        if surprise_buffer:
            self.capitals += locked[:, None] * self.books
            charge = self.p.equity_premium * surprise_buffer * setting.risk_weights[s]
            self._rates_at_zero = self._rates_at_zero + charge * setting.rate_slopes[s]

    def clear(self, net_worth: float) -> None:
        """Find the margin. At an end of its grid, the short side of the market rules."""
        setting, slopes = self.setting, self.setting.rate_slopes[self.state]
        at_zero = float(setting.grade_shares @ self._rates_at_zero)
        slope = float(setting.grade_shares @ slopes)
        supply = self.books[setting.merchants].sum(axis=0)
        demand = net_worth * setting.demand(at_zero), self.p.demand_sensitivity * slope
        if np.isfinite(self.ceilings).any():
            node, share = self.margin_place = self._margin_under_ceilings(*demand)
        else:
            node, share = self.margin_place = bank_markets.clearing_margin(
                setting.margins, supply, *demand
            )
        self.margin = float(
            setting.margins[node] + share * (setting.margins[node + 1] - setting.margins[node])
        )
        self.rates = self._rates_at_zero + slopes * self.margin
        self.loan_rate = at_zero + slope * self.margin
        self.book = self._books_at(node, share)
        self.capital = (1.0 - share) * self.capitals[:, node] + share * self.capitals[:, node + 1]
        self.demand = net_worth * setting.demand(self.loan_rate)
        self.supply = float(self.book[setting.merchants].sum())
        self.volume = min(self.supply, self.demand)
        self.room = self.p.interbank_capacity * self.book[setting.lenders]

    def _books_at(self, node: int, share: float) -> Floats:
        wanted = (1.0 - share) * self.books[:, node] + share * self.books[:, node + 1]
        return np.asarray(np.minimum(wanted, self.ceilings))

    def _margin_under_ceilings(self, at_zero: float, sensitivity: float) -> tuple[int, float]:
        """Find the margin where ceilings bend the banks' schedules between two nodes."""
        margins = self.setting.margins

        def place(margin: float) -> tuple[int, float]:
            node, share = between(margins, margin)
            return int(node), float(share)

        def excess_supply(margin: float) -> float:
            supply = self._books_at(*place(margin))[self.setting.merchants].sum()
            return float(supply - at_zero * np.exp(-sensitivity * margin))

        if excess_supply(margins[0]) >= 0.0:
            return place(margins[0])
        if excess_supply(margins[-1]) <= 0.0:
            return place(margins[-1])
        return place(brentq(excess_supply, margins[0], margins[-1], xtol=1e-16))

    def supervise(self) -> None:
        """Hold each bank's plan to the floor and to the limits on dividends."""
        setting, s = self.setting, self.state
        minimum, floor = setting.minimum[:, s, None], setting.floor[:, s, None]
        buffer = (setting.buffers[s] + self.surprise_buffer) * setting.weight[:, s, None]
        shares = self.p.payout_shares if buffer.any() else ()
        starts = minimum + (buffer + FREE * (buffer > 0.0)) * np.linspace(0.0, 1.0, len(shares) + 1)
        most_paid = np.array([*(share * setting.normal_earnings[s] for share in shares), 1.0])
        self.capital = bank_markets.least_capital(
            self.capital,
            self.banks.equity,
            np.maximum(starts, floor),
            most_paid,
            self.book,
            setting.kind,
        )

    def default_chances(self, outcome: int) -> Floats:
        """Draw the regional and local factors; return each bank's chance of default by grade."""
        p, setting = self.p, self.setting
        regional = normals(*self._luck, _REGION_STREAM, 1, p.regions)[setting.region]
        common = p.regional_correlation**0.5 * regional
        return setting.chances_given(
            outcome, common + p.local_correlation**0.5 * self.own_luck[setting.merchants]
        )

    def fund(self, loans: Floats) -> None:
        """Given the loans made, by bank and grade, find the interbank links and the deposits."""
        p = self.p
        setting = self.setting
        merchants = self.setting.merchants
        lenders = self.setting.lenders
        self.loans, self.book[merchants] = loans, loans.sum(axis=1)
        self.securities = setting.securities * self.book
        self.crowding = self.capacity * setting.crowding(self.book / self.capacity)
        self.issued = np.maximum(self.capital - self.banks.equity, 0.0)
        self.issue_costs = p.issue_costs[self.state] * self.issued
        need = p.wholesale_share * self.book[merchants]
        self._link(need)
        self.borrowed, self.lent = self.links.sum(axis=0), self.links.sum(axis=1)
        self.last_resort = np.maximum(need - self.borrowed, 0.0)
        self.last_resort[self.last_resort < 1e-12 * need] = 0.0
        self.reserves = self.book[lenders] - self.securities[lenders] - self.lent
        self.assets = self.book.copy()
        self.assets[merchants] += self.securities[merchants]
        self.deposits = self.assets - self.capital
        self.deposits[merchants] -= self.borrowed + self.last_resort

    def _link(self, need: Floats) -> None:
        p, setting, s, (node, share) = self.p, self.setting, self.state, self.margin_place
        loans, merchants = self.book[setting.merchants], setting.merchants
        cushion = (self.capital * (1.0 + setting.funding_rate[s]) - self.crowding)[merchants]
        table = self.rules.merchant_returns[s]
        returns = (1.0 - share) * table[node] + share * table[node + 1]
        self.failure_chance = bank_markets.failure_chances(
            returns,
            SCORES,
            setting.transition[s],
            -cushion / np.maximum(loans, 1e-9 * self.capacity[merchants]),
        )
        expected_loss = self.failure_chance * self.forecasts.loss_given_failure[0]
        mean_loss = float(expected_loss @ loans) / (float(loans.sum()) or 1.0)
        spread = min(p.interbank_spread + mean_loss, p.penalty_spread)
        self.interbank_rate, unit = self.bond_rate + spread, self.banks.capacity / p.merchant_banks
        self.links, self.link_costs = bank_markets.choose_links(
            normals(*self._luck, _TURN_STREAM, 1, p.deposit_banks).argsort(),
            self.room,
            setting.regime.large_exposure_limit * self.capital[setting.lenders],
            need,
            spread - expected_loss,
            self.banks.linked,
            (p.link_cost * unit, p.new_link_cost * unit),
        )

    @property
    def weighted_assets(self) -> Floats:
        """Each bank's risk-weighted assets, once its loans are made."""
        weighted = self.setting.weight[self.setting.kind, self.state] * self.book
        weighted[self.setting.merchants] = self.loans @ self.setting.risk_weights[self.state]
        return np.asarray(weighted)
