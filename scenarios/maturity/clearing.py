"""Find a year's new loans, and with them the bank's book, its funding gap and its profit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.errors import RunError
from abm.scenarios.maturity.institutions import BANK, BankingSector
from abm.scenarios.maturity.kernels.loan_book import Flows, funding_gap
from abm.scenarios.maturity.kernels.step import Production, Terms
from abm.scenarios.maturity.rules import earnings, positions
from abm.scenarios.maturity.shocks import SHOCKS, SIGNS


@dataclass(frozen=True)
class Year:
    """The rates and thresholds of the bank's rule, and its attributes as the year opened."""

    terms: Terms
    thresholds: dict[str, float]
    opening: dict[str, float]


class Credit(NamedTuple):
    """The year as the loan market has cleared. `earned` holds the bank's costs and profit."""

    terms: Terms
    thresholds: dict[str, float]
    flows: Flows
    gap: float
    earned: dict[str, float]


def post_rates(economy: BankingSector) -> Year:
    """Open the markets at the rates that the bank's rule sets by the shock and last year's gap."""
    economy.loan_market.open()
    economy.deposit_market.open()
    p = economy.parameters
    rules = economy.equilibrium
    state = SHOCKS.index(economy.shock)
    gap = economy.last_aggregates.get("gap", 0.0)
    sign = float(SIGNS[state])
    shock = p.shock_size * sign
    gap_on_grid = min(max(gap, -p.gap_limit), p.gap_limit)
    loan_rate = rules.rule.on_loans(sign, gap_on_grid) + shock * p.floating
    thresholds = rules.thresholds_at(state, gap, loan_rate, shock)
    terms = Terms(
        seed=economy.seed,
        period=economy.period,
        state=state,
        opening_gap=gap,
        shock=shock,
        floating=p.floating,
        posted_rate=loan_rate,
        cell=1.0 / (p.grid_points - 1),
        deposit_rate=rules.rule.on_deposits(sign, gap),
        entry_threshold=thresholds["entry_threshold"],
    )
    return Year(terms, thresholds, {name: getattr(economy.bank, name) for name in BANK.quantities})


def clear_markets(economy: BankingSector, year: Year, produced: Production) -> Credit:
    """Lend to every inventor whose idea is worth a project at the bank's rate, up to its limit."""
    market = economy.loan_market
    terms = year.terms
    thresholds = year.thresholds
    if economy.deposit_market.offer.is_changed:
        terms = terms._replace(deposit_rate=economy.deposit_market.offer.chosen)
    if market.price.is_changed:
        # Inventors weigh a loan at this rate for life against waiting for the usual one.
        thresholds = economy.equilibrium.thresholds_at(
            terms.state, terms.opening_gap, market.price.chosen, terms.shock
        )
        terms = terms._replace(
            spread=market.price.change, entry_threshold=thresholds["entry_threshold"]
        )

    entrants = int(np.count_nonzero(market.scores >= terms.entry_threshold))
    if market.limit.is_changed and market.limit.chosen < entrants:
        spread = economy.parameters.idea_sd
        market.rank(terms.entry_threshold, terms.entry_threshold + spread, spread)
        cutoff = market.clear(market.limit.chosen)
        terms = terms._replace(cutoff_score=cutoff.score, cutoff_row=cutoff.row)
        entrants = cutoff.served
    elif market.limit.chosen >= max(market.limit.planned, entrants) + 1.0:
        economy.bank.report("held to the loans that inventors want")
    market.agree(float(entrants), terms.posted_rate)
    economy.deposit_market.post(terms.deposit_rate)

    made = {name: sum_ for name, sum_ in produced._asdict().items() if name in Flows._fields}
    flows = Flows(**made, entrants=float(entrants))
    return _close_book(economy, Year(terms, thresholds, year.opening), flows)


def _close_book(economy: BankingSector, year: Year, flows: Flows) -> Credit:
    """Work out the bank's closing book, the gap and the profit, given its new loans."""
    size = economy.population.size
    opening = year.opening
    loans = opening["loans"] + flows.entrants - flows.ended
    saving = economy.equilibrium.dynamics.saving
    extra, gap = funding_gap(saving, loans / size, flows.output / size)
    if math.isnan(gap):
        raise RunError(
            f"in period {economy.period} households dissave all their capital; lower "
            "saving_response, or use more agents"
        )
    terms = year.terms._replace(extra_saving=extra)
    funding_cost = terms.deposit_rate * (opening["loans"] - opening["equity"])
    earned = earnings(economy.parameters, flows, funding_cost)
    economy.bank.record(
        **positions(loans, size * (1.0 + extra) - loans, opening["equity"]),
        new_loans=flows.entrants,
        loan_rate=terms.posted_rate + terms.spread,
        deposit_rate=terms.deposit_rate,
        default_rate=flows.defaults / max(flows.producers, 1.0),
        loan_losses=earned["credit_losses"],
        profit=earned["bank_profit"],
    )
    return Credit(terms, year.thresholds, flows, gap, earned)
