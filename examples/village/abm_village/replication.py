"""What `abm replicate` checks."""

import abm
from abm.extending import Finding


def replicate() -> list[Finding]:
    """With no paper to check, check the agents against the formula for the steady state."""
    economy = abm.load("village", shocks="none")
    economy.run(40)
    solved = economy.equilibrium.steady_state["savings"]
    lived = float(economy.aggregates["savings"].iloc[-1])
    return [
        Finding(
            id="savings",
            where="equilibrium.py",
            quantity="Mean savings after 40 years of rain",
            printed=round(solved, 3),
            value=lived,
            criterion="within 1%",
            status="reproduced" if abs(lived / solved - 1.0) < 0.01 else "not",
            reason="",
        )
    ]
