"""A comparison in words and rounded numbers, for the terminal and the report."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from abm.core.declaration import Declaration
from abm.core.display import Quantity, in_words


def leading_series(declaration: Declaration, count: int) -> list[str]:
    """Return the aggregates that an economy puts first."""
    return list(dict.fromkeys(panel.series[0] for panel in declaration.panels))[:count]


def outcome_of(declaration: Declaration) -> tuple[Quantity, str]:
    """Return what tells winners from losers, and the name of what sorts them into tenths."""
    kind = declaration.population
    return kind.quantities[kind.outcome or kind.wealth], in_words(kind.rank or kind.wealth).lower()


def gap(quantity: Quantity, value: float) -> str:
    """Return a signed difference, in percentage points if the quantity is a percentage."""
    shown = round(value * quantity.scale, 10)
    return f"{shown:+,.0f}" if abs(shown) >= 1000 else f"{shown:+.3g}" if shown else "0"


def difference_rows(
    differences: pd.DataFrame, declaration: Declaration, names: Sequence[str]
) -> Iterator[list[str]]:
    """Yield one scenario's rows: the aggregate, its base, the difference and its interval."""
    for name, row in differences.set_index("variable").loc[names].iterrows():
        quantity = declaration.series[name]
        points = " points" * (quantity.scale != 1.0)
        ends = f"{gap(quantity, row['low'])} to {gap(quantity, row['high'])}"
        yield [
            quantity.label,
            quantity.number(row["base"]),
            gap(quantity, row["difference"]) + points,
            "" if math.isnan(row["low"]) else ends,
        ]
