"""What commands show: tables, JSON, and progress while a person is watching."""

import contextlib
import json
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from tqdm import tqdm

from abm.progress import watching

# tqdm's own lock is a semaphore, which Python would report as leaked after Ctrl-C.
tqdm.set_lock(threading.RLock())


def print_json(value: Any) -> None:
    """Print strict JSON."""
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(rows: Iterable[Sequence[object]], right: Sequence[int] = ()) -> None:
    """Print aligned columns, those in `right` flush right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell.rjust(width) if at in right else cell.ljust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print(("  " + "  ".join(padded)).rstrip())


@contextlib.contextmanager
def working() -> Iterator[Callable[[str], None]]:
    """Show solvers' progress on a terminal, and keep users' own prints off standard output.

    It yields what shows a line of progress.
    """
    line = tqdm(bar_format="{desc}", disable=None, leave=False)
    with line, watching(line.set_description_str), contextlib.redirect_stdout(sys.stderr):
        yield line.set_description_str


def counted(periods: int, name: str) -> Iterable[int]:
    """Count periods, with a bar on a terminal if they take long."""
    bar: Iterable[int] = tqdm(range(periods), unit=name, disable=None, leave=False, delay=0.5)
    return bar
