"""Live through a history with explicit banks, and the households as a histogram."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from abm.agents.life_cycle import ACTIVE
from abm.kernels.arrays import Floats, between
from abm.kernels.households import wealth_histogram
from abm.scenarios.banking_system.reckoning import Reckoning
from abm.scenarios.banking_system.setting import Setting
from abm.scenarios.banking_system.shocks import NORMAL, Outcome
from abm.scenarios.banking_system.solver.bank_rules import BankRules
from abm.scenarios.banking_system.solver.forecasts import BURN_IN, Forecasts
from abm.scenarios.banking_system.solver.household_rules import outcomes_of, saving_after
from abm.scenarios.banking_system.year import Banks, BankYear


class Opening(NamedTuple):
    """Where a history starts: masses over (kind, wealth), banks' equity, and their capacity."""

    histogram: Floats
    equity: Floats
    capacity: Floats

    def banks(self, setting: Setting) -> Banks:
        """Return open banks with no links."""
        linked = np.zeros((setting.p.deposit_banks, setting.p.merchant_banks), bool)
        return Banks(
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
        self.setting, self.forecasts, self.saving, self.mass = setting, forecasts, saving, mass
        self.log_threshold, self._ageing = 0.0, setting.p.preferences.ageing
        self._requests = setting.p.leverage * setting.stake
        states = np.arange(len(setting.transition))
        # Each move's forecast of the margin, at the usual one
        self._margins = forecasts.ahead(setting, states[:, None], states, setting.usual_margin)[
            ..., 0
        ]

    @property
    def net_worth(self) -> float:
        """The mean."""
        return float((self.mass @ self.setting.wealth).sum())

    def apply(self, volume: float) -> float:
        """Screen the applicants, and return how much of `volume` they take."""
        setting, active = self.setting, self.mass[ACTIVE]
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
        """Return wages and benefits."""
        p = self.setting.p
        jobless = p.unemployment_probability * (float(self.mass[ACTIVE].sum()) - self.borrowers)
        jobless += 1.0 - float(self.mass[ACTIVE].sum())
        return p.labour_income * (
            1.0 - jobless - default_rate * self.borrowers
        ), p.benefit * jobless

    def live(
        self, move: tuple[int, int], margin: float, outcomes: Floats, fund_return: float
    ) -> float:
        """Save and age; return consumption."""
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
    households: Continuum, rules: BankRules, banks: Banks, outcomes: Sequence[Outcome], seed: int
) -> tuple[dict[str, Any], Opening]:
    """Return each year's figures, and the mean opening of a normal year after the burn-in."""
    setting, p, state = households.setting, households.setting.p, NORMAL
    rows, normal_years = [], []
    for period, outcome in enumerate(outcomes):
        if state == NORMAL and period >= min(BURN_IN, len(outcomes) - 1):
            normal_years.append((households.mass, banks.equity, banks.capacity))
        net_worth = households.net_worth
        year = BankYear(setting, households.forecasts, rules, banks, state, (seed, period))
        year.offer()
        year.clear(net_worth)
        year.supervise()
        volume = households.apply(year.volume)
        lent = year.book[setting.merchants] / (year.supply or 1.0)
        year.fund(volume * lent[:, None] * setting.grade_shares)

        chances = year.default_chances(outcome.state)
        end = Reckoning(year, outcome, year.loans * chances)
        chances = lent @ chances
        wages, benefits = households.incomes(default_rate := float(chances @ setting.grade_shares))
        end.share_out(net_worth - volume / p.leverage, wages + benefits)
        table = outcomes_of(
            setting, chances, setting.left_per_stake(outcome.state, year.rates), end.levy
        )
        consumption = households.live((state, outcome.state), year.margin, table, end.fund_return)

        proceeds = float(end.repaid.sum()) + float(table[:, 2] @ table[:, 3]) * volume / p.leverage
        rows.append(
            end.figures()
            | _lessons(end)
            | {
                "state": state,
                "outcome": outcome.state,
                "log_threshold": households.log_threshold,
                "loan_threshold": np.exp(households.log_threshold),
                "default_rate": default_rate,
                "entrepreneurs": households.borrowers,
                "net_worth": households.net_worth,
                "consumption": consumption,
                "output": wages
                + proceeds
                - volume * p.project_scale / p.leverage
                - end.real_costs(),
            }
        )
        banks, state = end.next_banks(), outcome.state
    lived = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    every = zip(*normal_years or [(households.mass, banks.equity, banks.capacity)], strict=True)
    return lived, Opening(*(np.atleast_1d(np.mean(each, axis=0)) for each in every))


def _lessons(end: Reckoning) -> dict[str, Any]:
    """Return what the banks learn from, beyond the aggregates."""
    year, p, lenders = end.year, end.p, end.year.setting.lenders
    borrowed, last_resort = float(year.borrowed.sum()), float(year.last_resort.sum())
    interest, assets = borrowed * (year.interbank_rate - year.bond_rate), year.book[lenders]
    lost = (end.mishaps + end.contagion + end.fire_sale)[lenders]
    return {
        "wholesale_premium": (interest + p.penalty_spread * last_resort)
        / (borrowed + last_resort or 1.0),
        "interbank_income": (interest - float(year.link_costs.sum()))
        / (float(assets.sum()) or 1.0),
        "bad_luck": lost / np.where(assets > 0.0, assets, np.nan),
        "owed_by_failed": (1.0 + year.interbank_rate)
        * float(year.borrowed @ end.failed[year.setting.merchants]),
    }
