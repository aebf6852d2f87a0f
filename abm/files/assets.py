"""Read how each asset is valued, sold and pledged."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from abm.files.banks import Banks
from abm.files.columns import Columns, Vocabulary
from abm.files.holdings import MOST_ASSETS
from abm.files.keyed_table import (
    ASSET_HEADINGS,
    asset_names,
    folded,
    in_percent,
    open_table,
    refuse_repeats,
    refuse_rows,
    shares_in,
)
from abm.files.portfolios import Holdings
from abm.files.table import listed
from abm.files.table_files import TableSpec
from abm.kernels.arrays import Flags, Floats

_MOST_ROWS = 10 * MOST_ASSETS


class AssetTerms(NamedTuple):
    """An entry for each asset that is held, with NaN for a blank.

    With no `sale_order` an asset cannot be sold, and with no `haircut` it cannot be pledged.
    """

    at_market: Flags
    sale_order: Floats
    depth: Floats
    volatility: Floats
    daily_volume: Floats
    haircut: Floats


_KNOWN: Vocabulary = {
    "asset": ASSET_HEADINGS,
    "valued_at": (),
    **dict.fromkeys(AssetTerms._fields[1:], ()),
    "volatility": in_percent("volatility"),
    "haircut": in_percent("haircut"),
}


def read_assets(source: TableSpec | None, holdings: Holdings, saleable: bool) -> AssetTerms:
    """Return the terms of each asset held.

    One that is not listed is valued at market and cannot be pledged. It can be sold only if
    `saleable`, as the banks' own column of securities is.
    """
    count = len(holdings.names)
    terms = AssetTerms(np.ones(count, bool), *np.full((len(AssetTerms._fields) - 1, count), np.nan))
    if saleable:
        terms.sale_order[:] = 1.0
    if source is None:
        return terms
    columns = open_table(source, "assets", _KNOWN, _MOST_ROWS, money=["depth", "daily_volume"])
    table = columns.table
    codes, spellings = asset_names(columns)
    names = [spellings[code] for code in codes]
    keys = np.unique([folded(name) for name in names], return_inverse=True)[1]
    refuse_repeats(table, keys, map(columns.plain, _KNOWN), names.__getitem__)
    stated = _stated_terms(columns, names.__getitem__)
    asset = holdings.numbers(names)
    if strangers := [name for name, number in zip(names, asset, strict=True) if number < 0]:
        words = f"{table.name} lists assets that no bank holds: {listed(strangers)}"
        warnings.warn(words, stacklevel=1)
    for column, values in zip(terms, stated, strict=True):
        column[asset[asset >= 0]] = values[asset >= 0]
    return terms


def check_unrealised_losses(holdings: Holdings, terms: AssetTerms, banks: Banks) -> None:
    """Refuse an unrealised loss on an asset valued at market, whose losses are all booked."""
    rows = holdings.rows
    if rows is not None:
        wrong = (holdings.unrealised_loss[rows.bank, rows.asset] > 0.0) & terms.at_market[
            rows.asset
        ]
        refuse_rows(  # only a list has unrealised losses, and there a holding is a row
            rows.table,
            wrong,
            lambda row: (
                f"{banks.names[rows.bank[row]]} has an unrealised_loss on "
                f"{holdings.names[rows.asset[row]]}, which is valued at market, so that its "
                "losses are in equity already; remove it, or give the asset valued_at cost in "
                "--assets"
            ),
        )


def _stated_terms(columns: Columns, name_in: Callable[[int], str]) -> AssetTerms:
    table = columns.table
    volatility = shares_in(columns, "volatility", name_in)
    depth = columns.optional("depth")
    volume = columns.optional("daily_volume")
    for title, values in {"depth": depth, "volatility": volatility, "daily_volume": volume}.items():
        if (wrong := values <= 0.0).any():
            asset = name_in(int(np.argmax(wrong)))
            raise table.fault(wrong, f"the {title} of {asset} must be above 0, or left blank")
    refuse_rows(
        table,
        np.isnan(volatility) != np.isnan(volume),
        lambda row: f"{name_in(row)} has only one of volatility and daily_volume; give both",
    )
    order = columns.plain("sale_order")
    return AssetTerms(
        at_market=_at_market(columns, name_in),
        sale_order=np.ones(len(table)) if order is None else table.numbers(order, blanks=True),
        depth=depth,
        volatility=volatility,
        daily_volume=volume,
        haircut=shares_in(columns, "haircut", name_in),
    )


def _at_market(columns: Columns, name_in: Callable[[int], str]) -> Flags:
    table = columns.table
    if (column := columns.plain("valued_at")) is None:
        return np.ones(len(table), bool)
    words = np.array([folded(text) for text in table.texts(column)], object)
    refuse_rows(
        table,
        ~np.isin(words, ["", "market", "cost"]),
        lambda row: f"{name_in(row)} is valued_at {words[row]:.40}; write market or cost",
    )
    return np.asarray(words != "cost", bool)
