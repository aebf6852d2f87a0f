"""Figures of how wealth is spread over the households of `life_cycle`."""

import numpy as np

from abm.core.display import Chart, Curve, Quantity, in_words
from abm.core.economy import Economy
from abm.kernels.household_step import ROLES
from abm.kernels.inequality import Lorenz

_BINS = 40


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
    lorenz, share = Lorenz(economy.population.columns["net_worth"]), "% of net worth"
    return {
        Quantity("Gini of net worth"): lorenz.gini(),
        Quantity("Top 1% hold", share): lorenz.top_share(0.01),
        Quantity("Top 10% hold", share): lorenz.top_share(0.1),
        Quantity("Bottom 50% hold", share): 1.0 - lorenz.top_share(0.5),
    }
