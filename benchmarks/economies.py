"""The firm-leverage and bank-capital economies: a solve, and a period of a million agents."""

from population import seconds

import abm
from abm.core.equilibrium import solve_afresh
from abm.scenarios.firm_leverage.solver import stationary_equilibrium


def main() -> None:
    """Print the measurements."""
    for name in ("firm-leverage", "bank-capital"):
        economy = abm.load(name, agents=1_000_000, shocks="random")
        economy.run(2)
        rules = economy.equilibrium
        work = {
            "a period of a million agents": economy.step,
            "a whole solve": lambda rules=rules: solve_afresh(type(rules), rules.parameters),
        }
        if name == "firm-leverage":
            work["a steady state"] = lambda p=rules.parameters: stationary_equilibrium(p, len)
            work["a 110-quarter transition"] = lambda r=rules: r.transition("technology_both")
        for what, task in work.items():
            print(f"{name}, {what}: {1e3 * seconds(task, 5):,.0f} ms")


if __name__ == "__main__":
    main()
