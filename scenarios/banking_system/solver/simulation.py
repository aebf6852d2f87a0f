"""Live through a history with explicit banks, and the households as a histogram."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.agents.life_cycle import ACTIVE
from abm.kernels.arrays import Floats, Numeric, between
from abm.kernels.households import wealth_histogram
from abm.scenarios.banking_system.aggregates.banking import banking_series
from abm.scenarios.banking_system.rules.funding import fund_loans
from abm.scenarios.banking_system.rules.lending import (
    draw_up_schedules,
    least_capital,
    plan_at_market,
)
from abm.scenarios.banking_system.rules.results import LivedYear, count_up, share_out
from abm.scenarios.banking_system.rules.setting import Setting
from abm.scenarios.banking_system.rules.year import Carried, Year
from abm.scenarios.banking_system.shocks import NORMAL, Outcome
from abm.scenarios.banking_system.solver.bank_rules import BankRules
from abm.scenarios.banking_system.solver.forecasts import BURN_IN, Forecasts
from abm.scenarios.banking_system.solver.household_rules import outcomes_of, saving_after


class Opening(NamedTuple):
    """Where a history starts: masses over (kind, wealth), banks' equity, and their capacity."""

    histogram: Floats
    equity: Floats
    capacity: Floats

    def banks(self, setting: Setting) -> Carried:
        """Return open banks with no links."""
        linked = np.zeros((setting.p.deposit_banks, setting.p.merchant_banks), bool)
        return Carried(
            self.equity,
            np.zeros(self.equity.size, bool),
            self.capacity.item(),
            0.0 * self.equity,
            linked,
        )


class Continuum:
    """The households as a histogram. A year is `apply`, then `incomes`, then `live`."""

    def __init__(
        self, setting: Setting, forecasts: Forecasts, saving: Floats, mass: Floats
    ) -> None:
        self.setting = setting
        self.forecasts = forecasts
        self.saving = saving
        self.mass = mass
        self.log_threshold = 0.0
        self._ageing = setting.p.preferences.ageing
        self._requests = setting.p.leverage * setting.stake
        states = np.arange(len(setting.transition))
        # Each move's forecast of the margin, at the usual one
        self._margins = forecasts.ahead(setting, states[:, None], states, setting.usual_margin)[
            ..., 0
        ]

    @property
    def net_worth(self) -> float:
        """Households' mean net worth."""
        return float((self.mass @ self.setting.wealth).sum())

    def apply(self, volume: float) -> float:
        """Screen the applicants, and return how much of `volume` they take."""
        setting = self.setting
        active = self.mass[ACTIVE]
        self.log_threshold, self._approved = wealth_histogram.screen(
            active,
            setting.log_wealth,
            self._requests,
            setting.p.screening_noise,
            volume,
            self.log_threshold,
        )
        self.borrowers = float(active @ self._approved)
        return float((active * self._approved) @ self._requests)

    def incomes(self, default_rate: float) -> tuple[float, float]:
        """Return the year's wages and its benefits, per household and before the levy."""
        p = self.setting.p
        jobless = p.unemployment_probability * (float(self.mass[ACTIVE].sum()) - self.borrowers)
        jobless += 1.0 - float(self.mass[ACTIVE].sum())
        return p.labour_income * (
            1.0 - jobless - default_rate * self.borrowers
        ), p.benefit * jobless

    def live(
        self, move: tuple[int, int], margin: float, outcomes: Floats, fund_return: float
    ) -> float:
        """Move the histogram through a year of saving and ageing, and return mean consumption."""
        setting = self.setting
        ahead = self._margins[move] + self.forecasts.rule[-1, 0] * (margin - setting.usual_margin)
        node, share = between(setting.margins, ahead)
        rules = saving_after(self.saving, move[1], int(node), float(share))
        self.mass, consumption = wealth_histogram.advance(
            self.mass,
            setting.wealth,
            setting.stake,
            self._approved,
            outcomes,
            fund_return,
            rules,
            setting.cash[-1],
            self._ageing,
        )
        return consumption


