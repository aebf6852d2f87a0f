"""Whole commands, as a user waits for them."""

import tempfile
from collections.abc import Iterator
from statistics import median

from names import ECONOMIES
from tables import Target, duration, memory, table
from watched import watch

# Each list starts from an empty cache.
SESSIONS = (
    (
        ("run credit-crunch", ", the first time"),
        ("run credit-crunch --agents 1000000 --periods 200 --shocks random --out big", ""),
        ("history big --agent 42", ""),
        ("replicate credit-crunch", ""),
        ("--help", ""),
    ),
    (("run banking-system", ", the first time"),),
)


def start() -> Iterator[str | Target]:
    """Time a repeated `abm run` of every economy: the median of three, after one to warm up."""
    rows, latest = [], 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name in ECONOMIES:
            watch(f"run {name} --periods 1", folder)
            whole = watch(f"run {name}", folder)
            runs = [whole, *(watch(f"run {name} --periods 1", folder) for _ in range(2))]
            starts, ends = (median(run.periods[0][at] for run in runs) for at in (0, 1))
            taken = f"{duration(whole.seconds)}, {len(whole.periods)} periods"
            rows.append((f"`{name}`", duration(starts), duration(ends), taken, memory(whole.peak)))
            latest = max(latest, ends)
    header = "economy", "first period starts", "and ends", "whole run, with its report", "memory"
    yield from table(header, rows)
    yield Target(
        "A repeated `abm run` steps within 3 s, in every economy",
        f"the first period is over in {duration(latest)} at most",
        latest <= 3,
    )


def measure() -> list[str]:
    """Time first runs, which compile and solve, and the other commands."""
    rows = []
    for session in SESSIONS:
        with tempfile.TemporaryDirectory() as folder:
            for arguments, note in session:
                run = watch(arguments, folder, ABM_CACHE_DIR=folder)
                rows.append((f"`abm {arguments}`{note}", duration(run.seconds), memory(run.peak)))
    return table(("command", "time", "memory"), rows)
