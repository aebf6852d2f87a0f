"""Stress tests with every channel at once, timed once their inputs are loaded."""

import tracemalloc
import warnings
from typing import Any

import numpy as np
import pandas as pd
from meters import seconds
from stress import network
from tables import duration, table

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


def loaded(tables: dict[str, Any], draws: int = 0, **more: Any) -> Inputs:
    """Read the tables. With `draws`, the exposures give way to so many reconstructions."""
    options = EVERY_CHANNEL | ({"draws": draws} if draws else {})
    if draws:
        more |= {"exposures": None, "reconstruct": "ensemble"}
    with warnings.catch_warnings(action="ignore"):
        return read_inputs(Request(**tables | more, options=options))


def row(title: str, inputs: Inputs, repeats: int, target: str) -> tuple[str, ...]:
    """Time a test, and then run it again to find the memory that it takes."""
    taken = seconds(lambda: run_inputs(inputs), repeats)
    tracemalloc.start()
    totals = (result := run_inputs(inputs)).totals
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    fate = f"{len(result.defaulted):,} fail in {totals['rounds']} rounds; {totals['runs']:,} runs"
    return title, fate, duration(taken), f"{peak / 1e6:,.1f} MB", target


def measure() -> list[str]:
    """Return the table."""
    small = invented(121, 14, 2_000)
    run_inputs(loaded(small, 3))  # to compile
    rows = [
        row(f"{banks:,} banks, 20 assets, {10 * banks:,} exposures", inputs, repeats, target)
        for banks, repeats, target in ((4_335, 5, "0.2 s"), (10_000, 5, ""), (100_000, 1, "10 s"))
        for inputs in [loaded(invented(banks, 20, 10 * banks))]
    ]
    ensemble = "121 banks, 14 assets, in 1,000 networks, with their reconstruction"
    rows.append(row(ensemble, loaded(small, 1_000), 1, "10 s"))
    reverse = "121 banks, reverse: "
    scaled = loaded(small, reverse="failures=60")
    rows.append(row(f"{reverse}the multiple that fells 60", scaled, 5, "1 s"))
    options = {name: value for name, value in EVERY_CHANNEL.items() if name != "tax_rate"}
    for search, words in (("each", "14 assets"), ("worst", "65 directions")):
        request = Request(**small | {"loss_rates": search}, reverse="failures=60", options=options)
        rows.append(row(f"{reverse}`{search}` of {words}", read_inputs(request), 1, ""))
    return table(("test", "outcome", "time", "memory", "target"), rows)
