"""The national economy: its speed, its regimes and options, and its whole range of parameters."""

import runpy
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from subprocess import run

import numpy as np
import pandas as pd
from economies import solve_time
from meters import seconds
from tables import Target, duration, table

import abm
from abm.scenarios.national.views.banks import fates

INVENTED = runpy.run_path(str(Path(__file__).parent.parent / "tests/invented.py"))
SEEDS = range(1, 6)
QUARTERS = 33
DRAWS = 200


def speed() -> Iterator[str | Target]:
    """Time a solve, a quarter of a million households, and whole commands."""
    economy = abm.load("national", banks=INVENTED["random_banks"](50), agents=1_000_000)
    economy.run(3)
    quarter = seconds(economy.step, 20)
    solved = solve_time(economy)
    whole = {count: _command(count) for count in (121, 1000)}
    rows = [("A solve", solved), ("A quarter of a million households and 50 banks", quarter)]
    rows += [(f"`abm run` of {count:,} banks, with its report", t) for count, t in whole.items()]
    yield from table(("`national`", "time"), ((what, duration(time)) for what, time in rows))
    yield Target("`national` solves in 2 s", duration(solved), solved <= 2.0)
    yield Target(
        "A quarter of a million households and 50 banks in 40 ms",
        duration(quarter),
        quarter <= 0.04,
    )
    yield Target("A run of 121 banks in 10 s", duration(whole[121]), whole[121] <= 10.0)


def _command(banks: int) -> float:
    """Each table is new, so the solve is counted too."""
    with tempfile.TemporaryDirectory() as folder:
        INVENTED["random_banks"](banks, None).to_csv(Path(folder, "mine.csv"), index=False)
        command = [sys.executable, "-m", "abm", "run", "national", "--banks", "mine.csv"]
        return seconds(lambda: run(command, cwd=folder, check=True, capture_output=True))


def _lived(scenario: str, seed: int, **settings: object) -> abm.Economy:
    economy = abm.load(scenario, seed=seed, **settings)
    economy.run(QUARTERS)
    return economy


def _worst(economy: abm.Economy) -> dict[str, float]:
    lived = economy.aggregates
    normal = economy.opening_rules.steady_state
    found = fates(economy)
    return {
        "output lost": 25.0 * (1.0 - lived["output"][1:21]).sum(),
        "consumption, %": 100.0 * (lived["consumption"].min() / normal["consumption"] - 1.0),
        "banks' loans, %": 100.0 * (lived["bank_loans"].min() / normal["loans"] - 1.0),
        "spread, points": 400.0 * (lived["loan_spread"].max() - normal["loan_spread"]),
        "lowest ratio": 100.0 * lived["capital_ratio"].min(),
        "banks run on": found.run_on.sum(),
        "banks failing": np.count_nonzero(found.failures),
    }


def _on_the_same_demand(cases: dict[str, tuple[str, dict]], measure) -> list[str]:
    """Return each case's means over the seeds, with the deviations in brackets."""
    warnings.simplefilter("ignore", UserWarning)  # thin banks open under their requirements
    demand = {seed: _lived("national", seed).underlying_shocks().values for seed in SEEDS}
    rows = []
    for label, (scenario, settings) in cases.items():
        runs = (_lived(scenario, seed, shocks=demand[seed], **settings) for seed in SEEDS)
        found = pd.DataFrame(map(measure, runs))
        rows.append(
            (label, *(f"{each.mean():.1f} ({each.std():.1f})" for _, each in found.items()))
        )
    return table(("", *found), rows)


def regimes() -> list[str]:
    """Put the invented banks through the benchmark's demand under other rules."""
    names = ("benchmark", "releasable-buffer", "thin-capital", "no-last-resort")
    cases = {f"`{name}`": (f"national:{name}", {}) for name in names}
    cases["`rate_response` 0"] = "national", {"rate_response": 0.0}
    return _on_the_same_demand(cases, _worst)


