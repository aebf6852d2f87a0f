"""How near the solutions are to exact, and the agents to the solutions."""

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


if __name__ == "__main__":
    credit_crunch()
    interbank()
