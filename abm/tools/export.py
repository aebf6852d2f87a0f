"""One period's banks and their exposures, as the tables that a stress test takes."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from abm.core.economy import Economy
from abm.core.scenario import whole_number
from abm.errors import InputError
from abm.files.output_folder import staged
from abm.files.result_files import MANIFESTS
from abm.tools.runs import as_csv

_MARKETABLE = ("securities", "market book")


def stress_tables(economy: Economy, period: int | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the banks, by id, and their loans to each other, once a period's loans were made.

    A claim on anyone who is not a bank, or a debt to one, is external. Equity is the capital
    that the supervisor counts, and external debt is whatever then balances the sheet.
    """
    if not economy.period:
        economy.network_at(None)  # an economy with no network says so first
        raise InputError("there are no loans to export yet; step the economy first")
    period = whole_number(
        "period", economy.period - 1 if period is None else period, 0, economy.period - 1
    )
    graph, records, tables = economy.network_at(period), economy.current_state().records, []
    for group in (each for each in economy.groups if each.kind.agent_type.is_bank):
        held = records[group.account].row(period)
        sheet = group.kind.balance_sheet(held)
        lent_on = sum(np.maximum(-debt, 0.0) for debt in sheet.liabilities.values())
        columns = {
            "total_assets": sum(sheet.assets.values()) + lent_on,
            "equity": held["equity"],
            "securities": sum(sheet.assets.get(name, 0.0) for name in _MARKETABLE),
        }
        tables.append(pd.DataFrame({"bank": group.ids} | columns))
    banks = pd.concat(tables).set_index("bank")
    loans = pd.DataFrame(list(graph.edges(data="amount")), columns=["lender", "borrower", "amount"])
    loans = loans[loans["lender"].isin(banks.index) & loans["borrower"].isin(banks.index)]
    for name, side in (("interbank_assets", "lender"), ("interbank_liabilities", "borrower")):
        banks[name] = (
            loans.groupby(side)["amount"].sum().reindex(banks.index, fill_value=0.0).astype(float)
        )
    return banks.reset_index(), loans.reset_index(drop=True)


def save_stress_tables(
    economy: Economy, period: int | None, folder: str | os.PathLike[str], force: bool
) -> None:
    """Write `banks.csv` and `exposures.csv`."""
    banks, loans = stress_tables(economy, period)
    if any((Path(folder) / name).exists() for name in MANIFESTS):
        raise InputError(f"{folder} holds a run or a stress test; choose another output folder")
    with staged(Path(folder), force) as stage:
        (stage / "banks.csv").write_bytes(as_csv(banks.set_index("bank")).encode())
        (stage / "exposures.csv").write_bytes(as_csv(loans.set_index("lender")).encode())