class _Daring(abm.BankBehaviour):
    def lend(self, bank, offer):
        return abm.LoanOffer(2.0 * offer.limit, offer.rate, 2.0)


def _tested_facts(economy: abm.Economy) -> dict[str, float]:
    lived = economy.aggregates
    normal = economy.opening_rules.steady_state
    third_year = 100.0 * (lived.loc[12] / pd.Series(normal) - 1.0)
    return {
        "consumption, %": third_year["consumption"],
        "investment, %": third_year["investment"],
        "loans, %": third_year["loans"],
        "unemployment, points": 100.0 * (lived["unemployment"][12] - normal["unemployment"]),
        "output at five years, %": 100.0 * (lived["output"][20] - 1.0),
        "worst year's losses, %": 400.0 * lived["loan_losses"].rolling(4).mean().max(),
        "fiscal cost, %": 25.0 * lived["public_cost"].sum(),
        "core, %": 100.0 * lived["core_banks"].mean() / len(economy.banks),
        "failures": lived["failures"].sum(),
    }


def options() -> list[str]:
    """Turn on each option in turn, and measure the facts that were tests."""
    banks = abm.load("national").parameters.table
    # The most concentrated network: each bank lends all that it can to the next in size.
    lent = np.minimum(banks["interbank_assets"], np.roll(banks["interbank_liabilities"], -1))
    ring = pd.DataFrame(
        {"lender": banks.names, "borrower": np.roll(banks.names, -1), "amount": lent}
    )
    settings = {
        "None": {},
        "`job_loss_scar` 0.15": {"job_loss_scar": 0.15},
        "`resolution_cleanup` 1": {"resolution_cleanup": 1.0},
        "`exposures` in a ring": {"exposures": ring},
        "All banks double `risk_appetite`": {"behaviour": _Daring()},
        "The same, with `risk_seeking_effect` 0.2": {
            "behaviour": _Daring(),
            "risk_seeking_effect": 0.2,
        },
    }
    lines = _on_the_same_demand(
        {label: ("national", each) for label, each in settings.items()}, _tested_facts
    )
    return [*lines, "| The facts | -9.1 | -25.7 | -11.3 | 3.5 | -10.3 | 2.55 | 5.9 | 23 to 28 | |"]


def draws() -> Iterator[str | Target]:
    """Draw all parameters at once, on random tables, and live through calm, a slump and a run."""
    warnings.simplefilter("ignore", UserWarning)
    found = []
    errors = []
    for seed in range(DRAWS):
        try:
            economy = INVENTED["through_the_ordeal"](seed)
        except abm.AbmError as error:
            errors.append(f"draw {seed}: {error}")
            continue
        lived = economy.aggregates
        found.append(
            {
                "stray": (lived["output"][:9] - 1.0).abs().max(),
                "calm failures": lived["failures"][:9].sum() > 0,
                "lowest": lived["output"].min(),
                "ledger": economy.current_state().largest_ledger_error,
                "out of range": bool(economy.current_state().out_of_range),
            }
        )
    print(*errors, sep="\n")
    lived = pd.DataFrame(found)
    yield from table(
        (f"In {DRAWS} draws", "figure"),
        [
            ("Errors", len(errors)),
            ("The largest gap in the accounts, over all assets", f"{lived['ledger'].max():.0e}"),
            (
                "Output's greatest move in the two calm years, in the median draw",
                f"{lived['stray'].median():.1%}",
            ),
            ("The same in the worst draw", f"{lived['stray'].max():.0%}"),
            ("Draws in which a bank fails in those years", lived["calm failures"].sum()),
            ("Draws that warn of a price at its limit", lived["out of range"].sum()),
            ("The lowest output, under normal", f"{1.0 - lived['lowest'].min():.0%}"),
        ],
    )
    yield Target(
        f"{DRAWS} draws of all of `national`'s parameters give no error",
        f"{len(errors)} errors",
        not errors,
    )
