"""A member's past, found by running the member function over the tape."""

from collections import defaultdict
from typing import Any, Protocol

import numpy as np
import pandas as pd

from abm.core.population import EVENTS, Columns, Population
from abm.core.tape import Tape, Write
from abm.errors import InputError


class MemberFunctions(Protocol):
    """The two pure functions that an economy uses for its whole population, too."""

    def draw_members(self, first_row: int, columns: Columns, seed: int, rules: Any, /) -> None:
        """Fill `columns` with the members who start at `first_row` and after."""

    def advance_members(
        self, first_row: int, opening: Columns, closing: Columns, terms: Any, rules: Any, /
    ) -> Any:
        """Fill `closing` with what becomes of those members in one period."""


def member_history(
    functions: MemberFunctions, population: Population, tape: Tape, seed: int, row: int
) -> pd.DataFrame:
    """Return a row for each period, after checking that the replay ends where the member is."""
    periods = len(tape.terms)
    past, member = population.kind.blank(periods), population.kind.blank(1)
    functions.draw_members(row, member, seed, tape.regimes[0].equilibrium)
    writes: dict[int, list[Write]] = defaultdict(list)
    for write in tape.writes:
        if write.row == row:
            writes[write.period].append(write)

    for period in range(periods + 1):
        if period in writes:
            member = {name: values.copy() for name, values in member.items()}
            for write in writes[period]:
                member[write.column][0] = write.value
        if period < periods:
            closing = {name: values[period : period + 1] for name, values in past.items()}
            terms, rules = tape.terms.row(period), tape.rules_at(period)
            functions.advance_members(row, member, closing, terms, rules)
            member = closing

    for name, values in population.columns.items():
        if member[name][0] != values[row]:
            raise InputError(
                f"replaying agent {row + 1} gives {name} = {member[name][0]}, but the run ended "
                f"with {values[row]}; the run is damaged or was edited, so run it again"
            )
    return _in_words(population, past, writes)


def _in_words(
    population: Population, past: Columns, writes: dict[int, list[Write]]
) -> pd.DataFrame:
    table: dict[str, Any] = dict(past)
    for name, column in population.declared.items():
        if column.labels:
            codes, at = np.unique(past[name], return_inverse=True)
            table[name] = np.array([column.shown(code) for code in codes.tolist()], object)[at]
    for period, made in writes.items():
        if period < len(table[EVENTS]):
            said = [f"{name} set by hand" for name in dict.fromkeys(w.column for w in made)]
            table[EVENTS][period] = "; ".join(filter(None, [*said, table[EVENTS][period]]))
    return pd.DataFrame(table).rename_axis("period")
