"""Run an `abm` command as a process of its own, and note when each period starts and ends.

As a script, this is that process. It imports nothing of abm ahead of the command line, so that
the start-up is the real one.
"""

import json
import os
import subprocess
import sys
import time
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any, NamedTuple

_NOTES = "periods.json"


class Watched(NamedTuple):
    """A command's seconds, its peak bytes, and each period's start and end since the launch."""

    seconds: float
    peak: int
    periods: list[tuple[float, float]]


def watch(arguments: str, folder: str, **environment: str) -> Watched:
    """Run `abm` with some arguments in a folder. Needs Linux or macOS."""
    command, launch = [sys.executable, __file__, *arguments.split()], time.time()
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    ) as child:
        said = child.stderr.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
    taken = time.time() - launch
    if status:
        raise RuntimeError(f"abm {arguments} failed: {said}")
    noted = json.loads(Path(folder, _NOTES).read_text())
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Watched(taken, peak, [(start - launch, end - launch) for start, end in noted])


class _Stopwatch:
    """An import hook that wraps the step of every economy, once its module is imported."""

    def __init__(self) -> None:
        self.periods: list[tuple[float, float]] = []

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != "abm.core.lazy_model":
            return None
        spec = PathFinder.find_spec(name, path)
        load = spec.loader.exec_module
        spec.loader.exec_module = lambda module: (load(module), self._wrap(module.LazyModel))
        return spec

    def _wrap(self, model: Any) -> None:
        step = model._step_on_time

        def timed(economy: Any) -> None:
            start = time.time()
            step(economy)
            self.periods.append((start, time.time()))

        model._step_on_time = timed


if __name__ == "__main__":
    sys.meta_path.insert(0, stopwatch := _Stopwatch())
    from abm.cli.main import main

    try:
        sys.exit(main())
    finally:
        Path(_NOTES).write_text(json.dumps(stopwatch.periods))
