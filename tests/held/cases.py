"""The runs whose results are held, written against the released interface alone.

`python tests/held/cases.py FOLDER [ECONOMY...]` stores their results with whichever `abm` Python
finds, so the same file serves the released code and this one.
"""

import json
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import abm

SAMPLES = Path(__file__).parent.parent / "tools/stored_runs"
SHIPPED = ("optimal", "lend-less", "buffer-target", "procyclical", "search-for-yield")
CASES = (*SHIPPED, "meddling", "variant", "sample")

# For each economy: how it opens, the change that surprises it, and a variant that takes other
# branches of its period. The grids are small, so that solving is quick.
ECONOMIES = {
    "credit-crunch": {
        "opening": {"grid_points": 300},
        "change": {"capital_requirement": 0.1},
        "variant": {"savers_earn": "deposit_rate", "loan_rate_base": "deposit_rate"},
    },
    "maturity": {
        "opening": {
            "case": "accelerator",
            "grid_points": 201,
            "gap_points": 5,
            "learning_periods": 600,
            "learning_burn_in": 100,
        },
        "change": {"monitoring_intensity": 0.3},
        "variant": {"case": "flexible"},
    },
    "firm-leverage": {
        "opening": {"capital_points": 9, "net_worth_points": 30, "shock_points": 16},
        "change": {"capital_requirement": 0.1},
        "variant": {"regulation": "none"},
    },
    "bank-capital": {
        "opening": {},
        "change": {"inflation_response": 1.3},
        "variant": {"variant": "bgg"},
    },
    "interbank": {
        "opening": {"merchant_banks": 5, "deposit_banks": 4},
        "change": {"liquidity_response": 10.0},
        "variant": {"regulation": "basel2", "liquidity_response": 50.0},
    },
    "banking-system": {
        "opening": {
            "merchant_banks": 7,
            "deposit_banks": 3,
            "grid_points": 70,
            "learning_periods": 600,
        },
        "change": {"interbank_guarantee": True},
        "variant": {"resolution": "bail-in", "countercyclical_rule": "credit_gap"},
    },
}
# Failures are rare, so this history brings them on, before and after the change.
_FAILURES = ["crisis", "crisis bank=1 loss=0.3", "tight", "normal bank=connected loss=0.4"]
_NEW_EVENTS = ("held less capital than its floor", "ended the year under its floor")
_AGENTS = 20_000  # more than two blocks of the kernels' sums


class Meddling(abm.BankBehaviour):
    """Changes every field that the economy honours, and counts the calls to fix their order."""

    def __init__(self):
        self.calls = 0

    def nudged(self, bank, hook, plan, **steps):
        self.calls += 1
        size = 1 + self.calls % 3
        honoured = [name for name in steps if bank.honours(hook, name)]
        return replace(plan, **{n: getattr(plan, n) + size * steps[n] for n in honoured})

    def raise_funds(self, bank, funding):
        return self.nudged(
            bank, "raise_funds", funding, equity=2e-4 * bank.loans, deposit_rate=1e-4
        )

    def lend(self, bank, offer):
        return self.nudged(bank, "lend", offer, limit=-1e-3 * offer.limit, rate=2e-5)

    def lend_to_banks(self, bank, offer):
        return self.nudged(bank, "lend_to_banks", offer, limit=-1e-3 * offer.limit)

    def repay(self, bank, repayment):
        return self.nudged(bank, "repay", repayment, share=-1e-3)

    def pay_dividend(self, bank, payout):
        return self.nudged(bank, "pay_dividend", payout, dividend=-0.02 * max(payout.dividend, 0))


def corrected(economy, case):
    """Return why a case's results are no longer the released ones, or nothing if they are."""
    if economy == "banking-system" and case not in ("optimal", "variant", "sample"):
        return "a behaviour's limit is a ceiling, which banks used to pass"
    return ""


def without_new_events(texts, more=()):
    """Return texts as a list, less the events that the release did not log, and `more`."""
    texts = texts.ravel().tolist()
    if not any(text.startswith("{") for text in texts):
        return texts
    return [
        [
            (row, event)
            for row, said in sorted(json.loads(text).items())
            for event in said.split("; ")
            if not event.startswith(_NEW_EVENTS + more)
        ]
        for text in texts
    ]


def results(economy, case):
    """Return every array of a case's stored run, by file and name."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", abm.OutOfRangeWarning)
        folder = Path(scratch, "run")
        if case == "sample":
            _continue_sample(economy, folder)
        else:
            _run_afresh(economy, case, folder)
        return _arrays(folder)


def _run_afresh(name, case, folder):
    """Go through a write, a change of parameters, a fork and a resume."""
    settings = ECONOMIES[name]
    parameters = settings["opening"] | (settings["variant"] if case == "variant" else {})
    behaviour = case if case in SHIPPED else Meddling if case == "meddling" else "optimal"
    shocks = 2 * _FAILURES if name == "banking-system" else "random"
    economy = abm.load(
        name, agents=_AGENTS, seed=3, shocks=shocks, behaviour=behaviour, **parameters
    )
    economy.run(4)
    wealth = economy.population.kind.wealth
    setattr(economy.agent(7), wealth, 1.5 * getattr(economy.agent(7), wealth) + 0.1)
    if case != "variant":
        economy.change(**settings["change"])
    economy.run(2)
    fork = economy.fork()
    fork.run(2)
    abm.save_run(fork, folder)
    abm.resume(folder, 2, behaviour=behaviour)


def _continue_sample(name, folder):
    """Go on from a released run. Its rules are stored with it, so nothing is solved."""
    economy = abm.open_run(SAMPLES / f"format-1-{name}")
    economy.change(behaviour="optimal")
    economy.run(5)
    abm.save_run(economy, folder)


def _arrays(folder):
    arrays = {}
    for file in ("records", "columns", "tape", "rules"):
        with np.load(folder / f"{file}.npz") as stored:
            arrays |= {f"{file}/{name}": values for name, values in stored.items()}
    manifest = json.loads((folder / "run.json").read_text())
    for account, items in manifest["ledger"].items():
        arrays |= {f"ledger/{account}/{item}": np.array(value) for item, value in items.items()}
    for name in ("shocks", "out_of_range_periods", "out_of_range_reasons"):
        arrays[f"run/{name}"] = np.array(manifest[name])
    return arrays


def without_reports():
    """Reports take longer to draw than these runs take to live."""
    from abm.tools import report

    report.report_html = lambda economy: ""


if __name__ == "__main__":
    without_reports()
    for economy in sys.argv[2:] or ECONOMIES:
        for case in CASES:
            np.savez(Path(sys.argv[1], f"{economy}.{case}.npz"), **results(economy, case))
