"""The shock: what each bank loses on its external assets."""

import re
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.banks import LARGEST_FILE, MOST_BANKS, Banks
from abm.files.columns import Columns, headings_for
from abm.files.table_files import TableKind, TableSpec, read_table, with_first_row_as_header
from abm.kernels.arrays import Floats

LossSpec: TypeAlias = TableSpec | Mapping[Any, float] | pd.Series

_ROUNDING = 1e-12
_WAYS = "a file with bank and loss, a percentage of external assets such as 5%, or each"


def is_each(given: LossSpec | None) -> bool:
    """Say whether each bank is to fail in turn."""
    return isinstance(given, str) and given.strip().lower() == "each"


def read_losses(given: LossSpec | None, banks: Banks, assets: Floats) -> tuple[Floats, str]:
    """Return each bank's loss, which its external `assets` must cover, and the shock in words."""
    if given is None and "loss" not in banks.columns:
        return np.zeros(len(banks)), "No losses were given."
    if given is None:
        return _from_table(banks.columns, banks, assets)
    if isinstance(given, Real | str) and (
        figure := re.fullmatch(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)) ?(%?)", str(given).strip())
    ):
        percent = float(figure[1].replace(",", "."))
        if not figure[2]:
            raise InputError(f"--losses {given} could be an amount or a share; give {_WAYS}")
        if not 0.0 <= percent <= 100.0:
            raise InputError(f"--losses must be from 0% to 100% of external assets, not {given}")
        return assets * (percent / 100.0), f"Each bank loses {percent:g}% of its external assets."
    if isinstance(given, Mapping | pd.Series):
        given = pd.DataFrame(list(given.items()), columns=["bank", "loss"], dtype=object)
    elif (
        isinstance(given, str) and re.fullmatch(r"[a-z-]{1,40}", given) and not Path(given).exists()
    ):
        raise InputError(f"unknown --losses {given}; give {_WAYS}")
    mapping = banks.columns.mapping
    kind = TableKind("losses", headings_for(("bank", "loss"), mapping), MOST_BANKS, LARGEST_FILE)
    table = read_table(given, kind)
    if not table.header and table.cells.shape[1] == 2 and banks.numbers(table.texts(0))[0] >= 0:
        table = replace(table, header=("bank", "loss"))
    table = with_first_row_as_header(table)
    if table.find(mapping.get("bank", "bank")) is None:  # that heading was for the banks' file
        mapping = {ours: theirs for ours, theirs in mapping.items() if ours != "bank"}
    columns = Columns(table, mapping)
    columns.place("bank")
    columns.table.check_width()
    banks.drop_totals_from(columns, ["bank"], "loss")
    return _from_table(columns, banks, assets)


def _from_table(columns: Columns, banks: Banks, assets: Floats) -> tuple[Floats, str]:
    table = columns.table
    struck = banks.named_in(table, columns.place("bank"), "bank")
    columns.supply("external_assets", assets[struck])
    column = columns.plain("loss")
    shares = np.array(
        [] if column is None else [t.endswith("%") for t in table.texts(column)], bool
    )
    if column is not None and shares.any():
        unit = 1.0 if shares.all() else columns.unit_factor("loss")
        amounts = table.numbers(column, percent=True) * np.where(shares, assets[struck], unit)
    else:
        amounts = columns.amounts("loss")
    for wrong, cause in (
        (pd.Index(struck).duplicated(), "is a duplicate; give one loss for each bank"),
        (amounts < 0.0, "has a negative loss ({:.10g}); write a loss as a positive amount"),
        (
            amounts > assets[struck] * (1.0 + _ROUNDING),
            "loses {:.10g}, more than its external assets of {:.10g}; check the units",
        ),
    ):
        if wrong.any():
            row = np.argmax(wrong)
            words = cause.format(amounts[row], assets[struck[row]])
            raise table.fault(wrong, f"{banks.names[struck[row]]} {words}")
    loss = np.zeros(len(banks))
    loss[struck] = amounts
    return loss, f"The losses are from {table.name}{', which lists none' * (not loss.any())}."
