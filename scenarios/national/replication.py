"""Set the invented country beside facts, which stand in for a paper in `abm replicate`."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from abm.core.declaration import Finding
from abm.core.loading import load
from abm.core.replication import judge_claims
from abm.core.shocks.histories import UNITED_STATES
from abm.files.source import Source
from abm.kernels.inequality import Lorenz
from abm.kernels.networks.measures import tiering
from abm.scenarios.national.institutions.sector import Sector

_SEEDS = (1, 2, 3)
_PHASE_IN = 16
# The first quarter of decline in each American recession, and the quarter in which it is measured
_RECESSIONS = {
    2007: ("2008Q1", "2009Q3"),
    1990: ("1990Q4", "1992Q1"),
    1981: ("1981Q4", "1982Q4"),
    1973: ("1974Q1", "1975Q2"),
}

Values = Iterator[tuple[str, float]]


def replicate() -> list[Finding]:
    """Run each experiment on a few seeds, and judge the means."""
    experiments = (_in_calm, _in_the_slump, _in_american_recessions)
    by_seed = [dict(pair for each in experiments for pair in each(seed)) for seed in _SEEDS]
    values: dict[str, Any] = pd.DataFrame(by_seed).mean().to_dict()
    values["tiering"] = values["tiering"] < 0.5
    return judge_claims(Path(__file__).with_name("published.toml"), values)


def _lived(scenario: str, quarters: int, seed: int, **settings: Any) -> Sector:
    """Return an economy after its calm period 0 and some more quarters."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "banks that open")  # the thin ones are meant to be weak
        economy = load(scenario, seed=seed, **settings)
    economy.run(1 + quarters)
    return cast(Sector, economy)


def _percent_over_normal(economy: Sector, name: str, quarter: int) -> float:
    normal = economy.opening_rules.steady_state[name]
    return float(100.0 * (economy.aggregates[name][quarter] / normal - 1.0))


def _in_calm(seed: int) -> Values:
    calm = _lived("national:calm", 80, seed)
    base = calm.aggregates
    raised = _lived("national:raise-capital", 80, seed).aggregates
    output_lost = 100.0 * (1.0 - raised["output"] / base["output"])
    spread = 40_000.0 * (raised["loan_spread"] - base["loan_spread"])
    yield "spread_per_point", spread.rolling(4).mean()[:33].max()
    yield "output_per_point", output_lost.rolling(4).mean()[:33].max()
    yield "long_run_output", output_lost[41:].mean()
    yield "long_run_spread", spread[41:].mean()
    yield "loan_losses_normal", 400.0 * base["loan_losses"].mean()

    # A quarter more would pass the requirement's range, so the cost of a fifth more is scaled up.
    liquid = _lived("national:calm", 0, seed)
    met = calm.opening_rules.steady_state["liquidity_ratio"] / 1.1  # banks hold a tenth extra
    for quarter in range(1, _PHASE_IN + 5):
        liquid.change(liquidity_requirement=met * (1.0 + 0.2 * min(quarter / _PHASE_IN, 1.0)))
        liquid.step()
    lost = 100.0 * (1.0 - liquid.aggregates["output"] / base["output"])
    yield "liquidity_output", lost[13:21].mean() * 0.25 / 0.2

    wealth = Lorenz(calm.population.columns["net_worth"])
    yield "wealth_top_10", 100.0 * wealth.top_share(0.1)
    yield "wealth_euro_area", 100.0 * wealth.top_share(0.1)
    yield "wealth_top_1", 100.0 * wealth.top_share(0.01)

    banks = len(calm.banks)
    last = calm.last_aggregates
    at_random = np.random.default_rng(seed).random((banks, banks)) < last["density"]
    np.fill_diagonal(at_random, False)
    lender, borrower = np.nonzero(at_random)
    yield "tiering", last["tiering_error"] / tiering(lender, borrower, banks)[1]
    yield "core_share", 100.0 * base["core_banks"].mean() / banks
    yield "density", 100.0 * base["density"].mean()


def _in_the_slump(seed: int) -> Values:
    slump = _lived("national", 32, seed)
    lived = slump.aggregates
    for name in ("output", "consumption", "investment", "loans"):
        yield f"crisis_{name}", _percent_over_normal(slump, name, 12)
    yield "crisis_unemployment", 100.0 * (lived["unemployment"][12] - slump.parameters.unemployment)
    yield "crisis_output_5", _percent_over_normal(slump, "output", 20)
    yield "crisis_output_loss", 25.0 * (1.0 - lived["output"][1:17]).sum()
    yield "loan_losses_crisis", 400.0 * lived["loan_losses"].rolling(4).mean().max()

    demand = slump.underlying_shocks().values
    thin = _lived(
        "national:thin-capital", 32, seed, shocks=demand, resolution="bail-out"
    ).aggregates
    yield "capital_and_recovery", 25.0 * (lived["output"] - thin["output"])[1:21].sum()
    yield "crisis_fiscal_cost", 25.0 * thin["public_cost"].sum()


def _in_american_recessions(seed: int) -> Values:
    history = Source(UNITED_STATES, form="log-growth", unit="percent")
    for year, (since, until) in _RECESSIONS.items():
        path = Source(UNITED_STATES, **history.options, since=since, until=until, against=history)
        quarters = (pd.Period(until) - pd.Period(since)).n + 1
        economy = _lived("national", quarters, seed, shocks=path)
        for name in ("consumption", "investment"):
            yield f"us_{year}_{name}", _percent_over_normal(economy, name, quarters)
        rise = economy.last_aggregates["unemployment"] - economy.parameters.unemployment
        yield f"us_{year}_unemployment", 100.0 * rise
