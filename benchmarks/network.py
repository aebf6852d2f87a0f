"""A period of the interbank economy, as banks and links multiply."""

from meters import bytes_kept, seconds
from tables import duration, memory, table

import abm

FIRMS, BANKS, PERIODS = 100_000, (30, 1000, 4000, 16_000), 20


def measure() -> list[str]:
    """Return the table."""
    rows = []
    for banks in BANKS:
        sizes = {"merchant_banks": banks - banks // 3, "deposit_banks": banks // 3}
        economy = abm.load("interbank", agents=FIRMS, shocks="random", **sizes)
        economy.run(3)
        taken, kept = seconds(economy.step, PERIODS), bytes_kept(economy.step, PERIODS)
        links = economy.last_aggregates["links"]
        rows.append((f"{banks:,}", f"{links:,.0f}", duration(taken), memory(kept)))
    return table(("banks", "links", "a period", "kept a period"), rows)
