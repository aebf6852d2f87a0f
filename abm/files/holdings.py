"""Read what each bank owns, from a list or from a table with a column for each asset."""

import re
import warnings

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.banks import Banks
from abm.files.cells import is_missing
from abm.files.columns import HEADINGS, Columns, Vocabulary
from abm.files.keyed_table import (
    ASSET_HEADINGS,
    asset_names,
    folded,
    name_fault,
    open_table,
    refuse_rows,
    repeats,
    require,
)
from abm.files.portfolios import Holdings, Rows
from abm.files.problems import report
from abm.files.readings import counted
from abm.files.table import Table, listed
from abm.files.table_files import TableSpec
from abm.files.totals import is_total
from abm.files.units import unit_in
from abm.kernels.arrays import Floats, Integers

MOST_ASSETS = 1_000
MOST_ROWS = 5_000_000
MOST_PAIRS = 20_000_000  # banks times assets

_SPELLINGS = 10  # of one name, at most
_KNOWN: Vocabulary = {
    "bank": HEADINGS["bank"],
    "asset": ASSET_HEADINGS,
    "amount": ("book_value", "exposure"),
    "unrealised_loss": ("unrealized_loss", "unrealised_losses", "unrealized_losses"),
}


def read_holdings(source: TableSpec, banks: Banks) -> Holdings:
    """Return the holdings. Repeated rows are added up, with a warning."""
    columns = open_table(
        source, "holdings", _KNOWN, MOST_ROWS, banks=banks, money=["unrealised_loss"]
    )
    require(columns, "bank")
    listing = "asset" in columns or "amount" in columns
    rows, names, amount, unrealised = (
        _from_list(columns, banks) if listing else _wide(columns, banks)
    )

    def refuse(wrong: np.ndarray, cause: str) -> None:
        if wrong.any():
            at = int(np.argmax(wrong))
            marked = np.isin(np.arange(len(rows.table)), rows.row[wrong])
            holding = (
                f"{banks.names[rows.bank[at]]} holds {amount[at]:.10g} of {names[rows.asset[at]]}"
            )
            report(rows.table.fault(marked, f"{holding}{cause.format(unrealised[at])}"))

    refuse(amount < 0.0, ", but an amount cannot be negative; correct it")
    refuse(unrealised > amount, ", less than its unrealised_loss of {:.10g}; correct them")
    pair = rows.bank * len(names) + rows.asset
    doubts = {
        "a negative unrealised_loss counts as 0": unrealised < 0.0,
        "rows for the same bank and asset are added up": repeats(pair),
    }
    for doubt, marked in doubts.items():
        if (places := np.flatnonzero(marked)).size:
            some = [f"{names[rows.asset[at]]} at {banks.names[rows.bank[at]]}" for at in places[:5]]
            words = f"in {rows.table.name}, {doubt}: {listed(some, places.size)}"
            warnings.warn(words, stacklevel=1)

    holders = counted(np.unique(rows.bank).size, "bank")
    rows.table.reading.summary = f"holdings of {counted(len(names), 'asset')} at {holders}"

    def summed(values: Floats) -> Floats:
        totals = np.bincount(pair, values, len(banks) * len(names)).astype(float, copy=False)
        return totals.reshape(len(banks), len(names))

    return Holdings(names, summed(amount), summed(np.maximum(unrealised, 0.0)), rows)


_Found = tuple[Rows, list[str], Floats, Floats]


def _from_list(columns: Columns, banks: Banks) -> _Found:
    column = require(columns, "asset")
    require(columns, "amount")
    if (count := pd.unique(columns.table.cells[:, column]).size) > _SPELLINGS * MOST_ASSETS:
        _check_size(count, columns.table, banks)  # before the slow work on names
    banks.drop_totals_from(columns, ["bank"], "amount")
    table = columns.table
    codes, spellings = asset_names(columns)
    totals = np.array([is_total(name) for name in spellings], bool)[codes]
    refuse_rows(table, totals, lambda _: "a bank's total would count its assets twice; remove it")
    names, numbers = _assets(spellings, table, banks)
    bank = banks.named_in(table, columns.place("bank"), "bank")
    rows = Rows(table, np.arange(len(table)), bank, numbers[codes])
    return (
        rows,
        names,
        columns.amounts("amount"),
        np.nan_to_num(columns.optional("unrealised_loss")),
    )


def _wide(columns: Columns, banks: Banks) -> _Found:
    """A blank is no holding. A column of totals, or one of words, is no asset."""
    table = columns.table
    key = columns.place("bank")
    places = [at for at, title in enumerate(table.header) if title and at != key]
    _check_size(len(places), table, banks)
    idle = [at for at in places if is_total(table.header[at]) or _holds_words(table, at)]
    places = [at for at in places if at not in idle]
    if idle:
        some = listed([table.header[at] for at in idle])
        warnings.warn(
            f"in {table.name}, these columns are not taken for assets: {some}", stacklevel=1
        )
    if len(table) and (banks.numbers(table.rows(np.array([0, -1])).texts(key)) < 0).any():
        table = table.without_totals(key, places)
    titles = [table.header[at] for at in places]
    for title in titles:
        if fault := name_fault(title):
            raise InputError(f"in the header of {table.name}, {fault}")
    names, numbers = _assets([_without_unit(title) for title in titles], table, banks)
    bank = banks.named_in(table, key, "bank")
    by_asset = Columns(table, {}, dict.fromkeys(titles, ()), money=titles)
    amount = np.nan_to_num(np.concatenate([by_asset.optional(title) for title in titles]))
    row = np.tile(np.arange(len(table)), len(places))
    rows = Rows(table, row, bank[row], np.repeat(numbers, len(table)))
    return rows, names, amount, np.zeros(amount.size)


def _without_unit(title: str) -> str:
    """The asset under "loans (EUR m)" is loans."""
    found = re.fullmatch(r"(.+?) ?([(\[][^()\[\]]*[)\]])", title)
    return found[1] if found and unit_in(found[2]) else title


def _holds_words(table: Table, column: int) -> bool:
    if np.isfinite(table.numbers_or_nan(column, percent=True)).any():
        return False
    return not all(map(is_missing, table.labels(column)[1]))


def _assets(spellings: list[str], table: Table, banks: Banks) -> tuple[list[str], Integers]:
    """Return the assets in order of name, and each spelling's place among them."""
    if not (spellings and len(table)):
        raise InputError(
            f"{table.name} lists no holdings; give bank, asset and amount, or bank and then a "
            "column of amounts for each asset"
        )
    first = {folded(name): name for name in sorted(spellings, reverse=True)}
    _check_size(len(first), table, banks)
    names = sorted(first.values())
    numbers = {folded(name): number for number, name in enumerate(names)}
    return names, np.array([numbers[folded(name)] for name in spellings])


def _check_size(assets: int, table: Table, banks: Banks) -> None:
    if assets > MOST_ASSETS:
        raise InputError(
            f"{table.name} has {assets:,} assets, over the limit of {MOST_ASSETS:,}; group them"
        )
    if assets * len(banks) > MOST_PAIRS:
        raise InputError(
            f"{table.name} has {assets:,} assets for {len(banks):,} banks, over the limit of "
            f"{MOST_PAIRS:,} for banks times assets; group the assets"
        )
