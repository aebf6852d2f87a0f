"""Find one quarter's prices, given the entrepreneurs who are there and the solved forecasts.

Defaults make demand jump. So prices are found for a fixed set of defaulters, the set is worked
out again at those prices, and so on until it stays the same.
"""

import math
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from abm.core.economy import Economy
from abm.errors import RunError, in_digits
from abm.kernels.blocks import over_blocks
from abm.kernels.solvers.roots import find_root
from abm.scenarios.bank_capital.equilibrium import SHOCKS
from abm.scenarios.bank_capital.kernels import step as entrepreneur_step
from abm.scenarios.bank_capital.kernels.step import Entrepreneurs, Sums
from abm.scenarios.bank_capital.population import draw_luck, first_terms
from abm.scenarios.bank_capital.solver import conditions

_MOST_ROUNDS = 200


@dataclass
class Departures:
    """What the bank does other than its rule. Amounts are per entrepreneur."""

    shares: float = 0.0
    spread: float = 0.0
    limit: float = math.inf
    dividend: float | None = None


class Clearing:
    """The markets of one quarter. After `clear`, `now` holds every variable as a mean."""

    def __init__(self, economy: Economy) -> None:
        self.economy, self.rules, self.p = economy, economy.equilibrium, economy.parameters
        self.normal = SimpleNamespace(**self.rules.steady_state)
        opening = economy.standing
        self.last = SimpleNamespace(**opening)
        self.shock = SimpleNamespace(
            **dict(zip(SHOCKS.names, SHOCKS.sizes(economy.shock), strict=True))
        )
        share_lost = self.p.bank_capital_shock_size * self.shock.bank_capital
        self.written_off = share_lost * self.last.bank_equity
        self.terms = first_terms(self.p, economy.seed, economy.period)
        self.departures, self.credit_refused = Departures(), 0.0
        self.most_bank_default = self.normal.bank_default_probability + self.p.bank_default_headroom
        # The search starts from last quarter's prices.
        self.now: Any = SimpleNamespace(**{name: opening[name] for name in vars(self.normal)})

    def draw_luck(self) -> None:
        """Draw each project's luck. From here on, last quarter's capital is that after luck."""
        population = self.economy.population
        self.terms = self.terms._replace(strata=population.size * self.p.stratify_draws)
        held, lucky = draw_luck(0, population.columns, population.closing, self.terms)
        self.terms = self.terms._replace(luck_scale=held / lucky if self.p.rescale_draws else 1.0)
        self.last.capital = self.terms.luck_scale * lucky / population.size

    def clear(self) -> None:
        """Clear every market. If firms then want more than the bank's limit, ration them."""
        self._rationed, self.credit_refused = False, 0.0
        self._settle_defaults()
        if self.now.loans > self.departures.limit:
            self._rationed, self.credit_refused = True, self.now.loans - self.departures.limit
            self._settle_defaults()
        p, now = self.p, self.now
        pooled = p.net_worth_pooling * self._kept(self.now)
        self.terms = self.terms._replace(
            payoff=conditions.payoff(p, self.last, now),
            output_per_unit=now.output / self.last.capital,
            handout=pooled + p.entrepreneur_labour_share * conditions.sales(now),
            leverage=now.leverage,
            capital_price=now.capital_price,
            loan_rate=now.loan_rate,
        )

    def received(self, now: Any) -> Any:
        """Return what old loans pay the bank, after the cost of monitoring."""
        seized = conditions.payoff(self.p, self.last, now) * self.sums.seized_units
        return self.sums.solvent_debt + (1.0 - self.p.monitoring_cost) * seized

    def bank_value(self, now: Any) -> Any:
        """Return what the bank has left for its owners, having repaid its depositors."""
        owed = (1.0 + self.last.deposit_rate) * self.last.deposits + self.written_off
        return self.received(now) + self.p.banker_labour_share * conditions.sales(now) - owed

    def _kept(self, now: Any) -> Any:
        sums = self.sums
        value = conditions.payoff(self.p, self.last, now) * sums.kept_units
        return value - sums.kept_debt + sums.kept_cash

    def _settle_defaults(self) -> None:
        population, seen = self.economy.population, set()
        held = Entrepreneurs(**population.columns)
        for _ in range(_MOST_ROUNDS):
            terms = self.terms._replace(cutoff=conditions.payoff(self.p, self.last, self.now))
            arguments = len(Sums._fields), held, terms, Entrepreneurs(**population.closing)
            sums = Sums(
                *(
                    over_blocks(entrepreneur_step.tally, population.size, *arguments)
                    / population.size
                ).tolist()
            )
            # Should sets take turns, the last one stands: a firm at the margin may then repay
            # from the wage and the pool, or default with a trifle to spare.
            if sums.defaults in seen:
                return
            seen.add(sums.defaults)
            self.sums, self.terms = sums, terms
            found = find_root(self._conditions, vars(self.now))
            if not found.point:
                raise self._failure(f"residual {in_digits(found.residual)}")
            self.now = SimpleNamespace(**found.point)
        raise self._failure(f"each default brings on more, for {_MOST_ROUNDS} rounds")

    def _conditions(self, now: Any) -> conditions.Residuals:
        p, last, departures = self.p, self.last, self.departures
        ahead = self.rules.forecast(now)
        found = conditions.all_but_old_loans(p, self.normal, last, now, ahead, self.shock)
        found |= conditions.old_loans(
            p, last, now, self.sums.defaults, self.received(now), self._kept(now)
        )
        if p.variant == "full" and p.capital_requirement:
            chance = now.bank_default_probability - found["bank default"]
            if not (now.capital_ratio.real[0] > 0.0 and chance.real[0] < self.most_bank_default):
                found["bank default"] = now.bank_default_probability - self.most_bank_default
        if departures.dividend is not None:
            found["bank equity"] = now.bank_equity - self.bank_value(now) + departures.dividend
        found["bank equity"] -= departures.shares
        found["cost of funds"] -= departures.spread
        if self._rationed:
            found["capital demand"] = now.loans - departures.limit
        # Powers and logarithms of negative numbers would pass unseen among the complex steps.
        positive = (
            now.deposits,
            now.consumption,
            now.hours,
            now.wholesale_price,
            now.capital_price,
            now.net_worth,
            1.0 + now.inflation,
            1.0 + ahead.inflation,
        )
        if not min(each.real[0] for each in positive) > 0.0:
            found["deposits"] = np.nan
        return found

    def _failure(self, detail: str) -> RunError:
        return RunError(
            f"no prices clear the markets in period {self.economy.period} ({detail}); try smaller "
            "shocks, a milder behaviour, more agents, or more net_worth_pooling or "
            "equity_stabiliser"
        )
