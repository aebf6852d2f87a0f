"""The parts of figures and agents' pages that several economies share."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from abm.agents.life_cycle import ACTIVE, RETIRED
from abm.core.agent import RowAgent
from abm.core.display import Chart, Curve, Quantity, in_words, largest
from abm.core.economy import Economy
from abm.core.tape import Links
from abm.kernels.arrays import Floats
from abm.kernels.households.life_cycle import ROLES
from abm.kernels.inequality import Lorenz

_BINS = 40


def point(label: str, x: float, y: float) -> Curve:
    """Return a mark of where an agent stands on a rule."""
    return Curve(label, np.array([x]), np.array([y]), "point")


def shocks_in_words(names: Iterable[str], sizes: Iterable[float]) -> str:
    """Give a period's innovations, in standard deviations."""
    said = (f"{name} {size:+z.1f}" for name, size in zip(names, sizes, strict=True) if size)
    return ", ".join(said) or "no shock"


def lone_banks_relations(economy: Any, agent: RowAgent) -> list[tuple[str, int]]:
    """List the counterparties of an economy's only bank, its household or its supervisor."""
    if agent is economy.bank:
        loans = economy.population.columns["loan"]
        return [
            ("Owned by", economy.household.unique_id),
            ("Answers to", economy.supervisor.unique_id),
            *largest("Lent to", np.arange(1, loans.size + 1), loans),
        ]
    relation = {economy.household: "Saves with", economy.supervisor: "Supervises"}.get(agent)
    return [(relation, economy.bank.unique_id)] if relation else []


def interbank_relations(links: Links, own: int, shown: int = 4) -> list[tuple[str, int]]:
    """List the banks that an agent owes most to, and has lent most to."""
    owes = largest("Owes", links.lender, links.amount * (links.borrower == own), shown)
    return owes + largest("Lent to", links.borrower, links.amount * (links.lender == own), shown)


def saving_curves(cash: Floats, rules: Floats, top: float) -> tuple[Curve, ...]:
    """Draw what the active and the retired save, out of cash up to `top`."""
    shown = np.linspace(0.0, top, 200)
    kinds = zip(("Active", "Retired"), rules, strict=True)
    return tuple(Curve(kind, shown, np.interp(shown, cash, rule)) for kind, rule in kinds)


def on_saving_rule(
    agent: Any, drawn_to: Callable[[float], Chart], top: float, most: float
) -> Chart:
    """Place a household on its own kind's rule, drawn up to `top`, or further for the rich."""
    cash = agent.fund_holding + agent.stake + agent.income
    chart = drawn_to(min(max(top, 1.1 * cash), most))
    own = chart.curves[RETIRED if agent.role == "retired" else ACTIVE]
    spot = point("This household", cash, cash - agent.consumption)
    return replace(chart, curves=(own, spot) if agent.model.period else (own,))


def wealth_charts(economy: Economy, top: float, threshold: float) -> list[Chart]:
    """Draw opening wealth up to `top` by role, against the loan threshold, and the Lorenz curve."""
    columns = economy.population.columns
    wealth = columns["net_worth"]
    if economy.period:
        wealth = columns["fund_holding"] + columns["stake"]
    bins = np.minimum(wealth * (_BINS / top), _BINS).astype(np.int64)
    counts = np.bincount(bins * len(ROLES) + columns["role"], minlength=(_BINS + 1) * len(ROLES))
    shares = 100.0 * counts.reshape(-1, len(ROLES)) / wealth.size
    middles = (np.arange(_BINS) + 0.5) * top / _BINS
    groups = {"Retired": ROLES.index("retired"), "Active": ROLES.index("employed")}
    if economy.period:  # only then does anyone have a job or a loan
        groups = {in_words(role): ROLES.index(role) for role in ("retired", *ROLES)}
    by_role = Chart(
        "Wealth as the year opened",
        f"Net worth (goods); {shares[-1].sum():.1f}% hold more than {top:.3g}",
        f"% of households per {top / _BINS:.2g} goods",
        tuple(Curve(name, middles, shares[:-1, code], "bar") for name, code in groups.items()),
        {"Loan threshold": threshold},
    )
    people = np.linspace(0.0, 1.0, 101)
    held = Lorenz(columns["net_worth"]).share_of_poorest(people)
    lorenz = Chart(
        "Lorenz curve of net worth now",
        "Poorest % of households",
        "% of all net worth",
        (
            Curve("Households", 100.0 * people, 100.0 * held),
            Curve("Equality", 100.0 * people, 100.0 * people, "dashed"),
        ),
    )
    return [by_role, lorenz]


def wealth_inequality(economy: Economy) -> dict[Quantity, float]:
    """Measure how unequally net worth is held now."""
    lorenz = Lorenz(economy.population.columns["net_worth"])
    share = "% of net worth"
    return {
        Quantity("Gini of net worth"): lorenz.gini(),
        Quantity("Top 1% hold", share): lorenz.top_share(0.01),
        Quantity("Top 10% hold", share): lorenz.top_share(0.1),
        Quantity("Bottom 50% hold", share): 1.0 - lorenz.top_share(0.5),
    }
