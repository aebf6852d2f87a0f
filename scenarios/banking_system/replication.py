"""Set the default economy beside facts, which stand in for a paper in `abm replicate`."""

from pathlib import Path

import numpy as np

from abm.core.declaration import Finding
from abm.core.equilibrium import solved
from abm.core.replication import judge_claims
from abm.scenarios.banking_system.equilibrium import SystemEquilibrium
from abm.scenarios.banking_system.parameters import STATES, SystemParameters
from abm.scenarios.banking_system.shocks import NORMAL, random_history

_YEARS = 6000


def replicate() -> list[Finding]:
    """Simulate Basel III and Basel I on the same luck, and judge each fact."""
    p = SystemParameters()
    rules, basel1 = (
        solved(SystemEquilibrium, each) for each in (p, p.changed({"regulation": "basel1"}))
    )
    lived = rules.simulate(random_history(p.transition, _YEARS, seed=1), seed=1)
    lived["failing"] = lived["failures"] / lived["open_banks"]
    mean = 100.0 * lived.mean()
    by_state = 100.0 * lived.groupby("outcome").mean()
    normal = by_state.loc[NORMAL]
    crisis = by_state.loc[STATES.index("crisis")]
    people = rules.opening.histogram.sum(axis=0)
    held = np.cumsum(people * rules.setting.wealth)
    top = 100.0 * (1.0 - np.interp([0.9, 0.99], people.cumsum(), held / held[-1]))
    spread, capital = (
        rules.steady_state[n] - basel1.steady_state[n] for n in ("loan_spread", "capital_ratio")
    )
    values = {
        "return_on_equity": mean["return_on_equity"],
        "loan_losses_normal": normal["loss_rate"],
        "loan_losses_crisis": crisis["loss_rate"],
        "failures_normal": normal["failing"],
        "failures_crisis": crisis["failing"],
        "capital_to_assets": mean["capital_to_assets"],
        "capital_ratio": mean["capital_ratio"],
        "spread_per_point": 100.0 * spread / capital,
        "wealth_top_10": top[0],
        "wealth_top_1": top[1],
    }
    return judge_claims(
        Path(__file__).with_name("published.toml"), {k: float(v) for k, v in values.items()}
    )