def simulate(
    households: Continuum, rules: BankRules, banks: Carried, outcomes: Sequence[Outcome], seed: int
) -> tuple[dict[str, Numeric], Opening]:
    """Return each year's figures, and the mean opening of a normal year after the burn-in."""
    setting = households.setting
    state = NORMAL
    rows = []
    normal_years = []
    for period, outcome in enumerate(outcomes):
        if state == NORMAL and period >= min(BURN_IN, len(outcomes) - 1):
            normal_years.append((households.mass, banks.equity, banks.capacity))
        stance = setting.stance(state)
        year = Year(setting, households.forecasts, rules, banks, state, stance, seed, period)
        lived, own_series = _live(households, year, outcome)
        rows.append(banking_series(lived) | _lessons(lived) | own_series)
        banks = lived.next_banks()
        state = outcome.state
    series = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    every = zip(*normal_years or [(households.mass, banks.equity, banks.capacity)], strict=True)
    return series, Opening(*(np.atleast_1d(np.mean(each, axis=0)) for each in every))


def _live(
    households: Continuum, year: Year, outcome: Outcome
) -> tuple[LivedYear, dict[str, float]]:
    """Return the banks' year, and the series that depend on households."""
    p = year.p
    setting = year.setting
    net_worth = households.net_worth
    plans = plan_at_market(year, draw_up_schedules(year), net_worth)
    plans = plans._replace(capital=least_capital(year, plans))
    volume = households.apply(plans.volume)
    market_shares = plans.book[setting.merchants] / (plans.supply or 1.0)
    held = fund_loans(year, plans, volume * market_shares[:, None] * setting.grade_shares)

    chances = year.default_chances(outcome.state)
    results = count_up(year, plans, held, outcome, held.loans * chances)
    end = setting.resolution(results.equity, results.sheets)
    by_grade = market_shares @ chances
    default_rate = float(by_grade @ setting.grade_shares)
    wages, benefits = households.incomes(default_rate)
    bill = share_out(year, held, end, net_worth - volume / p.leverage, wages + benefits)
    left = setting.left_per_stake(outcome.state, plans.rates)
    table = outcomes_of(setting, by_grade, left, bill.levy)
    consumption = households.live(
        (year.state, outcome.state), plans.margin, table, bill.fund_return
    )

    lived = LivedYear(year, plans, held, results, end, bill)
    proceeds = float(results.repaid.sum()) + float(table[:, 2] @ table[:, 3]) * volume / p.leverage
    return lived, {
        "state": year.state,
        "outcome": outcome.state,
        "log_threshold": households.log_threshold,
        "loan_threshold": np.exp(households.log_threshold),
        "default_rate": default_rate,
        "entrepreneurs": households.borrowers,
        "net_worth": households.net_worth,
        "consumption": consumption,
        "output": wages + proceeds - volume * p.project_scale / p.leverage - lived.real_costs(),
    }


def _lessons(lived: LivedYear) -> dict[str, Numeric]:
    """Return the interbank costs, income and losses from which banks' forecasts are learned."""
    year, _, held, results, end, _ = lived
    interbank = held.interbank
    borrowed = float(interbank.borrowed.sum())
    last_resort = float(interbank.last_resort.sum())
    interest = borrowed * (interbank.rate - year.stance.bond_rate)
    premiums = interest + year.p.penalty_spread * last_resort
    income = interest - float(interbank.link_costs.sum())
    assets = held.book[year.setting.lenders]
    lost = (results.mishaps + end.contagion + end.fire_sale)[year.setting.lenders]
    owed = float(interbank.borrowed @ end.failed[year.setting.merchants])
    return {
        "wholesale_premium": premiums / (borrowed + last_resort or 1.0),
        "interbank_income": income / (float(assets.sum()) or 1.0),
        "bad_luck": lost / np.where(assets > 0.0, assets, np.nan),
        "owed_by_failed": (1.0 + interbank.rate) * owed,
    }
