"""How near the solutions are to exact, and the agents to the solutions."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from tables import table

import abm

FOLLOWED = ["loans", "deposits", "net_worth", "entrepreneurs", "loan_threshold"]
NO_OWN_LUCK = {"firm_productivity_sd": 0, "bank_book_sd": 0, "bank_stigma_sd": 0}
LONG, SEEDS = 10_000, 20

Rows = Iterator[tuple[str, str]]


def lived(scenario: str, periods: int, **settings: object) -> tuple[abm.Economy, pd.DataFrame]:
    """Return an economy after some periods, and its solved path through the same shocks."""
    economy = abm.load(scenario, **settings)
    economy.run(periods)
    return economy, pd.DataFrame(economy.equilibrium.paths(economy.shocks)["simulated_path"])


def long_run(economy: abm.Economy) -> tuple[str, str]:
    """Return the row of an economy that has lived through many random quarters."""
    state = economy.current_state()
    return (
        f"Largest ledger error in {economy.period:,} random quarters, and quarters out of range",
        f"{state.largest_ledger_error:.0e} and {len(state.out_of_range)}",
    )


def credit_crunch() -> Rows:
    """Yield the residual, the effect of the grid, and the agents' distance from the continuum."""
    economy, solved = lived("credit-crunch", 11, agents=1_000_000)
    name, residual = max(economy.equilibrium.residuals.items(), key=lambda each: each[1])
    yield f"Largest residual ({name.replace('_', ' ')})", f"{residual:.0e}"
    _, finer = lived("credit-crunch", 11, agents=1, grid_points=2400)
    moved = (finer[FOLLOWED] / solved[FOLLOWED] - 1).abs().max(axis=None)
    yield "Change in the solved path when the wealth grid is doubled", f"{moved:.2%}"
    found, chance = economy.aggregates, solved["default_rate"]
    gap = (found[FOLLOWED] / solved[FOLLOWED] - 1).abs().max(axis=None)
    yield "A million households against the solved path", f"{gap:.2%}"
    error = np.sqrt(chance * (1 - chance) / (1e6 * found["entrepreneurs"]))
    errors = ((found["default_rate"] - chance) / error).abs().max()
    yield "Their default rates", f"{errors:.1f} standard errors"
    few = [lived("credit-crunch", 11, agents=1000, seed=s)[0].aggregates for s in range(SEEDS)]
    wander = np.std([each["loans"] / solved["loans"] for each in few])
    yield "How far loans wander with a thousand households", f"{wander:.1%}"


def interbank() -> Rows:
    """Yield the agents' distance from the linear responses, and the ledger's largest error."""
    worst = 0.0
    for shock in ("productivity", "market_book"):
        small = {"productivity_sd": 1e-4, "book_sd": 1e-3}
        economy, solved = lived("interbank", 40, shocks=shock, **small, **NO_OWN_LUCK)
        names = solved.columns.intersection(economy.aggregates.columns)
        peak = (solved - pd.Series(economy.equilibrium.steady_state)).abs().max()[names]
        gap = (economy.aggregates[names] - solved[names]).abs().max() / peak
        worst = max(worst, gap[peak > 1e-12].max())
    what = "Identical agents against the linear response to a hundredth of a shock"
    yield what, f"{worst:.2%} of the peak"
    yield long_run(lived("interbank", LONG, shocks="random")[0])


def response_gap(name: str, shock: str, periods: int, **settings: object) -> pd.Series:
    """Return how far a shock's effect on the agents is from the solved one, over its peak."""
    calm = abm.load(name, shocks="none", **settings)
    struck, rules = calm.fork(shocks=shock), calm.equilibrium
    for each in (calm, struck):
        each.run(periods)
    path = (
        rules.transition(shock)
        if name == "firm-leverage"
        else rules.paths(struck.shocks)["simulated_path"]
    )
    solved = (pd.DataFrame(path) - pd.Series(rules.steady_state))[:periods]
    return (struck.aggregates - calm.aggregates - solved).abs().max() / solved.abs().max()


def firm_leverage() -> Rows:
    """Yield how closely 100,000 firms follow each transition, and the effect of the grid."""
    experiments = ("technology", "technology_equity", "monetary", "technology_both")
    gaps = pd.DataFrame(
        response_gap("firm-leverage", shock, 110, regulation=regulation)
        for regulation in ("basel2", "basel1", "none")
        for shock in experiments
    )
    sums = ["output", "capital", "capital_price", "capital_expenditure", "net_worth", "loans"]
    what = f"100,000 firms' sums against the solved transitions, worst of {len(gaps)}"
    yield what, f"{gaps[sums].max(axis=None):.1%} of the peak"
    leverage, defaults = gaps[["assets_to_net_worth", "default_rate"]].max()
    what = "Their mean leverage and default rate, which are noisy"
    yield what, f"{leverage:.0%} and {defaults:.0%} of the peak"
    finer = {"capital_points": 29, "net_worth_points": 200, "shock_points": 120}
    usual, fine = (
        pd.Series(abm.load("firm-leverage", agents=1, **grid).equilibrium.steady_state)
        for grid in ({}, finer)
    )
    yield "Change when the grids are doubled", f"{(fine / usual - 1)[sums].abs().max():.2%}"


def bank_capital() -> Rows:
    """Yield how closely 100,000 entrepreneurs follow the responses, and live through a long run."""
    technology, monetary = (
        pd.DataFrame(response_gap("bank-capital", shock, 40, seed=s) for s in range(SEEDS))
        for shock in ("technology", "monetary")
    )
    worst = pd.concat([technology, monetary])[["output", "investment"]].max(axis=None)
    what = "100,000 entrepreneurs' output and investment against the solved responses"
    yield f"{what}, worst of {SEEDS} seeds", f"{worst:.1%} of the peak"
    yield "Their loans after a technology shock", f"{technology['loans'].max():.1%}"
    middle, worst = monetary["loans"].agg(["median", "max"])
    yield "Their loans after a monetary shock, median and worst", f"{middle:.1%} and {worst:.1%}"
    economy, richest = abm.load("bank-capital:business-cycle", agents=10_000), 0.0
    for _ in range(LONG):
        economy.step()
        held = economy.population.columns["net_worth"]
        richest = max(richest, held.max() / held.sum())
    yield long_run(economy)
    yield "The most that the richest of 10,000 held in that time", f"{richest:.1%}"


def measure() -> list[str]:
    """Return the table."""
    rows = [
        ("" if at else f"`{study.__name__.replace('_', '-')}`", *row)
        for study in (credit_crunch, interbank, firm_leverage, bank_capital)
        for at, row in enumerate(study())
    ]
    return table(("economy", "measure", "figure"), rows)
