"""Clearing beside a linear programme, and a whole stress test from files at the limits."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from meters import seconds
from scipy import sparse
from scipy.optimize import linprog
from tables import duration, table

import abm
from abm.kernels.networks.cascades import STANDING, Rule, System, clear
from abm.kernels.networks.claims import claims_among


def network(banks: int, links: int) -> tuple[np.ndarray, ...]:
    """Return loans and outside positions. Equity is 2% of assets, a quarter of them interbank."""
    rng = np.random.default_rng(0)
    pairs = rng.choice(banks * (banks - 1), links, replace=False)
    lender = pairs // (banks - 1)
    borrower = (lender + 1 + pairs % (banks - 1)) % banks
    amount = rng.lognormal(0.0, 1.0, links)
    lent, borrowed = (np.bincount(end, amount, banks) for end in (lender, borrower))
    assets = 3.0 * np.maximum(lent, borrowed) + 1.0
    return lender, borrower, amount, assets, 0.98 * (assets + lent) - borrowed


def against_highs(banks: int, links: int, struck: float) -> tuple[str, ...]:
    """Both start from the list of loans. A share of the banks lose half their external assets."""
    lender, borrower, amount, assets, liabilities = network(banks, links)
    loss = 0.5 * assets * (np.random.default_rng(1).random(banks) < struck)
    answers = {}

    def ours() -> None:
        claims = claims_among(banks, lender, borrower, amount)
        answers["ours"] = clear(System(assets, liabilities, 0.0 * assets, claims), loss, Rule())

    def highs() -> None:
        held = sparse.csr_array((amount, (lender, borrower)), (banks, banks))
        owed = liabilities + held.sum(axis=0)
        limits = sparse.diags_array(owed) - held, assets - loss
        paid = linprog(-owed, *limits, bounds=(0, 1), method="highs").x
        answers["highs"] = assets - loss + held @ paid - owed

    ours()
    fast, slow, end = seconds(ours, 21), seconds(highs, 1), answers["ours"]
    gap = np.abs(end.equity - answers["highs"]).max()
    return f"{(end.failed_in != STANDING).sum():,}", duration(fast), duration(slow), f"{gap:.0e}"


def senior_depositors(banks: int, links: int) -> tuple[str, ...]:
    """The hardest case: banks bear every loss, so that it echoes until nearly all have failed."""
    lender, borrower, amount, assets, liabilities = network(banks, links)
    loss = 0.5 * assets * (np.random.default_rng(1).random(banks) < 0.1)

    def failures() -> int:
        system = System(
            assets, liabilities, 0.0 * assets, claims_among(banks, lender, borrower, amount)
        )
        return int((clear(system, loss, Rule(depositors_first=True)).failed_in != STANDING).sum())

    return f"{failures():,}, with senior depositors", duration(seconds(failures, 21)), "", ""


def from_files(banks: int, links: int) -> tuple[str, ...]:
    """Time `abm.stress` on CSV files, reading and checking included."""
    lender, borrower, amount, assets, liabilities = network(banks, links)
    names = np.array([f"Bank {number}" for number in range(banks)], object)
    sheets = {"bank": names, "external_assets": assets, "external_liabilities": liabilities}
    loans = {"lender": names[lender], "borrower": names[borrower], "amount": amount}
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("banks.csv", "exposures.csv")]
        for file, columns in zip(files, (sheets, loans), strict=True):
            pd.DataFrame(columns).to_csv(file, index=False)
        taken = seconds(lambda: abm.stress(*files, "5%"), 1)
    return f"{banks:,}", f"{links:,}", duration(taken)


def measure() -> list[str]:
    """Return the table of clearings, and that of whole tests."""
    size = 10_000, 200_000
    clearings = [
        *(against_highs(*size, struck) for struck in (0.02, 0.1)),
        senior_depositors(*size),
    ]
    from_files(100, 500)  # to compile
    whole = [from_files(*size), from_files(100_000, 5_000_000)]
    return [
        *table(("banks that fail", "ours", "HiGHS", "largest difference"), clearings),
        "",
        *table(("banks", "exposures", "the whole test, from CSV files"), whole),
    ]
