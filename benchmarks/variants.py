"""The options that make a solve or a period dearer than the default's."""

from collections.abc import Iterator
from functools import partial

from meters import seconds
from tables import duration, table

import abm
from abm.core.equilibrium import solve_afresh

MILLION = 1_000_000
SOLVES = {
    "fixed rates": {"case": "fixed"},
    "the accelerator": {"case": "accelerator"},
    "fixed rates and 5,001 points": {"case": "fixed", "grid_points": 5001},
    "30 loan cohorts": {"case": "fixed", "loan_rate_gap_response": 0.05},
    "the best monitoring": {"monitoring": "best"},
    "the best rate rule": {"case": "fixed", "rate_rule": "best"},
}
PERIODS = {
    ("maturity:fixed", "`optimal`"): {},
    ("maturity:fixed", "`lend-less`"): {"behaviour": "lend-less"},
    ("maturity:fixed", "`procyclical`"): {"behaviour": "procyclical"},
    ("banking-system", "200 banks"): {"merchant_banks": 140, "deposit_banks": 60},
}


def rows() -> Iterator[tuple[str, str, float]]:
    """Yield each scenario, what is timed, and its seconds."""
    rules = abm.load("maturity", agents=1).equilibrium
    solve = partial(solve_afresh, type(rules))
    solve(rules.parameters.changed({"case": "fixed", "grid_points": 201}))  # to compile
    for what, changes in SOLVES.items():
        taken = seconds(partial(solve, rules.parameters.changed(changes)))
        yield "maturity", f"A solve with {what}", taken
    for (scenario, what), settings in PERIODS.items():
        economy = abm.load(scenario, agents=MILLION, shocks="random", **settings)
        economy.run(3)
        yield scenario, f"A period of a million households, with {what}", seconds(economy.step, 20)
    transition = abm.load("firm-leverage", agents=1).equilibrium.transition
    taken = seconds(partial(transition, "technology_both"), 3)
    yield "firm-leverage", "A solved transition of 110 quarters", taken


def measure() -> list[str]:
    """Return the table."""
    lines = ((f"`{scenario}`", what, duration(taken)) for scenario, what, taken in rows())
    return table(("scenario", "work", "time"), lines)
