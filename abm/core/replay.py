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

    def draw_members(self, first_row: int, columns: Columns, terms: Any, rules: Any, /) -> None:
        """Fill `columns` with the members who start at `first_row` and after."""

    def advance_members(
        self, first_row: int, opening: Columns, closing: Columns, terms: Any, rules: Any, /
    ) -> Any:
        """Fill `closing` with what becomes of those members in one period."""


class Replay:
    """One member's past. It keeps what it has found, so following one costs a step a period."""

    def __init__(self, functions: MemberFunctions, population: Population, row: int) -> None:
        self._functions, self._population, self.row = functions, population, row
        self._past = population.kind.blank(0)

    def history(self, tape: Tape) -> pd.DataFrame:
        """Return a row for each period, after checking that they end where the member is."""
        kind, row = self._population.kind, self.row
        known, periods = self._past[kind.wealth].size, len(tape.terms)
        more = kind.blank(periods - known)
        past = {name: np.concatenate([self._past[name], more[name]]) for name in more}
        writes: dict[int, list[Write]] = defaultdict(list)
        for write in tape.writes:
            if write.row == row:
                writes[write.period].append(write)

        member = _rows(past, known - 1) if known else kind.blank(1)
        if not known:
            self._functions.draw_members(row, member, tape.opening, tape.regimes[0].equilibrium)
        for period in range(known, periods):
            opening, member = _written(member, writes.get(period, [])), _rows(past, period)
            terms, rules = tape.terms.row(period), tape.rules_at(period)
            self._functions.advance_members(row, opening, member, terms, rules)
        self._check(_written(member, writes.get(periods, [])))
        self._past = past
        return _in_words(self._population, past, writes)

    def _check(self, member: Columns) -> None:
        for name, values in self._population.columns.items():
            if member[name][0] != values[self.row]:
                raise InputError(
                    f"replaying agent {self.row + 1} gives {name} = {member[name][0]}, but the run "
                    f"ended with {values[self.row]}; it is damaged or was edited, so run it again"
                )


def _rows(past: Columns, period: int) -> Columns:
    return {name: values[period : period + 1] for name, values in past.items()}


def _written(member: Columns, writes: list[Write]) -> Columns:
    if writes:
        member = {name: values.copy() for name, values in member.items()}
    for write in writes:
        member[write.column][0] = write.value
    return member


def _in_words(
    population: Population, past: Columns, writes: dict[int, list[Write]]
) -> pd.DataFrame:
    table: dict[str, Any] = dict(past)
    for name, column in population.attributes.items():
        if column.labels:
            codes, at = np.unique(past[name], return_inverse=True)
            table[name] = np.array([column.shown(code) for code in codes.tolist()], object)[at]
    for period, made in writes.items():
        if period < len(table[EVENTS]):
            said = [f"{name} set by hand" for name in dict.fromkeys(w.column for w in made)]
            table[EVENTS][period] = "; ".join(filter(None, [*said, table[EVENTS][period]]))
    return pd.DataFrame(table, copy=True).rename_axis("period")
