"""How far each instrument moves loans when it is moved for good."""

from abm.core.display import Table
from abm.core.equilibrium import solved
from abm.core.paper import Exhibit
from abm.scenarios.credit_crunch.equilibrium import CrunchEquilibrium

_HEADER = ("Permanent change", "Loans (%)", "Net worth (%)", "Fund's return (basis points)")
_NOTE = (
    "Not in the paper. The bank lends all that households save, so an instrument moves loans only "
    "by moving the return on saving. A higher requirement raises that return, and so loans. Even "
    "a permanent move of the experiments' full size changes loans by about 0.2%. The paper's rules "
    "keep each instrument's mean, so they cannot reach the 1% that a marked effect needs."
)


def yardstick(benchmark: CrunchEquilibrium) -> Exhibit:
    """Return the change in long-run means when each experiment's full move is permanent."""
    p = benchmark.parameters
    before = benchmark.steady_state
    moves = {"bond_rate": p.bond_rate_move, "capital_requirement": p.capital_requirement_move}
    rows = []
    for name, move in moves.items():
        for level in (getattr(p, name) - move, getattr(p, name) + move):
            after = solved(CrunchEquilibrium, p.changed({name: level})).steady_state
            changes = [
                100.0 * (after[each] / before[each] - 1.0) for each in ("loans", "net_worth")
            ]
            changes.append(1e4 * (after["fund_return"] - before["fund_return"]))
            rows.append([f"{name} {level:g}", *(f"{change:+.2f}" for change in changes)])
    table = Table("", "Changes in long-run means, against the benchmark.", _HEADER, rows)
    return Exhibit("Yardstick", "Why the policy claims cannot hold here", table=table, note=_NOTE)
