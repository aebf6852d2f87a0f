"""The banking system: its regimes side by side, its findings, and agents against the histogram."""

import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tables import table

import abm
from abm.scenarios.banking_system.shocks import SHOCKS, random_history

SEEDS, YEARS, RECESSIONS = 20, 2000, 200
REGIMES = {
    "no-requirement": "none",
    "basel1": "Basel I",
    "basel2": "Basel II",
    "basel3": "Basel III",
    "bail-in": "bail-in",
    "bail-out": "bail-out",
}
SHOWN = {  # with their decimals
    "loans": ("Loans", 3),
    "loan_spread": ("Loan spread, %", 2),
    "capital_ratio": ("Capital ratio, %", 2),
    "return_on_equity": ("Return on equity, %", 1),
    "failing": ("Banks failing, % a year", 2),
    "failing_crisis": ("The same in a crisis", 1),
    "knock_on": ("Knock-on failures, % of all", 1),
    "links": ("Links", 1),
    "recession_failures": ("Deep recession: failures", 1),
    "recession_loans": ("Fall in loans, %", 1),
    "recession_spread": ("Rise in the spread, points", 2),
    "recession_public": ("Public cost, % of consumption", 2),
}
INDEPENDENT = Path(__file__).parents[1] / "tests/scenarios/banking_system/independent_values.toml"


def rules_of(scenario: str, **changes: object) -> Any:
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


def histories(rules: Any) -> list[pd.DataFrame]:
    """Return the long histories of a histogram of households, on the same luck in any regime."""
    chain = rules.parameters.transition
    return [rules.simulate(random_history(chain, YEARS, seed), seed) for seed in range(SEEDS)]


def interval(seeds: Iterable[float], decimals: int = 2) -> str:
    """Return a mean over seeds, with its 95% interval."""
    values = pd.Series(seeds)
    return f"{values.mean():.{decimals}f} ± {1.96 * values.sem():.{decimals}f}"


def regimes() -> Iterator[str]:
    """Yield each regime's means and their 95% intervals, and what misses the independent values."""
    independent, found, misses = tomllib.loads(INDEPENDENT.read_text()), {}, []
    for at, regime in enumerate(REGIMES):
        rules, shocks = rules_of(regime), SHOCKS.histories["deep_recession"]
        long = pd.DataFrame(map(long_run, histories(rules)))
        short = pd.DataFrame(deep_recession(rules.simulate(shocks, s)) for s in range(RECESSIONS))
        for name, seeds in (*long.items(), *short.items()):
            found.setdefault(name, []).append(seeds)
            mean, sd = (independent[name][part][at] for part in ("mean", "sd"))
            sd = np.clip(seeds.std(), sd, independent[name].get("highest_sd", sd))
            allowed = max(3 * sd * (2 / len(seeds)) ** 0.5, 0.03 * mean)
            if abs(seeds.mean() - mean) > allowed:
                misses.append(
                    f"{name}, {regime}: {seeds.mean():.4g} against {mean} ± {allowed:.2g}"
                )
    yield from table(
        ("", *REGIMES.values()),
        (
            (label, *(interval(seeds, decimals) for seeds in found[name]))
            for name, (label, decimals) in SHOWN.items()
        ),
    )
    yield ""
    missed, count = "; ".join(misses) or "none", len(found) * len(REGIMES)
    yield f"Of {count} figures, those that miss the independent values: {missed}."


def households() -> list[str]:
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
                "agents": 100 * lived["failures"].sum() / lived["open_banks"].sum(),
                "histogram": 100 * smooth["failures"].sum() / smooth["open_banks"].sum(),
                "strayed": len(economy.current_state().out_of_range),
            }
        )
        worst = max(worst, economy.current_state().largest_ledger_error)
    seeds = pd.DataFrame(rows)
    figures = {
        "100,000 households against the histogram: loans, spread and capital ratio": (
            f"{seeds[names].mean().abs().max():.1f}% or less"
        ),
        "Banks failing a year with those households, and with the histogram": (
            f"{seeds['agents'].mean():.2f}% and {seeds['histogram'].mean():.2f}%"
        ),
        f"Largest ledger error in {SEEDS * YEARS:,} years, and years out of range": (
            f"{worst:.0e} and {seeds['strayed'].sum()}"
        ),
    }
    return table(("`banking-system`", "figure"), figures.items())


def findings() -> list[str]:
    """Return the figures that the economy's page gives in words."""
    return table(("finding", "figure"), _findings())


def _findings() -> Iterator[tuple[str, str]]:
    """Yield paired differences and single events, each with its 95% interval over seeds."""
    one, spared, three = (
        pd.DataFrame(each.sum() for each in histories(rules))
        for rules in (
            rules_of("basel1"),
            rules_of("basel1", interbank_guarantee=True),
            rules_of("basel3"),
        )
    )
    yield (
        "Basel III adds to Basel I's spread, bp",
        interval(1e4 * (three - one)["loan_spread"] / YEARS),
    )
    yield "Basel I's failures", interval(one["failures"])
    yield "With interbank losses made good", interval(spared["failures"])
    yield "Seeds on which that is fewer", str((spared["failures"] < one["failures"]).sum())
    for scenario, history in (("bank-failure", "bank_failure"), ("rate-rise", "rate_rise")):
        for regulation in ("basel1", "basel3"):
            rules = rules_of(scenario, regulation=regulation)
            lived = [rules.simulate(SHOCKS.histories[history], seed)[10:13] for seed in range(100)]
            for name in ("failures", "knock_on_failures"):
                yield (
                    f"{scenario}, {regulation}, {name}",
                    interval([each[name].sum() for each in lived]),
                )
    gains = pd.DataFrame(
        1e4 * abm.load("banking-system", learning_seed=seed).welfare(regulation="basel1")["all"]
        for seed in range(4)
    )
    for decile, seeds in gains.items():
        yield f"Welfare of Basel III over Basel I, bp, decile {decile}", interval(seeds)
    limit, crunch = rules_of("berka-zimmermann"), abm.load("credit-crunch", agents=1).equilibrium
    for name in ("loans", "deposits", "loan_rate"):
        both = f"{limit.steady_state[name]:.4f} and {crunch.steady_state[name]:.4f}"
        yield f"With one bank, and in `credit-crunch`: {name}", both
