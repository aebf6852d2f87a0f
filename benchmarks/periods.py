"""Whether a period costs more late in a run than early, and what each leaves in memory."""

import warnings
from collections.abc import Iterator

from meters import bytes_kept, in_turns
from names import ECONOMIES
from tables import Target, duration, memory, table

import abm

FEW, MANY, LATE = 10_000, 200_000, 1000
FLAT = 1.25  # room for the noise of the clock, and of what happens in a period


def costs(name: str) -> tuple[float, float, float, float]:
    """Return the seconds of an early and a late period, and the bytes kept with few and many."""
    # With no shocks, since a slump can make a period dearer whenever it comes.
    young, old, large = (abm.load(name, agents=n, shocks="none") for n in (FEW, FEW, MANY))
    for economy, periods in ((young, 5), (old, LATE), (large, 5)):
        economy.run(periods)
    times = in_turns({"early": young.step, "late": old.step}, rounds=60)
    return times["early"], times["late"], bytes_kept(young.step, 20), bytes_kept(large.step, 20)


def measure() -> Iterator[str | Target]:
    """Yield the table and a verdict."""
    warnings.simplefilter("ignore", abm.OutOfRangeWarning)  # too few households for the banks
    found = {name: costs(name) for name in ECONOMIES}
    yield from table(
        ("economy", "an early period", f"after {LATE:,}", "kept a period", f"with {MANY:,} agents"),
        (
            (f"`{name}`", *map(duration, each[:2]), *map(memory, each[2:]))
            for name, each in found.items()
        ),
    )
    slower = max(late / early for early, late, _, _ in found.values())
    growth = max((many - few) / (MANY - FEW) for _, _, few, many in found.values())
    yield Target(
        "Flat in the number of periods, in every economy",
        f"period {LATE:,} takes at most {slower:.2f} times as long as an early one; each keeps "
        f"{memory(max(max(each[2:]) for each in found.values()))} at most",
        slower <= FLAT and growth < 0.1,  # not so much as a bit for each agent
    )
