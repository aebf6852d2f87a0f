"""What households and banks expect of each other, and how it is learned from a simulation."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from abm.kernels.arrays import Flags, Floats, Numeric
from abm.kernels.solvers.forecasting import Forecasting
from abm.scenarios.banking_system.parameters import STATES
from abm.scenarios.banking_system.rules.setting import Setting
from abm.scenarios.banking_system.shocks import NORMAL

FORECAST = ("margin", "fund_return", "levy")
SCORES = np.linspace(-3.2, 4.4, 20)
BURN_IN = 150

_MOVES = len(STATES) ** 2


class Forecasts(NamedTuple):
    """What households and banks expect when they solve their problems.

    `rule` holds regression coefficients, with a column for each of `FORECAST`. It has a row for
    each move from one state to the next, and a last row for the response to this year's margin.
    """

    rule: Floats
    log_threshold: Floats  # by state, as are the next two
    wholesale_premium: Floats
    interbank_income: Floats
    fire_sale_loss: Floats  # by outcome
    bad_luck: Floats  # of a deposit bank, by outcome and score
    loss_given_failure: Floats

    @classmethod
    def first(cls, setting: Setting) -> Self:
        """Return the forecasts of an economy in which no bank ever fails."""
        p = setting.p
        states = np.ones(len(STATES))
        rule = np.zeros((_MOVES + 1, len(FORECAST)))
        rule[:_MOVES, 0] = setting.usual_margin
        rule[:_MOVES, 1] = np.repeat(setting.bond_rate, len(STATES))
        premium = p.interbank_spread if p.deposit_banks else p.penalty_spread
        income = p.interbank_spread * min(
            p.wholesale_share / p.deposit_bank_scale, p.interbank_capacity
        )
        luck = np.outer(states, p.deposit_bank_risk * SCORES)
        return cls(
            rule, 0 * states, premium * states, income * states, 0 * states, luck, np.array([0.5])
        )

    def ahead(self, setting: Setting, state: Numeric, outcome: Numeric, margin: Numeric) -> Floats:
        """Return next year's margin, and this year's return of the fund and levy (last axis).

        A move that the chain forbids is taken as the move from normal to the same state.
        """
        state = np.where(setting.transition[state, outcome] > 0.0, state, NORMAL)
        gap = np.asarray(margin - setting.usual_margin)[..., None]
        return np.asarray(self.rule[state * len(STATES) + outcome] + gap * self.rule[-1])

    def toward(self, other: "Forecasts", share: float) -> "Forecasts":
        """Return these forecasts moved `share` of the way to `other`."""
        return Forecasts(*(own + share * (new - own) for own, new in zip(self, other, strict=True)))

    def learned_from(self, setting: Setting, lived: Mapping[str, Numeric]) -> "Forecasts":
        """Return the forecasts that fit a simulation. What never happened in it is left alone."""
        regression, outcomes = regression_on(setting, lived)
        kept = {name: values[BURN_IN:] for name, values in lived.items()}
        states, ends = (
            kept[name][:, None] == np.arange(len(STATES)) for name in ("state", "outcome")
        )

        def means(name: str, within: Flags) -> Floats:
            count = within.sum(axis=0)
            found = (kept[name][:, None] * within).sum(axis=0) / np.maximum(count, 1)
            return np.asarray(np.where(count > 0, found, getattr(self, name)))

        luck = self.bad_luck.copy()
        for outcome, within in enumerate(ends.T):
            seen = kept["bad_luck"][within]
            if (seen := seen[~np.isnan(seen)]).size:  # NaN marks a bank that was closed
                luck[outcome] = np.quantile(seen, ndtr(SCORES))
        at_risk = kept["owed_by_failed"].sum()
        return Forecasts(
            self.rule + regression.revision(self.rule, outcomes),
            means("log_threshold", states),
            means("wholesale_premium", states),
            means("interbank_income", states),
            means("fire_sale_loss", ends),
            luck,
            np.array([kept["interbank_losses"].sum() / at_risk])
            if at_risk
            else self.loss_given_failure,
        )


def regression_on(setting: Setting, lived: Mapping[str, Numeric]) -> tuple[Forecasting, Floats]:
    """Return the forecasting problem of a simulation, and its outcomes of `FORECAST`."""

    def regressors(moves: Floats, lagged: Floats) -> Floats:
        return np.column_stack([moves, lagged[:, 0] - setting.usual_margin])

    moves = np.eye(_MOVES)[(lived["state"] * len(STATES) + lived["outcome"])[:-1]]
    outcomes = np.column_stack([lived["margin"][1:], lived["fund_return"][:-1], lived["levy"][:-1]])
    return Forecasting(moves, regressors, BURN_IN), outcomes
