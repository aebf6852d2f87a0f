"""The interbank economy: a whole solve, and a period as banks and links multiply."""

import tracemalloc

from population import seconds

import abm
from abm.core.equilibrium import solve_afresh

FIRMS, BANKS, PERIODS = 100_000, (30, 1000, 4000, 16_000), 20


def main() -> None:
    """Print the measurements."""
    for requirement in (0.08, 0.15):
        rules = abm.load("interbank", capital_requirement=requirement).equilibrium
        taken = seconds(lambda rules=rules: solve_afresh(type(rules), rules.parameters), 9)
        print(f"Solve at a requirement of {requirement:.0%}: {1e3 * taken:.0f} ms")
    print(f"{FIRMS:,} firms, with ledger and tape:")
    for banks in BANKS:
        sizes = {"merchant_banks": banks - banks // 3, "deposit_banks": banks // 3}
        economy = abm.load("interbank", agents=FIRMS, shocks="random", **sizes)
        economy.run(3)
        taken = seconds(economy.step, PERIODS)
        tracemalloc.start()
        economy.run(PERIODS)
        kept = tracemalloc.get_traced_memory()[0] / PERIODS
        tracemalloc.stop()
        print(
            f"{banks:>8,} banks {economy.last_aggregates['links']:>7,} links "
            f"{1e3 * taken:6.1f} ms and {kept / 1e3:5.0f} kB a period"
        )


if __name__ == "__main__":
    main()
