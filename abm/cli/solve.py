"""`abm solve`: the equilibrium, with no agents."""

from argparse import Namespace
from dataclasses import replace

from abm.cli.terminal import print_json, print_table, working
from abm.core.loading import find_scenario, prepare


def main(options: Namespace) -> None:
    """Print the steady state and the residuals; as JSON, also the paths through the shocks."""
    with working():
        # Behaviours and surprises act on agents, so they have no part in a solve.
        scenario = replace(find_scenario(options.scenario), behaviour="optimal", changes=())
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
