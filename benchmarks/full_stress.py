"""Stress tests with every channel at once, timed once their inputs are loaded."""

import statistics
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from meters import seconds
from scaling import LINEAR
from stress import network
from tables import Target, duration, memory, table

from abm.tools.contagion.inputs import Inputs, read_inputs
from abm.tools.contagion.request import Request
from abm.tools.contagion.run import run_inputs

EVERY_CHANNEL = {
    "max_leverage": 25,
    "min_capital": 0.005,
    "run_share": 0.5,
    "run_trigger": 0.02,
    "callable_share": 0.3,
    "central_bank": "market",
    "fire_sale_impact": 0.2,
    "tax_rate": 0.2,
}
_SUFFIXES = np.array([f"/{copy}" for copy in range(10)], object)


def invented(banks: int, assets: int, links: int) -> dict[str, Any]:
    """Return the tables of a system and of three bad years. Half of the assets are loans."""
    rng = np.random.default_rng(2)
    lender, borrower, amount, _, _ = network(banks, links)
    lent = np.bincount(lender, amount, banks)
    borrowed = np.bincount(borrower, amount, banks)
    outside = 9.0 * np.maximum(lent, borrowed) + 1.0
    total = outside + lent
    names = np.array([f"Bank {number}" for number in range(banks)], object)
    sheets = {
        "bank": names,
        "total_assets": total,
        "equity": total * rng.uniform(0.04, 0.11, banks),
        "interbank_assets": lent,
        "interbank_liabilities": borrowed,
        "cash": outside * rng.uniform(0.02, 0.1, banks),
        "uninsured_deposits": outside * rng.uniform(0.1, 0.6, banks),
        "risk_weighted_assets": 0.5 * total,
        "income": 0.005 * total,
    }
    kinds = np.resize(["loans", "bonds", "loans", "long bonds"], assets)
    labels = np.array([f"{kind} {number}" for number, kind in enumerate(kinds)], object)
    held = 0.88 * outside[:, None] * rng.dirichlet(np.ones(assets), banks)
    hidden = held * (kinds == "long bonds") * rng.uniform(0.0, 0.15, (banks, 1))
    holdings = {
        "bank": np.repeat(names, assets),
        "asset": np.tile(labels, banks),
        "amount": held.ravel(),
        "unrealised_loss": hidden.ravel(),
    }
    terms = {
        "asset": labels,
        "valued_at": np.where(kinds == "bonds", "market", "cost"),
        "sale_order": np.select([kinds == "bonds", kinds == "long bonds"], [1, 2], np.nan),
        "haircut": np.where(kinds == "long bonds", 0.3, np.nan),
    }
    rates = {
        "asset": np.tile(labels, 3),
        "period": np.repeat([2026, 2027, 2028], assets),
        "loss_rate": np.tile(np.where(kinds == "loans", 0.0375, 0.0), 3),
    }
    loans = {"lender": names[lender], "borrower": names[borrower], "amount": amount}
    columns = {"banks": sheets, "holdings": holdings, "assets": terms, "loss_rates": rates}
    return {name: pd.DataFrame(each) for name, each in (columns | {"exposures": loans}).items()}


def tenfold(tables: dict[str, Any]) -> dict[str, Any]:
    """Return ten copies of each bank, which lend across the copies and so fare alike."""
    shifts = np.random.default_rng(3).integers(10, size=len(tables["exposures"]))

    def copies(name: str, **offsets: Any) -> pd.DataFrame:
        frame = tables[name]
        return pd.concat(
            frame.assign(
                **{
                    column: frame[column] + _SUFFIXES[(copy + offset) % 10]
                    for column, offset in offsets.items()
                }
            )
            for copy in range(10)
        )

    return tables | {
        "banks": copies("banks", bank=0),
        "holdings": copies("holdings", bank=0),
        "exposures": copies("exposures", lender=shifts, borrower=0),
    }


def loaded(tables: dict[str, Any], draws: int = 0, **more: Any) -> Inputs:
    """Read the tables. With `draws`, the exposures give way to so many reconstructions."""
    options = EVERY_CHANNEL | ({"draws": draws} if draws else {})
    if draws:
        more |= {"exposures": None, "reconstruct": "ensemble"}
    with warnings.catch_warnings(action="ignore"):
        return read_inputs(Request(**tables | more, options=options))


class Measured(NamedTuple):
    """A test's outcome in words, its time in seconds, and its peak of memory in bytes."""

    outcome: str
    time: float
    peak: int


def measured(load: Callable[[], Inputs], repeats: int) -> Measured:
    """Time a test, and run it once more to find its memory. Each run gets new inputs."""
    times = [seconds(partial(run_inputs, load())) for _ in range(repeats)]
    inputs = load()
    tracemalloc.start()
    result = run_inputs(inputs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    rounds = result.totals["rounds"]
    outcome = f"{len(result.defaulted):,} fail by round {rounds}; {result.totals['runs']:,} runs"
    return Measured(outcome, statistics.median(times), peak)


def measure() -> list[str | Target]:
    """Return the table, and the targets."""
    small = invented(121, 14, 2_000)
    run_inputs(loaded(small, 3))  # to compile
    middling = invented(10_000, 20, 100_000)
    usual = measured(partial(loaded, invented(4_335, 20, 43_350)), 5)
    tenth = measured(partial(loaded, middling), 5)
    large = measured(partial(loaded, tenfold(middling)), 1)
    networks = measured(partial(loaded, small, 1_000), 1)
    reverse = partial(loaded, small, reverse="failures=60")
    scaled = measured(reverse, 5)
    worst = measured(partial(reverse, loss_rates="worst"), 1)
    tests = {
        "4,335 banks, 20 assets, 43,350 exposures": usual,
        "10,000 banks, 20 assets, 100,000 exposures": tenth,
        "100,000 banks, 20 assets, a million exposures": large,
        "121 banks, 14 assets, in 1,000 networks, with their reconstruction": networks,
        "121 banks, reverse: the multiple of the shock that fells 60": scaled,
        "The same for each of 14 assets": measured(partial(reverse, loss_rates="each"), 3),
        "The same for each of the 65 mixes of `worst`": worst,
    }
    rows = [(name, m.outcome, duration(m.time), memory(m.peak)) for name, m in tests.items()]
    slower = large.time / tenth.time
    larger = large.peak / tenth.peak
    return [
        *table(("test", "outcome", "time", "further memory"), rows),
        Target(
            "Every stress channel on 4,335 banks in 0.2 s", duration(usual.time), usual.time < 0.2
        ),
        Target("The same on 100,000 banks in 10 s", duration(large.time), large.time < 10.0),
        Target(
            "1,000 networks of 121 banks through the full cascade in 10 s",
            duration(networks.time),
            networks.time < 10.0,
        ),
        Target(
            "A reverse stress test of 121 banks in 1 s",
            f"{duration(scaled.time)} for a given shock; `worst` makes 65 such searches, in "
            + duration(worst.time),
            scaled.time < 1.0,
        ),
        Target(
            "A stress test's time and memory linear from 10,000 to 100,000 banks",
            f"{slower:.1f} times as long, and {larger:.1f} times the memory",
            max(slower, larger) <= 10 * LINEAR,
        ),
    ]
