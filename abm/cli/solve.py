"""`abm solve`: the equilibrium, with no agents."""

import warnings
from argparse import Namespace
from dataclasses import replace

from abm.cli.terminal import print_json, print_table, working
from abm.core.plan import find_scenario, prepare


def main(options: Namespace) -> None:
    """Print the steady state and the residuals; as JSON, also the paths through the shocks."""
    with working():
        written = find_scenario(options.scenario)
        if written.behaviour != "optimal":
            warnings.warn(
                "a solve is for optimal banks, so it leaves out the behaviour "
                f"{written.behaviour}; use `abm run` to take it into account",
                stacklevel=1,
            )
        # Behaviours and surprises act on agents, so they have no part in a solve.
        scenario = replace(written, behaviour="optimal", changes=())
        plan = prepare(scenario, dict(options.set), options.shocks)
        equilibrium = plan.kind.declaration.solve(plan.parameters)
    residuals = equilibrium.residuals
    if options.json:
        solution = {
            "parameters": plan.parameters.values(),
            "steady_state": equilibrium.steady_state,
            "residual": max(residuals.values()),
            "residuals": residuals,
        }
        return print_json(solution | equilibrium.paths(list(plan.shocks.values)))
    print(f"Steady state of {scenario.economy}:{scenario.name}")
    print_table((name, f"{value: .6g}") for name, value in equilibrium.steady_state.items())
    print("\nResiduals")
    print_table((name, f"{value:.1e}") for name, value in residuals.items())
