"""Figures of the credit-crunch economy: who holds what, and the rules that they follow."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from abm.agents.life_cycle import ACTIVE, RETIRED
from abm.agents.views import on_saving_rule, point, saving_curves, wealth_charts, wealth_inequality
from abm.core.declaration import Views
from abm.core.display import Chart, Curve, Quantity, largest
from abm.core.equilibrium import solved
from abm.core.paper import side_by_side
from abm.scenarios.credit_crunch.equilibrium import CrunchEquilibrium
from abm.scenarios.credit_crunch.institutions import FinancialSector
from abm.scenarios.credit_crunch.parameters import POLICIES, CrunchParameters
from abm.scenarios.credit_crunch.replication.figures import overlay
from abm.scenarios.credit_crunch.rules import FundRule
from abm.scenarios.credit_crunch.shocks import H1, STATES

_POINTS = 200
_LARGEST_SHOWN = 3
_KINDS = {ACTIVE: "Active", RETIRED: "Retired"}


class CrunchViews(Views):
    """All figures are of the last year lived, under the rules that were in force in it."""

    compared = (
        "When a policy is in force, as in credit-crunch:rate-cut-gradual, it is drawn here over "
        "the same economy with no policy, state by state, as in the paper's figures 2 to 9."
    )

    def comparisons(self, parameters: CrunchParameters) -> Iterator[Chart]:
        """Draw the policy in force, if there is one, over the economy without it."""
        if parameters.policy in POLICIES:
            benchmark = solved(CrunchEquilibrium, replace(parameters, policy="constant"))
            yield from side_by_side(overlay(benchmark, solved(CrunchEquilibrium, parameters)))

    def state_name(self, economy: FinancialSector) -> str:
        """Describe the aggregate state of the last year."""
        return f"{economy.shocks[-1]} shock, state {STATES[_state(economy)]}"

    def distributions(self, economy: FinancialSector) -> list[Chart]:
        """Draw opening wealth by role, against the threshold that applied to it."""
        return wealth_charts(economy, _top(economy.last_rules), _threshold(economy))

    def inequality(self, economy: FinancialSector) -> dict[Quantity, float]:
        """Measure how unequally net worth is held now."""
        return wealth_inequality(economy)

    def rules(self, economy: FinancialSector) -> list[Chart]:
        """Draw saving, consumption, values and the loan screen in the last year's state."""
        rules = economy.last_rules
        state = _state(economy)
        name = STATES[state]
        top = _top(rules)
        saving = _saving_rule(rules, state, top)
        consumption = Chart(
            f"Consumption rule in {name}",
            saving.x_label,
            "Consumption (goods)",
            tuple(replace(curve, y=curve.x - curve.y) for curve in saving.curves),
        )
        wealth = np.linspace(0.0, top, _POINTS)
        values = Chart(
            f"Value functions in {name}",
            "Net worth (goods)",
            "Gain over having nothing (utils)",
            tuple(
                Curve(_KINDS[kind], wealth, np.interp(wealth, rules.wealth, value - value[0]))
                for kind, value in enumerate(rules.value[state])
            ),
            {"Planned threshold": float(np.exp(rules.planned(state).log_threshold))},
        )
        return [saving, consumption, values, _screen(economy)]

    def place_on_rule(self, economy: FinancialSector, agent: Any) -> Chart | None:
        """Draw a household's saving rule, the fund's demand for equity or the bank's screen."""
        rules = economy.last_rules
        state = _state(economy)
        if agent.is_member:
            drawn_to = partial(_saving_rule, rules, state)
            return on_saving_rule(agent, drawn_to, _top(rules), rules.cash[-1])
        if agent is economy.fund and economy.period:
            year = economy.last_aggregates
            premium = year["equity_return"] - year["deposit_rate"]
            premia = np.array([0.0, 2.0 * premium])
            shares = np.array([FundRule(rules.parameters, state).equity_share(p) for p in premia])
            demand = Curve("Demand", 100.0 * premia, 100.0 * shares)
            return Chart(
                f"Demand for bank equity in {STATES[state]}",
                "Premium over deposits (% a year)",
                "% of the fund's assets",
                (demand, point("The fund", 100.0 * premium, 100.0 * agent.equity_share)),
            )
        if agent is economy.bank:
            return _screen(economy)
        p = rules.parameters
        if agent is economy.central_bank:
            return _policy_rule("Bond rate", "% a year", p.rate_rule.levels, state)
        if agent is economy.supervisor:
            return _policy_rule("Capital requirement", "% of loans", p.capital_rule.levels, state)
        return None

    def counterparties(self, economy: FinancialSector, agent: Any) -> list[tuple[str, int]]:
        """List whom an agent dealt with in the last year."""
        bank = economy.bank.unique_id
        fund = economy.fund.unique_id
        columns = economy.population.columns
        if agent.is_member:
            asked = "Borrowed from" if agent.loan else "Refused by"
            applied = agent.loan or "loan refused" in agent.events
            return [("Saves with", fund), *([(asked, bank)] if applied else [])]
        ids = np.arange(1, economy.population.size + 1)
        if agent is economy.bank:
            return [
                ("Funded by", fund),
                ("Buys bonds from", economy.central_bank.unique_id),
                ("Supervised by", economy.supervisor.unique_id),
                *largest("Lent to", ids, columns["loan"], _LARGEST_SHOWN),
            ]
        if agent is economy.fund:
            savers = largest("Large saver", ids, columns["fund_holding"], _LARGEST_SHOWN)
            return [("Invests in", bank), *savers]
        return [("Sells bonds to" if agent is economy.central_bank else "Supervises", bank)]


