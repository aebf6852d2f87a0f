"""Figures of the bank-capital economy: net worth, the contract, and the three variants."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from abm.agents.views import lone_banks_relations, point, shocks_in_words
from abm.core.declaration import Views
from abm.core.display import Chart, Curve, Quantity, histogram
from abm.core.equilibrium import solved
from abm.core.paper import side_by_side
from abm.kernels.arrays import Floats
from abm.kernels.firms.contract import shares_at
from abm.kernels.inequality import Lorenz
from abm.scenarios.bank_capital.aggregates.labels import SERIES
from abm.scenarios.bank_capital.equilibrium import SHOCKS, BankCapitalEquilibrium
from abm.scenarios.bank_capital.institutions import MonetarySector
from abm.scenarios.bank_capital.parameters import WITHOUT_ACCELERATOR, BankCapitalParameters
from abm.scenarios.bank_capital.replication.figures import three_models
from abm.scenarios.bank_capital.solver.conditions import chance_of_bank_default


class BankCapitalViews(Views):
    """All entrepreneurs sign one contract, so they differ only in size."""

    compared = (
        "The paper's figures 5 and 6 at these parameters: the linear responses of three variants "
        "to a monetary shock, and then to a technology shock. BGG has the firms' friction of "
        "Bernanke, Gertler and Gilchrist, but no bank default."
    )

    def state_name(self, economy: MonetarySector) -> str:
        """Give the last quarter's shocks in standard deviations."""
        names = "technology", "rate", "bank loss"
        return shocks_in_words(names, SHOCKS.sizes(economy.shocks[-1]))

    def distributions(self, economy: MonetarySector) -> list[Chart]:
        """Draw net worth and, once there have been any, the last draws against the threshold."""
        held = economy.population.columns
        mean = float(held["net_worth"].mean())
        bars = histogram({"Entrepreneurs": held["net_worth"]}, mean, tail=0.005)
        label = "Net worth (goods); the last bar holds the rest"
        unit = "% of entrepreneurs"
        charts = [Chart("Net worth", label, unit, bars, {"Mean": mean})]
        if economy.period:
            threshold = economy.last_aggregates["default_threshold"]
            failed = economy.population.having("events", "defaulted")
            groups = {"Repaid": held["luck"][~failed], "Defaulted": held["luck"][failed]}
            bars = histogram(groups, threshold, tail=0.001)
            charts.append(Chart("Luck", "Own draw", unit, bars, {"Needed to repay": threshold}))
        return charts

    def inequality(self, economy: MonetarySector) -> dict[Quantity, float]:
        """Measure how unequal entrepreneurs are."""
        held = economy.population.columns["net_worth"]
        worth = Lorenz(held)
        return {
            Quantity("Gini of net worth"): worth.gini(),
            Quantity("Top 10% hold", "% of net worth"): worth.top_share(0.1),
            Quantity("The richest holds", "% of net worth"): held.max() / held.sum(),
        }

    def rules(self, economy: MonetarySector) -> list[Chart]:
        """Draw the best contracts against leverage, and the price of a thin capital ratio."""
        return [*_contracts(economy), _bank_default(economy)]

    def place_on_rule(self, economy: MonetarySector, agent: Any) -> Chart | None:
        """Draw the contract that an entrepreneur signed, or where the bank stands."""
        if agent is economy.bank:
            return _bank_default(economy)
        return replace(_contracts(economy)[0], title="Its contract") if agent.is_member else None

    def contract(self, economy: MonetarySector, agent: Any) -> dict[Quantity, float]:
        """Give an entrepreneur's loan, and the terms that all share."""
        if not agent.is_member:
            return {}
        last = economy.standing
        names = ("loan_rate", "leverage", "contract_threshold", "expected_default_rate")
        return {Quantity("Loan"): agent.loan} | {SERIES[name]: last[name] for name in names}

    def counterparties(self, economy: MonetarySector, agent: Any) -> list[tuple[str, int]]:
        """List whom an agent pays and is paid by."""
        bank = economy.bank.unique_id
        household = economy.household.unique_id
        if agent.is_member:
            return [
                ("Owes", bank),
                ("Sells to", economy.retailer.unique_id),
                ("Buys from", economy.capital_producer.unique_id),
                ("Hires", household),
            ]
        if agent in (economy.retailer, economy.capital_producer):
            return [("Owned by", household)]
        return lone_banks_relations(economy, agent)

    def comparisons(self, parameters: BankCapitalParameters) -> Iterator[Chart]:
        """Draw the paper's three models after a monetary and a technology shock."""
        plainest = "fixed_premium" if parameters.variant == "fixed_premium" else "frictionless"
        models = [
            solved(BankCapitalEquilibrium, replace(parameters, variant=variant))
            for variant in ("full", "bgg", plainest)
        ]
        for figure, shock in zip(three_models(models), ("monetary", "technology"), strict=True):
            for chart in side_by_side(figure):
                yield replace(chart, title=f"{chart.title}: {shock} shock")


def _against(economy: MonetarySector, x: str, xs: Floats, y: str, ys: Floats) -> Chart:
    """Draw one aggregate against another, with a point where they last stood."""
    last = economy.standing
    across = SERIES[x]
    up = SERIES[y]
    curves = (
        Curve("Rule", across.scale * xs, up.scale * ys),
        point("Now", across.scale * last[x], up.scale * last[y]),
    )
    return Chart(up.label, f"{across.label} ({across.unit})", up.unit, curves)


def _contracts(economy: MonetarySector) -> list[Chart]:
    rules = economy.last_rules
    p = rules.parameters
    steady = rules.steady_state
    thresholds = steady["contract_threshold"] * np.linspace(0.6, 1.2, 40)
    default, _, _, net, premium = np.array(
        [shares_at(each, p.idiosyncratic_volatility, p.monitoring_cost) for each in thresholds]
    ).T
    if p.variant in WITHOUT_ACCELERATOR:
        premium = np.full(net.size, 1.0 + steady["finance_premium"])
    offered = np.logical_and.accumulate((premium > 0.0) & (premium * net < 0.97))
    leverage = 1.0 / (1.0 - (premium * net)[offered])
    drawn = {
        "contract_threshold": thresholds,
        "finance_premium": premium - 1.0,
        "expected_default_rate": default,
    }
    return [_against(economy, "leverage", leverage, y, ys[offered]) for y, ys in drawn.items()]


def _bank_default(economy: MonetarySector) -> Chart:
    rules = economy.last_rules
    p = rules.parameters
    steady = rules.steady_state
    ratios = steady["capital_ratio"] * np.linspace(0.75, 1.15, 60)
    most = steady["bank_default_probability"] + p.bank_default_headroom
    chances = np.minimum(chance_of_bank_default(p, ratios), most)
    return _against(economy, "capital_ratio", ratios, "bank_default_probability", chances)
