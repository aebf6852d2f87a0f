"""Find agents by kind, by rank or by what has just happened to them, without building any."""

from collections.abc import Callable
from functools import partial

import numpy as np

from abm.core.display import in_words
from abm.core.economy import Economy
from abm.core.population import EVENTS, Population
from abm.kernels.arrays import Integers

_RANKED = 100

Search = Callable[[], Integers]


def searches(economy: Economy) -> dict[str, Search]:
    """Return the searches that an economy offers, by name. Each gives ids as things stand."""
    population, period = economy.population, economy.declaration.period
    found: dict[str, Search] = {
        "Richest": partial(_ranked, population, -1.0),
        "Poorest": partial(_ranked, population, 1.0),
    }
    if economy.banks:
        found["Failed banks"] = lambda: economy.failure_log()["id"].unique()
    for title in dict.fromkeys(each.title for each in economy.institutions):
        ids = [each.unique_id for each in economy.institutions if each.title == title]
        found[title] = partial(np.array, ids)
    for bank in economy.banks:
        if "name" in bank.table.attributes:
            found.setdefault(bank.label, partial(np.array, [bank.unique_id]))
    for column in population.kind.columns:
        for label in column.labels:
            name = in_words(label) + f" this {period}" * (column.name == EVENTS)
            found[name] = partial(_having, population, column.name, label)
    return found


def _having(population: Population, column: str, label: str) -> Integers:
    return np.flatnonzero(population.having(column, label)) + 1


def _ranked(population: Population, order: float) -> Integers:
    keys = order * population.columns[population.kind.wealth]
    last = min(_RANKED, keys.size) - 1
    rows = np.flatnonzero(keys <= np.partition(keys, last)[last])
    return rows[np.argsort(keys[rows], kind="stable")][:_RANKED] + 1
