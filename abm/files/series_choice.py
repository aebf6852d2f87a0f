"""Find one series in a table that may hold several, side by side or one under another."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.files.cells import is_figure, without_flag
from abm.files.date_spellings import spelt_step
from abm.files.dates import MONTHS_IN
from abm.files.selection import choice_of_rows, column_named, telling_apart
from abm.files.source import flag
from abm.files.table import Table, listed

OUTPUT = (
    *("real_gdp", "gdp_real", "gdpc1", "rgdp", "gdp", "output"),
    *("real_gdp_growth", "gdp_growth", "growth"),
)
VALUES = ("obs_value", "value")

_GDP = re.compile(
    r"(?i)gdp|gross domestic product|\b(bip|pib|pil|bbp)\b|bruttoinlandsprodukt|ввп|b1gq"
    r"|(produit intérieur|producto interior) bruto?|国内総生産|国内生产总值"
)
_REAL = re.compile(
    r"(?i)(?<![a-z])(real(e?s?|gdp)|réel|rgdp|gdpc1|gdpca|cvm|kd|kn)(?![a-z])|volume|constant"
    r"|chain|clv|preisbereinigt|実質|不变价"
)
_OTHER = re.compile(
    r"(?i)nominal|current|deflator|per[ _](capita|head|person|hour)|pcap|potential|gdppot|gap"
    r"|(of|to)[ _]gdp|price index|contribution"
)
_ROWS_SAMPLED = 2000


def series_column(table: Table, dates: Sequence[int], headings: Sequence[str]) -> int:
    """Return the column that the user names, that has a known heading, or that alone has figures.

    Where `headings` are those of output, a description such as "Real GDP, chained" also serves.
    """
    if table.options.series:
        if (named := table.find(table.options.series)) is not None:
            return named
        if table.find(*VALUES) is None:  # otherwise it may be the label of some rows
            column_named(table, table.options.series, "the series")
    sample = table.cells[:: len(table) // _ROWS_SAMPLED + 1]
    others = [at for at in range(table.cells.shape[1]) if at not in dates]
    numeric = [at for at in others if any(is_figure(without_flag(c)) for c in sample[:, at])]
    described = {at: " ".join(table.described(at)) for at in numeric} if headings == OUTPUT else {}
    if (known := _known_column(table, headings)) is not None:
        real = [at for at in _likeliest(described) if _REAL.search(described[at])]
        if real and not _REAL.search(described.get(known, "real")):
            warnings.warn(
                f"in {table.name}, the series is {table.title(known)}; for real output, give "
                + flag("series", table.title(real[0])),
                stacklevel=1,
            )
        return known
    likely = _likeliest(described) or numeric
    if len(likely) == 1:
        return likely[0]
    if table.shape == "across" and likely:
        labels = [(row[0], list(dict.fromkeys(row[at] for at in likely))) for row in table.captions]
        for title, names in labels:
            if len(names) > 1 and not all(map(is_figure, names)):
                raise InputError(
                    f"{table.name} has a series for each {title} ({listed(names)}); choose one, as "
                    f"in {flag(f'where.{title}', names[0])}"
                )
    example = table.title(likely[0]) if likely else "HEADING"
    raise InputError(
        f"{table.name} has dates, but it is not clear which column holds the series "
        f"({table.headings}); head a level gdp, or a rate growth, or name it, as in "
        + flag("series", example)
    )


def _known_column(table: Table, headings: Sequence[str]) -> int | None:
    try:
        return table.find(*headings, *VALUES)
    except InputError:
        if table.shape != "across":  # there, like headings are told apart by their other labels
            raise
    return None


def _likeliest(descriptions: dict[int, str]) -> list[int]:
    """Return those that describe real GDP, or failing any, those that may."""
    gdp = [at for at, text in descriptions.items() if _GDP.search(text) and not _OTHER.search(text)]
    return [at for at in gdp if _REAL.search(descriptions[at])] or gdp


def of_one_frequency(table: Table, dates: Sequence[int], period: str | None) -> Table:
    """Of years, quarters and months in one column, keep the economy's period, or the nearest."""
    codes, labels = table.labels(dates[0])
    steps = np.array(
        [spelt_step(label) for label in labels] if len(dates) == 1 else [0] * len(labels)
    )[codes]
    present = [name for name, step in MONTHS_IN.items() if (steps == step).sum() > 1]
    told = table.options.frequency
    if len(present) < 2:
        return table
    if told and told not in present:
        raise InputError(f"{table.name} has no series by {told}; it has {' and '.join(present)}")
    chosen = told or next(name for name in (period, "quarter", "month") if name in present)
    others = [name for name in present if name != chosen]
    table.reading.note(f"its {' and '.join(name + 's' for name in others)} left out")
    return table.rows(~np.isin(steps, [MONTHS_IN[name] for name in others]))


def of_one_series(
    table: Table, dates: Sequence[int], column: int, headings: Sequence[str]
) -> Table:
    """Where each date has several rows, keep those of the series meant, or ask which that is."""
    if (wanted := table.options.series) and table.find(wanted) != column:
        for at in range(len(table.header)):
            codes, labels = table.labels(at)
            if (named := np.array([each.casefold() == wanted.casefold() for each in labels])).any():
                table = table.rows(named[codes])
                break
        else:
            column_named(table, wanted, "the series")
    if not (columns := _stacked_by(table, dates, column)):
        return table
    for at in columns if headings == OUTPUT and not table.options.series else ():
        codes, labels = table.labels(at)
        if len(likely := _likeliest(dict(enumerate(labels)))) == 1:
            table.reading.note(f"only rows where {table.title(at)} is {labels[likely[0]]:.80}")
            return of_one_series(table.rows(codes == likely[0]), dates, column, headings)
    raise InputError(f"{table.name} has a series for each {choice_of_rows(table, columns)}")


def _stacked_by(table: Table, dates: Sequence[int], column: int) -> list[int]:
    groups = np.zeros(len(table), np.int64)
    for at in dates:
        codes, labels = table.labels(at)
        groups = pd.factorize(groups * len(labels) + codes)[0]
    dated = all(table.texts(dates[0]))  # a printed table gives each year once
    if not (dated and pd.Index(groups).duplicated().any()):
        return []
    return telling_apart(table, groups, (*dates, column))
