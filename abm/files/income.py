"""Read income, dividends and other comprehensive income by bank and period."""

import warnings
from typing import NamedTuple, Self

import numpy as np

from abm.errors import InputError
from abm.files.bank_details import BankDetails
from abm.files.banks import Banks
from abm.files.columns import HEADINGS, Vocabulary
from abm.files.holdings import MOST_ROWS
from abm.files.keyed_table import open_table, refuse_repeats, refuse_rows, require
from abm.files.periods import PERIOD_HEADINGS, Period, check_frequency, period_columns, periods_in
from abm.files.table_files import TableSpec
from abm.kernels.arrays import Floats


class Flows(NamedTuple):
    """Amounts with a row for each period and a column for each bank."""

    income: Floats
    dividends: Floats
    other_comprehensive_income: Floats

    @classmethod
    def steady(cls, details: BankDetails, periods: int) -> Self:
        """Return the flows of the table of banks, the same in every period."""
        return cls(*(np.tile(getattr(details, name), (periods, 1)) for name in cls._fields))


_KNOWN: Vocabulary = {
    "bank": HEADINGS["bank"],
    "period": PERIOD_HEADINGS,
    **dict.fromkeys(Flows._fields, ()),
}


def read_income(source: TableSpec, banks: Banks, start: Period, usual: Flows) -> Flows:
    """Return the `usual` flows, with each figure that the table gives put in their place."""
    columns = open_table(source, "income", _KNOWN, MOST_ROWS, banks=banks, money=Flows._fields)
    table = columns.table
    bank = banks.named_in(table, require(columns, "bank"), "bank")
    numbers, per_year = periods_in(table, period_columns(columns), gaps_allowed=True)
    check_frequency(table.name, per_year, "the projection", start.per_year)
    if not any(name in columns for name in Flows._fields):
        raise InputError(
            f"{table.name} has none of the columns {', '.join(Flows._fields)} "
            f"({columns.headings}); add one"
        )

    def subject(row: int) -> str:
        return f"{banks.names[bank[row]]} in {Period(int(numbers[row]), per_year)}"

    refuse_repeats(table, numbers * len(banks) + bank, map(columns.plain, _KNOWN), subject)
    stated = Flows(*(columns.optional(name) for name in Flows._fields))
    negative = stated.dividends < 0.0
    refuse_rows(table, negative, lambda row: f"the dividends of {subject(row)} are negative")
    period = numbers - start.number
    periods = len(usual.income)
    inside = (period >= 0) & (period < periods)
    if (period < 0).any() or not inside.any():
        span = f"{start} to {start.after(periods - 1)}"
        warnings.warn(f"in {table.name}, rows outside {span} are not used", stacklevel=1)
    flows = Flows(*(each.copy() for each in usual))
    for flow, values in zip(flows, stated, strict=True):
        given = inside & ~np.isnan(values)
        flow[period[given], bank[given]] = values[given]
    return flows
