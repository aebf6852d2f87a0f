"""A million credit-crunch households, beside plain Mesa and a bare numba loop."""

import gc
from collections.abc import Iterator

import bare_loop
import figures
import numpy as np
from meters import Action, in_turns, on_threads, seconds
from plain_mesa import Savers
from tables import Target, duration, table

import abm
from abm.kernels.households.life_cycle import Terms

AGENTS = 1_000_000
THREADS = {1: "one thread", 2: "two threads"}


def bare_year(economy: abm.Economy) -> Action:
    """Return a year of the bare loop, having checked it against one of the economy's."""
    columns = economy.population.columns
    wealth, retired = columns["net_worth"].copy(), columns["retired"].copy()
    economy.step()
    terms = Terms(**economy.last_terms)
    rules = economy.equilibrium.saving_rules[terms.state]
    bare_loop.live(wealth, retired, terms, rules)
    np.testing.assert_array_equal(wealth, columns["net_worth"])
    np.testing.assert_array_equal(retired, columns["retired"])
    later = (terms._replace(period=terms.period + n) for n in range(1, 10**6))
    return lambda: bare_loop.live(wealth, retired, next(later), rules)


def mesa_year(economy: abm.Economy) -> float:
    """Return the seconds of a period of the plain Mesa model."""
    rules, cash = economy.equilibrium, np.linspace(0, 10, 200)
    peer = Savers(AGENTS, cash, np.interp(cash, rules.cash, rules.saving_rules[0, 0]))
    gc.collect()
    return seconds(peer.step, 3)


def measure() -> Iterator[str | Target]:
    """Yield the table, the figure and three verdicts."""
    economy = abm.load("credit-crunch", agents=AGENTS, shocks="random")
    economy.run(5)
    times = {}
    # One after the other, since the bare loop's threads keep spinning after their work.
    for name in ("abm", "bare loop"):
        step = economy.step if name == "abm" else bare_year(economy)
        runs = {f"{name}, {said}": on_threads(threads, step) for threads, said in THREADS.items()}
        times |= in_turns(runs, rounds=12, repeats=5)
    times["plain Mesa"] = mesa = mesa_year(economy)
    rates = {name: AGENTS / taken / 1e6 for name, taken in times.items()}
    yield figures.bars("peers", rates, "abm", "Million agent-steps a second")
    yield ""
    yield from table(
        ("", "a period", "million agent-steps a second", "times plain Mesa"),
        ((n, duration(t), f"{rates[n]:.3g}", f"{mesa / t:.0f}") for n, t in times.items()),
    )
    one, two = (times[f"abm, {said}"] for said in THREADS.values())
    over = [times[f"abm, {said}"] / times[f"bare loop, {said}"] for said in THREADS.values()]
    yield Target(
        "100 times plain Mesa, on two threads", f"{mesa / two:.0f} times", mesa >= 100 * two
    )
    yield Target(
        "Within 3 times of a bare numba loop",
        f"{over[0]:.1f} times on one thread, {over[1]:.1f} on two",
        max(over) <= 3,
    )
    yield Target(
        "Two threads 1.6 times as fast as one, at a million households",
        f"{one / two:.2f} times",
        one >= 1.6 * two,
    )
