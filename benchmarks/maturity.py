"""The maturity economy: solves, a period of a million households, and how near they come."""

import resource
import sys
import time

import numpy as np
import pandas as pd
from population import seconds

import abm
from abm.core.equilibrium import solve_afresh
from abm.scenarios.maturity.equilibrium import MaturityEquilibrium
from abm.scenarios.maturity.moments import correlation
from abm.scenarios.maturity.parameters import MaturityParameters
from abm.scenarios.maturity.states import SHOCKS, SIGNS

MILLION = 1_000_000
SOLVES = {
    "flexible (the default)": {},
    "fixed": {"case": "fixed"},
    "accelerator": {"case": "accelerator"},
    "fixed, 5,001 points": {"case": "fixed", "grid_points": 5001},
    "fixed, 30 cohorts": {"case": "fixed", "loan_rate_gap_response": 0.05},
    "fixed, 30 cohorts, 5,001 points": {
        "case": "fixed",
        "loan_rate_gap_response": 0.05,
        "grid_points": 5001,
    },
    "best monitoring": {"monitoring": "best"},
    "best rate rule": {"case": "fixed", "rate_rule": "best"},
}
STOCKS = ("loans", "deposits")
FLOWS = (
    "output",
    "entry_rate",
    "default_rate",
    "orderly_exit_rate",
    "recall_rate",
    "credit_losses",
    "monitoring_spending",
    "bank_profit",
)


def solves() -> None:
    """Time whole solves, once compiled. The memory is the process's peak so far."""
    solve_afresh(MaturityEquilibrium, MaturityParameters(case="fixed", grid_points=201))
    for name, changes in SOLVES.items():
        start = time.perf_counter()
        solve_afresh(MaturityEquilibrium, MaturityParameters().changed(changes))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"Solve, {name}: {time.perf_counter() - start:.2f} s, {megabytes:.0f} MB")


def periods() -> None:
    """Time a period with its ledger and tape. A behaviour makes households choose again."""
    for behaviour in ("optimal", "lend-less", "procyclical"):
        economy = abm.load("maturity:fixed", agents=MILLION, behaviour=behaviour)
        economy.run(2)
        print(f"A million households, {behaviour}: {1e3 * seconds(economy.step, 20):.1f} ms a year")


def with_no_shock() -> None:
    """Hold a million households against the steady state for 200 years."""
    for scenario in ("benchmark", "fixed", "accelerator", "high-turnover"):
        economy = abm.load(f"maturity:{scenario}", agents=MILLION, shocks="none")
        economy.run(200)
        off = economy.aggregates / pd.Series(economy.equilibrium.steady_state) - 1.0
        stocks, flows = off[list(STOCKS)].abs().max(), off[list(FLOWS)].mean().abs()
        print(
            f"No shock, {scenario}: stocks within {stocks.max():.2%}, mean flows within "
            f"{flows.max():.2%} ({flows.idxmax()}), "
            f"accounts {economy.current_state().largest_ledger_error:.0e}"
        )


def under_shocks() -> None:
    """Take ever more households through the path on which the continuum learned its forecasts."""
    rules = abm.load("maturity:fixed", agents=1).equilibrium
    path, kept = rules.parameters.learning_path, slice(rules.parameters.learning_burn_in, None)
    continuum = pd.DataFrame(rules.learning_series)[kept]
    print("households  mean |gap|  rms from continuum  mean default rate  productivity's cycle")
    for agents in (2000, 10_000, 100_000, MILLION, None):
        years = continuum
        if agents:
            economy = abm.load("maturity:fixed", agents=agents, shocks=[SHOCKS[s] for s in path])
            economy.run(path.size)
            years = economy.aggregates[kept]
        distance = np.sqrt(((years["gap"] - continuum["gap"]) ** 2).mean())
        cycle = correlation(SIGNS[path[kept]][:-1], years["endogenous_productivity"][1:])
        print(
            f"{agents or 'continuum':>10} {years['gap'].abs().mean():11.4f} {distance:19.4f} "
            f"{years['default_rate'].mean():18.5f} {cycle:21.2f}"
        )


def grids() -> None:
    """Measure the default grid against the paper's."""
    coarse, default, fine = (
        pd.Series(abm.load("maturity", agents=1, grid_points=points).equilibrium.steady_state)
        for points in (251, 1001, 5001)
    )
    for points, steady in ((251, coarse), (1001, default)):
        off = (steady / fine - 1.0)[[*FLOWS, "loan_rate"]].abs()
        print(
            f"{points:,} points against 5,001: loan_rate {off['loan_rate']:.3%}, "
            f"at most {off.max():.2%} ({off.idxmax()})"
        )


if __name__ == "__main__":
    for measure in (solves, periods, grids, with_no_shock, under_shocks):
        measure()
