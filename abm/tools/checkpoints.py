"""Long runs: live on with checkpoints, so that a killed process loses little."""

import os
import time
from dataclasses import replace
from pathlib import Path

from abm.core.economy import Economy
from abm.core.output_folder import claimed, sweep_up
from abm.core.scenario import whole_number
from abm.core.shock_files import MOST_PERIODS
from abm.errors import RunError
from abm.interrupts import tidied
from abm.progress import counted
from abm.tools.runs import store

_SHORTEST_WAIT, _LONGEST_WAIT = 2.0, 600.0  # seconds
_SHARE_AT_RISK = 0.1  # of the time run so far
_WAIT_OVER_COST = 20.0  # so that checkpoints take at most 5% of the time


def run_stored(
    economy: Economy,
    periods: int,
    folder: str | os.PathLike[str],
    *,
    force: bool = False,
    checkpoint_every: int | None = None,
) -> None:
    """Run an economy for some periods and store it, with checkpoints along the way.

    `checkpoint_every` is in periods, and 0 means never. By default they go by the clock.
    """
    with claimed(Path(folder), force):
        live_on(economy, periods, Path(folder), checked_interval(checkpoint_every))


def checked_interval(every: object) -> int | None:
    """Return the periods between checkpoints, or None to go by the clock."""
    return None if every is None else whole_number("checkpoint_every", every, 0, MOST_PERIODS)


def live_on(economy: Economy, periods: int, folder: Path, every: int | None) -> None:
    """Do as `run_stored`, in a folder that has been claimed."""
    periods = whole_number("periods", periods, 0, MOST_PERIODS - economy.period)
    state, end = economy.current_state(), economy.period + periods
    state.scenario = replace(state.scenario, periods=end or None)  # what a bare resume finishes
    sweep_up(folder)
    started, kept = time.monotonic(), ""
    due = started + _SHORTEST_WAIT
    with tidied(lambda: kept):
        for done in counted(range(1, periods + 1), economy.declaration.period):
            try:
                economy.step()
            except RunError as error:
                error.args = ("; ".join(filter(None, [str(error), kept])),)
                raise
            now = time.monotonic()
            if (now >= due if every is None else every and done % every == 0) and done < periods:
                store(economy, folder, force=True, figures=False)
                kept = f"`abm resume {folder}` goes on from period {economy.period:,}"
                cost = time.monotonic() - now
                wait = min(max(_SHARE_AT_RISK * (now - started), _SHORTEST_WAIT), _LONGEST_WAIT)
                due = now + cost + max(wait, _WAIT_OVER_COST * cost)
        store(economy, folder, force=True, figures=True)
