"""Every economy with a million agents: a solve, a period on one thread and two, and a history."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from meters import in_turns, on_threads, seconds
from names import ECONOMIES
from tables import Target, duration, table

import abm
from abm.core.equilibrium import solve_afresh
from abm.scenarios.national.solver import firms, households

AGENTS, PERIODS = 1_000_000, 200


class Times(NamedTuple):
    """One economy's seconds."""

    solve: float
    one_thread: float
    two_threads: float
    history: float

    @property
    def gain(self) -> float:
        """How many times as fast two threads are as one."""
        return self.one_thread / self.two_threads


def solve_time(economy: abm.Economy) -> float:
    """Return the seconds of a solve from nothing, once compiled."""

    def solve() -> None:
        households.solve_households.cache_clear()  # national keeps these parts between solves
        firms.solve_firms.cache_clear()
        solve_afresh(type(economy.equilibrium), economy.parameters)

    first = seconds(solve)  # this may compile; only a long solve is spared more than one repeat
    return min(first, seconds(solve, 1 if first > 2 else 3))


def times_of(name: str) -> Times:
    """Measure one economy. The history is the slowest of five agents', the first included."""
    economy = abm.load(name, agents=AGENTS, shocks="random")
    economy.run(5)
    periods = in_turns({n: on_threads(n, economy.step) for n in (1, 2)}, rounds=9, repeats=3)
    economy.run(PERIODS - economy.period)
    history = max(seconds(partial(economy.history, n)) for n in range(1, AGENTS, AGENTS // 5))
    return Times(solve_time(economy), periods[1], periods[2], history)


def measure() -> Iterator[str | Target]:
    """Yield the table and two verdicts."""
    times = {name: times_of(name) for name in ECONOMIES}
    yield from table(
        ("economy", "solve", "a period, one thread", "two threads", "gain", "200-period history"),
        (
            (f"`{name}`", *map(duration, each[:3]), f"{each.gain:.2f}", duration(each.history))
            for name, each in times.items()
        ),
    )
    gains = [each.gain for each in times.values()]
    short = ", ".join(f"`{name}`" for name, each in times.items() if each.gain < 1.6)
    yield Target(
        "Two threads 1.6 times as fast as one, in every economy",
        f"{min(gains):.2f} to {max(gains):.2f} times" + (f"; short in {short}" if short else ""),
        not short,
    )
    longest = max(each.history for each in times.values())
    yield Target(
        "A 200-period history out of a million agents in 1 s, in every economy",
        f"{duration(longest)} at most",
        longest < 1,
    )
