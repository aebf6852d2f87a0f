"""An economy as an earlier period left it, for the pages to draw. It cannot step.

All but the population is cut from the record, at once. One member is replayed when it is read, and
the whole population only when a page asks for a column.
"""

import threading
from collections.abc import Callable, ItemsView, ValuesView
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from abm.core.behaviours.loading import Behaviours
from abm.core.economy import Economy
from abm.core.population import Columns
from abm.core.replay import members_after
from abm.core.state import State
from abm.core.tape import Records

_QUICK_MEMBER_PERIODS = 3_000_000


class _LateColumns(Columns):
    """Columns that are worked out on first use, once `work_out` has been set."""

    work_out: Callable[[], Columns]

    def __missing__(self, name: str) -> NDArray[Any]:
        return self.filled()[name]

    def filled(self) -> Columns:
        if not len(self):
            self.update(self.work_out())
        return dict(super().items())

    def items(self) -> ItemsView[str, NDArray[Any]]:  # type: ignore[override]
        return self.filled().items()

    def values(self) -> ValuesView[NDArray[Any]]:  # type: ignore[override]
        return self.filled().values()


class Past:
    """The earlier periods of one running economy."""

    def __init__(self, economy: Economy) -> None:
        self.economy = economy
        self._shown: Economy | None = None
        self._replayed: tuple[int, Columns] = (0, {})  # going forward from here costs less
        self._lock = threading.Lock()

    def after(self, periods: int) -> Economy:
        """Return the economy as it was after some periods, at least one."""
        if self._shown is None or self._shown.period != periods:
            self._shown = self._cut(periods)
        return self._shown

    def is_slow(self, periods: int) -> bool:
        """Say whether replaying the whole population would keep a page waiting."""
        known = self._replayed[0] if self._replayed[0] <= periods else 0
        return (periods - known) * self.economy.population.size > _QUICK_MEMBER_PERIODS

    def members(self, earlier: Economy) -> Columns:
        """Replay the whole population, up to the end of an economy that `after` gave."""
        with self._lock:
            start, known = self._replayed if self._replayed[0] <= earlier.period else (0, {})
            if start < earlier.period:
                tape = earlier.current_state().tape
                known = members_after(earlier, earlier.population, tape, start, known)
                self._replayed = (earlier.period, known)
            return known

    def _cut(self, periods: int) -> Economy:
        running = self.economy
        with running.between_periods("look back"):
            columns = _LateColumns(running.population.columns)
            state = _cut_state(running.current_state(), periods, columns)
            earlier = running.from_state(state, Behaviours(None, {}))

        @cache
        def history(unique_id: int) -> pd.DataFrame:
            return running.history(unique_id).iloc[:periods]

        def read(name: str, row: int) -> Any:
            if len(columns):
                return earlier.population.attributes[name].shown(columns[name].item(row))
            return history(row + 1)[name].iloc[-1:].tolist()[0]

        columns.clear()
        columns.work_out = lambda: self.members(earlier)
        earlier.__dict__.update(history=history)
        earlier.population.__dict__.update(read=read)
        return earlier


def _cut_state(state: State, periods: int, columns: Columns) -> State:
    def cut(records: Records) -> Records:
        return Records(records.names, records.rows[:periods])

    tape = replace(
        state.tape,
        regimes=[each for each in state.tape.regimes if each.period < periods],
        conduct=[each for each in state.tape.conduct if each.period < periods],
        shocks=state.tape.shocks[:periods],
        terms=cut(state.tape.terms),
        writes=[each for each in state.tape.writes if each.period < periods],
    )
    return replace(
        state,
        tape=tape,
        columns=columns,
        aggregates=cut(state.aggregates),
        records={account: cut(table) for account, table in state.records.items()},
        links=state.links[:periods],
        out_of_range={at: why for at, why in state.out_of_range.items() if at < periods},
        additions={},
    )
