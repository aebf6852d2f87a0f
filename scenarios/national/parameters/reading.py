"""Read a user's table of banks, and the tables that go with it, from files or DataFrames."""

import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.banks import Banks
from abm.files.columns import HEADINGS, Vocabulary, checked_mapping
from abm.files.exposures import read_exposures
from abm.files.holdings import read_holdings
from abm.files.loss_rates import RatesSpec, read_loss_rates
from abm.files.problems import all_problems
from abm.files.readings import recording
from abm.files.source import file_of
from abm.files.table_files import TableSpec
from abm.kernels.arrays import Floats
from abm.scenarios.national.parameters.completion import completed
from abm.scenarios.national.parameters.faults import refuse_unusable
from abm.scenarios.national.parameters.table import AMOUNTS, RATIOS, REQUIRED, BankTable

INVENTED = "the invented country"

_OF_BANKS = (*AMOUNTS, *RATIOS, "kind")
# Our names for columns, and the other headings that need no `--column`
_KNOWN: Vocabulary = {
    **dict.fromkeys(
        (*_OF_BANKS, "uninsured_deposits", "insured_deposits", "asset", "loss_rate", "period"), ()
    ),
    **HEADINGS,
    "risk_weighted_assets": ("rwa",),
    "reserves": ("cash",),
}


@cache
def invented_banks() -> BankTable:
    """Return the 40 banks that the package ships. None of them exists."""
    table = pd.read_csv(Path(__file__).with_name("invented_banks.csv"))
    return BankTable.from_plain({"source": INVENTED} | table.to_dict("list"))


def read_banks(
    banks: TableSpec | Mapping[str, Any] | None,
    columns: Mapping[str, object] | None = None,
    exposures: TableSpec | None = None,
    holdings: TableSpec | None = None,
    loss_rates: "RatesSpec | None" = None,
) -> BankTable:
    """Return the table in a file, a DataFrame or a dict of columns; None is the shipped one.

    `holdings` and `loss_rates` are a stress test's, and together give `loss_sensitivity`.
    """
    mapping = checked_mapping(columns, _KNOWN)
    if (holdings is None) != (loss_rates is None):
        raise InputError("--holdings and --loss-rates give loss_sensitivity together; give both")
    with recording() as readings, all_problems():
        if banks is None or isinstance(banks, Mapping):
            if mapping.keys() & set(_OF_BANKS):
                raise InputError("--column names a heading in a file of banks; add --banks FILE")
            table = invented_banks() if banks is None else BankTable.from_plain(banks)
            if exposures is None and holdings is None:
                return table
            plain = table.plain()
            known = _banks(
                pd.DataFrame({name: plain[name] for name in ("bank", *REQUIRED)}), mapping
            )
            known.table.reading.summary = ""
        else:
            known = _banks(banks, mapping)
            plain = _columns_of(known)
        if exposures is not None:
            loans = zip(
                *(each.tolist() for each in read_exposures(exposures, known, mapping)), strict=True
            )
            plain["exposures"] = [
                [known.names[a], known.names[b], amount] for a, b, amount in loans
            ]
        if holdings is not None and loss_rates is not None:
            held = read_holdings(holdings, known)
            lost = read_loss_rates(loss_rates, known, held).credit_losses(held.amount).sum(axis=0)
            plain = _with_sensitivity(plain, dict(zip(known.names, lost.tolist(), strict=True)))
    plain["read"] = " ".join(filter(None, [plain.get("read"), *readings.lines]))
    return BankTable.from_plain(plain)


def _banks(source: TableSpec, mapping: Mapping[str, str]) -> Banks:
    return Banks(source, mapping, True, _KNOWN, ("bank", *REQUIRED))


def _columns_of(banks: Banks) -> dict[str, Any]:
    file = file_of(banks.source)
    plain: dict[str, Any] = {
        "source": file.name if file else "the table of banks",
        "bank": banks.names,
    }
    plain |= {name: banks.optional(name) for name in AMOUNTS}
    plain |= {name: banks.optional(name, percent=True) for name in RATIOS}
    plain |= _deposits_by_cover(banks, plain)
    if "kind" in banks.columns:
        kinds = banks.table.texts(banks.columns.place("kind"))
        plain["kind"] = [kinds[row] for row in banks.rows]
    return plain | {"money": str(banks.table.reading.unit or "")}


def _deposits_by_cover(banks: Banks, given: Mapping[str, Floats]) -> dict[str, Floats]:
    """Let a stress test's uninsured_deposits and insured_deposits stand for our two columns."""
    uninsured = banks.optional("uninsured_deposits")
    both = uninsured + banks.optional("insured_deposits")
    deposits = np.where(np.isnan(given["deposits"]), both, given["deposits"])
    debts = given["total_assets"] - given["equity"] - np.nan_to_num(given["interbank_liabilities"])
    whole = np.where(np.isnan(deposits), debts, deposits)
    share = np.divide(uninsured, whole, out=np.full(whole.size, np.nan), where=whole > 0.0)
    own = given["uninsured_share"]
    return {"deposits": deposits, "uninsured_share": np.where(np.isnan(own), share, own)}


def _with_sensitivity(plain: Mapping[str, Any], lost: Mapping[str, float]) -> dict[str, Any]:
    """Set each bank's credit losses per unit of risk-weighted loans against all banks'."""
    given = BankTable.from_plain(plain)
    table = completed(given, 0)
    refuse_unusable(table, failure_ratio=0.0)
    losses = np.maximum([lost[name] for name in table.names], 0.0)
    if not losses.any():
        raise InputError(
            "the loss rates give no bank a credit loss, so they say nothing of loss_sensitivity; "
            "give a loss_rate for a class of loans"
        )
    if not table.assumed["loss_sensitivity"].all():
        warnings.warn(
            f"the loss rates replace the loss_sensitivity of {table.source}", stacklevel=1
        )
    weighted = table["risk_weighted_assets"] - table.weighted_interbank_assets
    return given.plain() | {"loss_sensitivity": losses / weighted * weighted.sum() / losses.sum()}
