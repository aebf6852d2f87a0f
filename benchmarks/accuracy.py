"""How near the solutions are to exact, and the agents to the solutions."""

import sys

import numpy as np
import pandas as pd

import abm

FOLLOWED = ["loans", "deposits", "net_worth", "entrepreneurs", "loan_threshold"]
NO_OWN_LUCK = {"firm_productivity_sd": 0, "bank_book_sd": 0, "bank_stigma_sd": 0}


def lived(scenario: str, periods: int, **settings: object) -> tuple[abm.Economy, pd.DataFrame]:
    """Return an economy after some periods, and its solved path through the same shocks."""
    economy = abm.load(scenario, **settings)
    economy.run(periods)
    return economy, pd.DataFrame(economy.equilibrium.paths(economy.shocks)["simulated_path"])


def credit_crunch() -> None:
    """Print the residuals, the effect of the grid, and the agents' distance from the continuum."""
    economy, solved = lived("credit-crunch", 11, agents=1_000_000)
    print("Residuals:", {name: f"{x:.0e}" for name, x in economy.equilibrium.residuals.items()})
    _, finer = lived("credit-crunch", 11, agents=1, grid_points=2400)
    print(f"Doubling the grid: {(finer[FOLLOWED] / solved[FOLLOWED] - 1).abs().max(axis=None):.2%}")
    table, chance = economy.aggregates, solved["default_rate"]
    error = np.sqrt(chance * (1 - chance) / (1e6 * table["entrepreneurs"]))
    gap = (table[FOLLOWED] / solved[FOLLOWED] - 1).abs().max(axis=None)
    errors = ((table["default_rate"] - chance) / error).abs().max()
    print(f"A million households: {gap:.2%}, default rates {errors:.1f} standard errors")
    few = [
        lived("credit-crunch", 11, agents=1000, seed=s)[0].aggregates["loans"] for s in range(20)
    ]
    print(f"A thousand: loans wander by {np.std([each / solved['loans'] for each in few]):.1%}")


def interbank() -> None:
    """Print the agents' distance from the linear responses, and the ledger's largest error."""
    for shock in ("productivity", "market_book"):
        small = {"productivity_sd": 1e-4, "book_sd": 1e-3}
        economy, solved = lived("interbank", 40, shocks=shock, **small, **NO_OWN_LUCK)
        names = solved.columns.intersection(economy.aggregates.columns)
        peak = (solved - pd.Series(economy.equilibrium.steady_state)).abs().max()[names]
        gap = (economy.aggregates[names] - solved[names]).abs().max() / peak
        print(f"A hundredth of a {shock} shock: {gap[peak > 1e-12].max():.2%} of the peak")
    state = lived("interbank", 10_000, shocks="random")[0].current_state()
    print(
        f"10,000 random quarters: ledger error {state.largest_ledger_error:.0e}, "
        f"{len(state.out_of_range)} out of range"
    )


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


def firm_leverage() -> None:
    """Print how closely 100,000 firms follow each transition, and the effect of the grid."""
    experiments = ("technology", "technology_equity", "monetary", "technology_both")
    gaps = pd.DataFrame(
        response_gap("firm-leverage", shock, 110, regulation=regulation)
        for regulation in ("basel2", "basel1", "none")
        for shock in experiments
    )
    sums = ["output", "capital", "capital_price", "capital_expenditure", "net_worth", "loans"]
    print(f"100,000 firms, worst of twelve: {gaps[sums].max(axis=None):.1%} of the peak")
    others = ["deposits", "assets_to_net_worth", "default_rate"]
    print((100 * gaps[sums + others].max()).round(1).to_dict())
    finer = {"capital_points": 29, "net_worth_points": 200, "shock_points": 120}
    usual, fine = (
        pd.Series(abm.load("firm-leverage", agents=1, **grid).equilibrium.steady_state)
        for grid in ({}, finer)
    )
    print(f"Doubling all three grids: {(fine / usual - 1)[sums].abs().max():.2%}")


def bank_capital() -> None:
    """Print how closely 100,000 entrepreneurs follow the responses, and live through a long run."""
    for shock in ("technology", "monetary"):
        gaps = pd.DataFrame(response_gap("bank-capital", shock, 40, seed=s) for s in range(20))
        for name in ("output", "investment", "loans"):
            gap = gaps[name]
            print(
                f"{shock}, {name}, 20 seeds: median {gap.median():.1%}, "
                f"worst {gap.max():.1%}, {(gap > 0.03).sum()} over 3%"
            )
    economy, richest = abm.load("bank-capital:business-cycle", agents=10_000), 0.0
    for _ in range(10_000):
        economy.step()
        held = economy.population.columns["net_worth"]
        richest = max(richest, held.max() / held.sum())
    state = economy.current_state()
    print(
        f"10,000 random quarters: ledger error {state.largest_ledger_error:.0e}, "
        f"{len(state.out_of_range)} out of range; the richest of 10,000 held {richest:.1%} at most"
    )


if __name__ == "__main__":
    for measure in (credit_crunch, interbank, firm_leverage, bank_capital):
        if measure.__name__ in sys.argv or not sys.argv[1:]:
            measure()
