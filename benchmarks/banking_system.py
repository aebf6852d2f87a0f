"""The banking system: its speed, its regimes side by side, and the agents against the histogram.

Name `speed`, `regimes`, `agents` or `findings` to run only that part.
"""

import resource
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from population import seconds

import abm
from abm.core.equilibrium import solve_afresh
from abm.scenarios.banking_system.cycle import SHOCKS, random_history

SEEDS, YEARS, RECESSIONS = 20, 2000, 200
REGIMES = ("no-requirement", "basel1", "basel2", "basel3", "bail-in", "bail-out")
INDEPENDENT = Path(__file__).parents[1] / "tests/scenarios/banking_system/independent_values.toml"


def rules_of(scenario: str, **changes: object):
    """Return a scenario's equilibrium."""
    return abm.load(f"banking-system:{scenario}", agents=1, **changes).equilibrium


def long_run(lived: pd.DataFrame) -> dict[str, float]:
    """Return the figures of one long history, with rates in percent."""
    mean, by_outcome = lived.mean(), lived.groupby("outcome")[["failures", "open_banks"]].sum()
    failing = 100 * by_outcome["failures"] / by_outcome["open_banks"]
    percent = 100 * mean[["loan_spread", "capital_ratio", "deposit_bank_capital"]]
    return {
        **mean[["loans", "deposits", "links"]],
        **percent,
        "return_on_equity": 100
        * np.average(lived["return_on_equity"], weights=lived["bank_equity"]),
        "failing": 100 * mean["failures"] / mean["open_banks"],
        "failing_normal": failing[0],
        "failing_crisis": failing[3],
        "knock_on": 100 * mean["knock_on_failures"] / mean["failures"],
    }


def deep_recession(lived: pd.DataFrame) -> dict[str, float]:
    """Return the figures of one deep recession, against its first year, whose loans came before."""
    before, after = lived.iloc[30], lived[30:]
    return {
        "recession_failures": after["failures"].sum(),
        "recession_loans": 100 * (1 - after["loans"].min() / before["loans"]),
        "recession_spread": 100 * (after["loan_spread"].max() - before["loan_spread"]),
        "recession_public": 100 * after["public_cost"].sum() / before["consumption"],
    }


def histories(rules) -> list[pd.DataFrame]:
    """Return the long histories of a histogram of households, on the same luck in any regime."""
    chain = rules.parameters.transition
    return [rules.simulate(random_history(chain, YEARS, seed), seed) for seed in range(SEEDS)]


def regimes() -> None:
    """Print each regime's means and their 95% intervals, and what misses the independent values."""
    independent, table, misses = tomllib.loads(INDEPENDENT.read_text()), {}, []
    for at, regime in enumerate(REGIMES):
        rules, shocks = rules_of(regime), SHOCKS.histories["deep_recession"]
        long = pd.DataFrame(map(long_run, histories(rules)))
        short = pd.DataFrame(deep_recession(rules.simulate(shocks, s)) for s in range(RECESSIONS))
        for name, seeds in (*long.items(), *short.items()):
            table.setdefault(name, {})[regime] = f"{seeds.mean():.4g} ± {1.96 * seeds.sem():.2g}"
            mean, sd = (independent[name][part][at] for part in ("mean", "sd"))
            sd = np.clip(seeds.std(), sd, independent[name].get("highest_sd", sd))
            allowed = max(3 * sd * (2 / len(seeds)) ** 0.5, 0.03 * mean)
            if abs(seeds.mean() - mean) > allowed:
                misses.append(
                    f"{name}, {regime}: {seeds.mean():.4g} against {mean} ± {allowed:.2g}"
                )
    print(pd.DataFrame(table).T.to_string())
    print(f"Outside the allowance, of {len(table) * len(REGIMES)}:", *misses or ["none"], sep="\n")


def agents() -> None:
    """Live through the long histories with 100,000 households, beside the histogram."""
    rows, worst = [], 0.0
    for seed in range(SEEDS):
        economy = abm.load("banking-system", shocks="random", seed=seed)
        economy.run(YEARS)
        lived, smooth = economy.aggregates, economy.equilibrium.simulate(economy.shocks, seed)
        names = ["loans", "loan_spread", "capital_ratio"]
        rows.append(
            {
                **100 * (lived[names].mean() / smooth[names].mean() - 1),
                "failing, agents": 100 * lived["failures"].sum() / lived["open_banks"].sum(),
                "failing, histogram": 100 * smooth["failures"].sum() / smooth["open_banks"].sum(),
                "loans in a year": lived["loans"].min(),
                "loans in another": lived["loans"].max(),
                "fewest open banks": lived["open_banks"].min(),
                "years out of range": len(economy.current_state().out_of_range),
            }
        )
        worst = max(worst, economy.current_state().largest_ledger_error)
    print(pd.DataFrame(rows).agg(["min", "mean", "max"]).T.to_string(), f"\nLedger: {worst:.0e}")


def findings() -> None:
    """Print paired differences and single events, each with its 95% interval over seeds."""

    def say(what: str, seeds) -> None:
        print(f"{what}: {np.mean(seeds):.4g} ± {1.96 * pd.Series(seeds).sem():.2g}")

    one, spared, three = (
        pd.DataFrame(each.sum() for each in histories(rules))
        for rules in (
            rules_of("basel1"),
            rules_of("basel1", interbank_guarantee=True),
            rules_of("basel3"),
        )
    )
    say("Basel III adds to Basel I's spread, bp", 1e4 * (three - one)["loan_spread"] / YEARS)
    say("Basel I's failures", one["failures"])
    say("With interbank losses made good", spared["failures"])
    print("Seeds on which that is fewer:", (spared["failures"] < one["failures"]).sum())
    for scenario, history in (("bank-failure", "bank_failure"), ("rate-rise", "rate_rise")):
        for regulation in ("basel1", "basel3"):
            rules = rules_of(scenario, regulation=regulation)
            lived = [rules.simulate(SHOCKS.histories[history], seed)[10:13] for seed in range(100)]
            for name in ("failures", "knock_on_failures"):
                say(f"{scenario}, {regulation}, {name}", [each[name].sum() for each in lived])
    gains = pd.DataFrame(
        1e4 * abm.load("banking-system", learning_seed=seed).welfare(regulation="basel1")["all"]
        for seed in range(4)
    )
    for decile, seeds in gains.items():
        say(f"Welfare of Basel III over Basel I, bp, decile {decile}", seeds)
    limit, crunch = rules_of("berka-zimmermann"), abm.load("credit-crunch", agents=1).equilibrium
    for name in ("loans", "deposits", "loan_rate"):
        print(
            f"Limit case, {name}: {limit.steady_state[name]:.4f}, {crunch.steady_state[name]:.4f}"
        )


def speed() -> None:
    """Time the default solve, and a period of a million households and 200 banks."""
    rules = rules_of("benchmark")
    print(f"A solve: {seconds(lambda: solve_afresh(type(rules), rules.parameters), 3):.1f} s")
    banks = {"merchant_banks": 140, "deposit_banks": 60}
    economy = abm.load("banking-system", agents=1_000_000, shocks="random", **banks)
    economy.run(3)
    taken, memory = seconds(economy.step, 30), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"A million households and 200 banks: {1e3 * taken:.0f} ms, {memory / 1e3:.0f} MB")


if __name__ == "__main__":
    for part in (speed, regimes, agents, findings):
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
