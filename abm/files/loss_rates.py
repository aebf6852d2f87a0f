"""Read the shock by asset: a table, a mapping, or text such as `loans=2%,bonds=10%`."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.banks import Banks
from abm.files.columns import HEADINGS, Columns, Vocabulary
from abm.files.holdings import MOST_ROWS
from abm.files.keyed_table import (
    ASSET_HEADINGS,
    asset_names,
    folded,
    in_percent,
    open_table,
    read_share,
    refuse_repeats,
    refuse_rows,
    shares_in,
)
from abm.files.periods import MOST_PERIODS, PERIOD_HEADINGS, Period, period_columns, periods_in
from abm.files.portfolios import Holdings
from abm.files.rates import LossRates, Rates
from abm.files.table import listed
from abm.files.table_files import TableSpec
from abm.kernels.arrays import Floats, Integers

RatesSpec: TypeAlias = "TableSpec | Mapping[str, float | str] | pd.Series"

_EVERY_BANK = -1
_KNOWN: Vocabulary = {
    "bank": HEADINGS["bank"],
    "asset": ASSET_HEADINGS,
    "period": PERIOD_HEADINGS,
    "loss_rate": ("loss_rates", "impairment_rate", *in_percent("loss_rate")),
    "price_fall": in_percent("price_fall"),
}


def is_inline(given: object) -> bool:
    """Say whether loss rates are given in place, and not as a table."""
    typed = isinstance(given, str) and "=" in given and not os.path.exists(given)  # noqa: PTH110
    return typed or isinstance(given, Mapping | pd.Series)


def read_loss_rates(given: RatesSpec, banks: Banks, holdings: Holdings) -> LossRates:
    """Return the rates on the assets held. Anything that is not listed loses nothing."""
    if isinstance(given, Mapping | pd.Series):
        return _inline(given.items(), holdings)
    if isinstance(given, str) and is_inline(given):
        return _inline(_pairs(given), holdings)
    if isinstance(given, str) and re.fullmatch(r"[\d.]+ ?%?", given):
        raise InputError(
            f"--loss-rates {given:.40} names no asset; write ASSET={given:.40}, or use --losses "
            "for a share of all external assets"
        )
    columns = open_table(given, "loss rates", _KNOWN, MOST_ROWS, banks=banks)
    return _from_table(columns, banks, holdings)


def _pairs(text: str) -> list[tuple[str, str]]:
    """Split ASSET=RATE,... An asset's name may hold commas, and a rate may not."""
    first, *middle, last = text.rstrip(", ").split("=")
    names = [first, *(part.partition(",")[2] for part in middle)]
    rates = [*(part.partition(",")[0] for part in middle), last]
    if not all(name.strip() for name in names):
        raise InputError(f"write --loss-rates as ASSET=RATE,ASSET=RATE, not {text:.80}")
    return list(zip(names, rates, strict=True))


def _inline(pairs: Iterable[tuple[object, object]], holdings: Holdings) -> LossRates:
    rates = np.full((1, len(holdings.names)), np.nan)
    for name, rate in pairs:
        asset = holdings.number(" ".join(str(name).split()), "--loss-rates")
        if not np.isnan(rates[0, asset]):
            raise InputError(f"--loss-rates names {holdings.names[asset]} twice; give it once")
        rates[0, asset] = read_share(f"the loss rate of {holdings.names[asset]}", rate)
    return LossRates.for_all_banks(np.nan_to_num(rates))


def _from_table(columns: Columns, banks: Banks, holdings: Holdings) -> LossRates:
    table = columns.table
    codes, names = asset_names(columns)
    if "loss_rate" not in columns and "price_fall" not in columns:
        raise InputError(
            f"{table.name} has no column loss_rate or price_fall ({columns.headings}); add one, "
            "with rates written as 0.03 or 3%"
        )
    bank = _banks_in(columns, banks)
    period, start = _periods_in(columns)

    def subject(row: int) -> str:
        whose = "" if bank[row] == _EVERY_BANK else f" at {banks.names[bank[row]]}"
        when = f" in {start.after(int(period[row]))}" if start else ""
        return f"{names[codes[row]]}{whose}{when}"

    credit = np.nan_to_num(shares_in(columns, "loss_rate", subject))
    fall = shares_in(columns, "price_fall", subject)
    if start:
        cause = (
            "has a price_fall and a period, but a projection takes credit losses only; remove one"
        )
        refuse_rows(table, ~np.isnan(fall), lambda row: f"{subject(row)} {cause}")
    distinct = np.unique([folded(name) for name in names], return_inverse=True)[1][codes]
    key = (period * (len(banks) + 1) + bank + 1) * len(names) + distinct
    refuse_repeats(table, key, map(columns.plain, _KNOWN), subject)
    numbers = holdings.numbers(names)
    if strangers := [name for name, number in zip(names, numbers, strict=True) if number < 0]:
        words = f"{table.name} has rates for assets that no bank holds: {listed(strangers)}"
        warnings.warn(words, stacklevel=1)
    asset = numbers[codes]

    def arranged(values: Floats, period: Integers) -> Rates:
        common = np.zeros((int(period.max(initial=0)) + 1, len(holdings.names)))
        shared = (asset >= 0) & (bank == _EVERY_BANK)
        common[period[shared], asset[shared]] = values[shared]
        if not values.any():
            return Rates.for_all_banks(common)
        own = np.flatnonzero((asset >= 0) & ~shared)
        own = own[np.argsort(period[own], kind="stable")]
        return Rates(common, period[own], bank[own], asset[own], values[own])

    return LossRates(arranged(credit, period), arranged(np.nan_to_num(fall), 0 * period), start)


def _banks_in(columns: Columns, banks: Banks) -> Integers:
    """A row with no bank holds for every bank."""
    table = columns.table
    bank = np.full(len(table), _EVERY_BANK)
    if (column := columns.plain("bank")) is not None:
        codes, names = table.labels(column)
        named = np.array([bool(name) for name in names], bool)[codes]
        bank[named] = banks.named_in(table.rows(named), column, "bank")
    return bank


def _periods_in(columns: Columns) -> tuple[Integers, Period | None]:
    """Return each row's period, counted from the first, and that period if there is one."""
    table = columns.table
    column = columns.plain("period")
    if column is None or not any(table.labels(column)[1]):
        return np.zeros(len(table), np.int64), None
    numbers, per_year = periods_in(table, period_columns(columns))
    if (count := np.ptp(numbers) + 1) > MOST_PERIODS:
        raise InputError(f"{table.name} has {count:,} periods, over the limit of {MOST_PERIODS}")
    return numbers - numbers.min(), Period(int(numbers.min()), per_year)
