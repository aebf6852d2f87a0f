"""Time and peak memory of whole commands, starting from an empty cache. Needs Linux or macOS."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

COMMANDS = (
    ("first run, compiling", "run credit-crunch", 1),
    ("repeated run", "run credit-crunch", 5),
    (
        "a million for 100 periods",
        "run credit-crunch --agents 1e6 --periods 100 --shocks random",
        1,
    ),
    ("history", "history runs/credit-crunch --agent 42", 3),
    ("replicate", "replicate credit-crunch", 1),
    ("help", "--help", 5),
)
DEFAULT_RUN = (
    ("make run, compiling", "run banking-system", 1),
    ("make run, again", "run banking-system", 3),
)


def measure(arguments: str, folder: str) -> tuple[float, float]:
    """Return a command's seconds by the clock, and its peak memory in megabytes."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-m", "abm", *arguments.split()],
        cwd=folder,
        env=os.environ | {"ABM_CACHE_DIR": folder},
        stdout=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"abm {arguments} failed")
    return time.perf_counter() - start, usage.ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    ) / 1e6


def main() -> None:
    """Print the measurements."""
    for commands in (COMMANDS, DEFAULT_RUN):
        with tempfile.TemporaryDirectory() as folder:
            for name, arguments, repeats in commands:
                times, peaks = zip(
                    *(measure(arguments, folder) for _ in range(repeats)), strict=True
                )
                took = f"{statistics.median(times):6.2f} s {max(peaks):5.0f} MB"
                print(f"{name:<26}{took}  abm {arguments}")


if __name__ == "__main__":
    main()
