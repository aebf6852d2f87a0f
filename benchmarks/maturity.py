"""How near the maturity economy's households come to its solution, and its grid to the paper's."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from tables import table

import abm
from abm.scenarios.maturity.shocks import SHOCKS

MILLION = 1_000_000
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


def with_no_shock() -> tuple[str, str]:
    """Hold a million households against the steady state for 200 years, in four scenarios."""
    stocks = flows = 0.0
    for scenario in ("benchmark", "fixed", "accelerator", "high-turnover"):
        economy = abm.load(f"maturity:{scenario}", agents=MILLION, shocks="none")
        economy.run(200)
        off = economy.aggregates / pd.Series(economy.equilibrium.steady_state) - 1.0
        stocks = max(stocks, off[list(STOCKS)].abs().max(axis=None))
        flows = max(flows, off[list(FLOWS)].mean().abs().max())
    what = "A million agents against the steady state: stocks, and flows over 200 periods"
    return what, f"{stocks:.2%} and {flows:.2%}"


def under_shocks() -> Iterator[tuple[str, str]]:
    """Take ever more households through the path on which the continuum learned its forecasts."""
    rules = abm.load("maturity:fixed", agents=1).equilibrium
    path, kept = rules.parameters.learning_path, slice(rules.parameters.learning_burn_in, None)
    continuum = pd.DataFrame(rules.learning_series)["gap"][kept]
    for agents in (2000, 10_000, 100_000, MILLION):
        economy = abm.load("maturity:fixed", agents=agents, shocks=[SHOCKS[s] for s in path])
        economy.run(path.size)
        distance = np.sqrt(((economy.aggregates["gap"][kept] - continuum) ** 2).mean())
        yield f"The gap's distance from the continuum's, with {agents:,} agents", f"{distance:.4f}"
    yield "The mean size of the continuum's gap, for scale", f"{continuum.abs().mean():.4f}"


def grids() -> Iterator[tuple[str, str]]:
    """Measure a coarse grid and the default one against the paper's."""
    coarse, default, fine = (
        pd.Series(abm.load("maturity", agents=1, grid_points=points).equilibrium.steady_state)
        for points in (251, 1001, 5001)
    )
    for points, steady in ((251, coarse), (1001, default)):
        off = (steady / fine - 1.0)[[*FLOWS, "loan_rate"]].abs()
        yield f"Flows at {points:,} points against 5,001", f"{off.max():.2%} (`{off.idxmax()}`)"


def measure() -> list[str]:
    """Return the table."""
    return table(("`maturity`", "figure"), [with_no_shock(), *under_shocks(), *grids()])
