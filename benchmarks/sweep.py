"""`abm sweep` as a whole process: two workers against one, and memory as the runs multiply."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import psutil
from tables import Target, duration, memory, table

_LONG, _SHORT = "--agents 100000 --periods 50", "--agents 20000 --periods 10"


def _swept(size: str, runs: int, workers: int) -> tuple[float, int]:
    """Return the seconds that a sweep takes, and the peak memory of all its processes."""
    words = (
        f"sweep credit-crunch --vary capital_requirement=0.08,0.10 --shocks random {size} "
        f"--seeds {runs // 2} --workers {workers}"
    )
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryDirectory() as folder:
        sweep = psutil.Popen(
            [sys.executable, "-m", "abm", *words.split()],
            cwd=folder,
            env=os.environ | {"NUMBA_NUM_THREADS": "1"},
            stdout=subprocess.DEVNULL,
        )
        while sweep.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [sweep, *sweep.children(True)]))
            time.sleep(0.2)
    if sweep.returncode:
        raise RuntimeError(f"abm {words} failed")
    return time.perf_counter() - start, peak


def measure() -> Iterator[str | Target]:
    """Time whole sweeps, once the two equilibria are in the cache."""
    _swept(_SHORT, 2, 1)
    cases = [(_LONG, 300, 1), (_LONG, 300, 2), (_SHORT, 100, 2), (_SHORT, 1000, 2)]
    found = [_swept(*case) for case in cases]
    rows = (
        (f"`{size}`", f"{runs:,}", workers, duration(seconds), memory(peak))
        for (size, runs, workers), (seconds, peak) in zip(cases, found, strict=True)
    )
    yield from table(("each run", "runs", "workers", "time", "memory of all processes"), rows)
    gain, growth = found[0][0] / found[1][0], found[3][1] / found[2][1] - 1.0
    yield Target("Two workers 1.7 times as fast as one", f"{gain:.2f} times", gain >= 1.7)
    yield Target("A sweep's memory flat from 100 to 1,000 runs", f"{growth:+.1%}", growth < 0.05)
