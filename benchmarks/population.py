"""Agent-steps a second beside plain Mesa, the solve, and one history. Times are by the clock."""

import argparse
import gc
import itertools
import platform
import statistics
import time
from collections.abc import Callable

import mesa
import numba
import numpy as np
from plain_mesa import Savers

import abm
from abm.core.equilibrium import solve_afresh


def seconds(action: Callable[[], object], repeats: int) -> float:
    """Return the median time of an action."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def main() -> None:
    """Print the measurements."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agents", type=int, default=1_000_000)
    agents = parser.parse_args().agents
    print(f"Python {platform.python_version()}, Mesa {mesa.__version__}, numba {numba.__version__}")

    economy = abm.load("credit-crunch", agents=agents, shocks="random")
    economy.run(5)
    rules, period = economy.equilibrium, {}
    for threads in sorted({1, min(2, numba.config.NUMBA_NUM_THREADS)}):
        numba.set_num_threads(threads)
        period[f"abm, {threads} thread(s)"] = seconds(economy.step, 60)
    economy.run(200 - economy.period)
    others = itertools.count(agents // 2)  # a repeated history would only be extended
    history = seconds(lambda: economy.history(next(others)), 5)
    solve = seconds(lambda: solve_afresh(type(rules), rules.parameters), 3)

    cash = np.linspace(0, 10, 200)
    peer = Savers(agents, cash, np.interp(cash, rules.cash, rules.saving_rules[0, 0]))
    gc.collect()
    period["plain Mesa"] = seconds(peer.step, 5)

    print(f"{agents:,} households, with ledger and tape:")
    for name, taken in period.items():
        print(
            f"  {name:<18}{1e3 * taken:8.1f} ms a period {agents / taken / 1e6:7.2f}M agent-steps/s"
            f"{period['plain Mesa'] / taken:6.0f}x"
        )
    print(f"One household's history of 200 periods: {1e3 * history:.0f} ms")
    print(f"Solve, once compiled: {solve:.2f} s")


if __name__ == "__main__":
    main()
