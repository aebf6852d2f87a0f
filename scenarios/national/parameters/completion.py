"""Fill in what a table of banks leaves out, and pool its smallest banks."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from abm.kernels.arrays import Flags, Floats
from abm.kernels.banks.sheets import SECURITIES_AS_CASH, stressed_outflows
from abm.scenarios.national.parameters.table import AMOUNTS, RATIOS, BankTable, KnownLoans

INTERBANK_WEIGHT = 0.2
_HEAVIEST_ASSUMED_WEIGHT = 1.5  # on loans; it binds for a bank that holds little but cash and bonds

# What is assumed where a column is absent or a cell is blank
ASSUMPTIONS = {
    "risk_weighted_assets": "35% of assets",
    "interbank_assets": "5% of assets",
    "interbank_liabilities": "as much as the interbank assets",
    "securities": "15% of assets",
    "reserves": "6% of assets, or enough for a liquidity ratio of 1.2",
    "loans": "80% of the remaining assets",
    "uninsured_share": "45% of deposits",
    "loss_sensitivity": "drawn at random, by the seed",
}


@dataclass(frozen=True, eq=False)
class Completed:
    """Every column, in the table's money. `assumed` marks the cells that were filled in.

    `deposits` are all debts but those to banks. `loss_sensitivity` and `capital_requirement`
    keep NaN where the seed or a parameter will stand in. `pooled` counts the banks in the last row.
    """

    source: str
    names: tuple[str, ...]
    kinds: tuple[str, ...]
    columns: Mapping[str, Floats]
    assumed: Mapping[str, Flags]
    exposures: KnownLoans | None
    pooled: int = 0

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def weighted_interbank_assets(self) -> Floats:
        """The part of risk-weighted assets that loans to banks account for: at most half."""
        weighted = INTERBANK_WEIGHT * self["interbank_assets"]
        return np.minimum(weighted, 0.5 * self["risk_weighted_assets"])


@lru_cache(maxsize=8)
def completed(table: BankTable, pool_beyond: int) -> Completed:
    """Return the table with its gaps filled, and the banks beyond a number pooled into one."""
    given = {name: table.column(name) for name in (*AMOUNTS, *RATIOS)}
    known = table.exposures
    if known is not None:
        sides = {"interbank_assets": known.lender, "interbank_liabilities": known.borrower}
        for name, side in sides.items():
            given[name] = _or(
                given[name], np.bincount(side, known.amount, len(table)).astype(float)
            )
    with np.errstate(all="ignore"):  # impossible figures are named later, all at once
        columns = _filled(given)
        lends_little = columns["loans"] < 0.5 * columns["total_assets"]
        net_lender = columns["interbank_assets"] > columns["interbank_liabilities"]
    usual = np.where(lends_little | net_lender, "deposit", "merchant").tolist()
    whole = Completed(
        table.source,
        tuple(table.names),
        tuple(own or other for own, other in zip(table.kinds, usual, strict=True)),
        columns,
        {name: np.isnan(given[name]) for name in ASSUMPTIONS},
        known,
    )
    return _pooled(whole, pool_beyond) if 0 < pool_beyond < len(table) - 1 else whole


def _or(given: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(given), otherwise, given)


def _filled(given: Mapping[str, Floats]) -> dict[str, Floats]:
    total = given["total_assets"]
    debts = total - given["equity"]
    parts = ("loans", "securities", "reserves", "interbank_assets")
    unexplained = np.maximum(total - sum(np.nan_to_num(given[name]) for name in parts), 0.0)

    # An assumption must not be the cause of a refusal, so it shrinks where it would not fit.
    usual = total * (0.05 * np.isnan(given["interbank_assets"]))
    usual += total * (0.15 * np.isnan(given["securities"]))
    fit = np.where(usual >= unexplained, 0.5 * unexplained / np.maximum(usual, 1e-300), 1.0)
    lent = _or(given["interbank_assets"], 0.05 * total * fit)
    securities = _or(given["securities"], 0.15 * total * fit)
    room = np.maximum(debts - _or(given["deposits"], 0.1 * debts), 0.0)
    owed = _or(given["interbank_liabilities"], np.minimum(lent, room))

    funding = debts - owed
    insured = (1.0 - _or(given["uninsured_share"], 0.45)) * _or(given["deposits"], funding)
    outflows = stressed_outflows(funding, funding - insured, lent, owed)
    enough = np.maximum(0.06 * total, 1.2 * outflows - SECURITIES_AS_CASH * securities)
    left = np.maximum(total - lent - securities, 0.0)
    spare = np.maximum(left - np.nan_to_num(given["loans"]), 0.0)
    reserves = _or(given["reserves"], np.minimum(enough, 0.5 * spare))
    loans = _or(given["loans"], 0.8 * np.maximum(left - reserves, 0.0))
    weighted = np.minimum(0.35 * total, _HEAVIEST_ASSUMED_WEIGHT * loans + INTERBANK_WEIGHT * lent)
    return dict(given) | {
        "risk_weighted_assets": _or(given["risk_weighted_assets"], weighted),
        "loans": loans,
        "securities": securities,
        "reserves": reserves,
        "interbank_assets": lent,
        "interbank_liabilities": owed,
        "deposits": funding,
        "stated_deposits": _or(given["deposits"], 0.0),
        "stated_uninsured_share": _or(given["uninsured_share"], 0.0),
        "uninsured_share": np.clip(1.0 - insured / np.maximum(funding, 1e-300), 0.0, 1.0),
    }


def _pooled(table: Completed, kept: int) -> Completed:
    """Add up the amounts of the smallest banks, and average their ratios by size."""
    weights = {"uninsured_share": "deposits", "loss_sensitivity": "loans"}
    columns = {}
    for name, values in table.columns.items():
        small = values[kept:]
        if name in (*RATIOS, "stated_uninsured_share"):
            weight = table[weights.get(name, "total_assets")][kept:] * ~np.isnan(small)
            pooled = np.nansum(small * weight) / weight.sum() if weight.sum() > 0.0 else np.nan
        else:
            pooled = small.sum()
        columns[name] = np.append(values[:kept], pooled)
    assumed = {
        name: np.append(cells[:kept], cells[kept:].any()) for name, cells in table.assumed.items()
    }
    count = len(table) - kept
    return Completed(
        table.source,
        (*table.names[:kept], f"{count:,} smaller banks"),
        (*table.kinds[:kept], "deposit"),
        columns,
        assumed,
        table.exposures and _pooled_loans(table.exposures, kept),
        count,
    )


def _pooled_loans(loans: KnownLoans, kept: int) -> KnownLoans:
    """Loans within the pool then count as loans with banks outside the table."""
    pairs = np.minimum(loans.lender, kept) * (kept + 1) + np.minimum(loans.borrower, kept)
    amounts = np.bincount(pairs, loans.amount, (kept + 1) ** 2).astype(float)[:-1]
    linked = np.flatnonzero(amounts)
    return KnownLoans(linked // (kept + 1), linked % (kept + 1), amounts[linked])