def _state(economy: FinancialSector) -> int:
    return int(economy.last_terms.get("state", H1))


def _threshold(economy: FinancialSector) -> float:
    planned = np.exp(economy.last_rules.planned(H1).log_threshold)
    return float(economy.last_aggregates.get("loan_threshold", planned))


def _top(rules: CrunchEquilibrium) -> float:
    """Return a round wealth that few pass. It is the same every year, so that axes stay put."""
    below = np.cumsum(rules.histogram[H1].sum(axis=0))
    rich = max(rules.wealth[np.searchsorted(below, 0.99)], np.exp(rules.planned(H1).log_threshold))
    unit = 10.0 ** np.floor(np.log10(rich)) / 2.0
    return float(np.ceil(1.1 * rich / unit) * unit)


def _saving_rule(rules: CrunchEquilibrium, state: int, top: float) -> Chart:
    curves = saving_curves(rules.cash, rules.saving_rules[state], top)
    return Chart(
        f"Saving rule in {STATES[state]}", "Cash on hand (goods)", "Savings (goods)", curves
    )


def _screen(economy: FinancialSector) -> Chart:
    rules = economy.last_rules
    state = _state(economy)
    wealth = np.linspace(0.0, _top(rules), _POINTS)
    thresholds = (np.log(_threshold(economy)), rules.planned(state).log_threshold)
    actual, planned = (
        100.0 * np.interp(wealth, rules.wealth, rules.continuum.approval(each))
        for each in thresholds
    )
    curves = (Curve("This year", wealth, actual), Curve("Planned for", wealth, planned, "dashed"))
    return Chart("The bank's loan screen", "Net worth (goods)", "Chance of a loan (%)", curves)


def _policy_rule(name: str, unit: str, levels: tuple[float, ...], state: int) -> Chart:
    high, low = 100.0 * np.reshape(levels, (2, -1))
    counters = np.arange(1.0, high.size + 1)
    now = point("This year", counters[state % high.size], 100.0 * levels[state])
    curves = (Curve("High shock", counters, high), Curve("Low shock", counters, low), now)
    return Chart(f"{name} by state", "Counter of Low shocks", unit, curves)
