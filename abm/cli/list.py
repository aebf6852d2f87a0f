"""`abm list`: what is installed, or one economy's parameters."""

import inspect
from argparse import Namespace

from abm.cli.terminal import print_json, print_table
from abm.core.behaviours.loading import find_behaviour
from abm.core.declaration import Declaration
from abm.core.plan import shipped_scenarios
from abm.core.plugins import economy_type, registered


def main(options: Namespace) -> None:
    """Print the list."""
    if options.economy:
        _parameters(economy_type(options.economy.partition(":")[0]).declaration, options.json)
    else:
        _installed(options.json)


def _installed(as_json: bool) -> None:
    declarations = [economy_type(name).declaration for name in sorted(registered("economies"))]
    listed = {
        "economies": {each.name: f"{each.title}, {each.source}" for each in declarations},
        "scenarios": {
            f"{each.name}:{name}": scenario.description
            for each in declarations
            for name, scenario in shipped_scenarios(each).items()
        },
        "behaviours": {
            name: (inspect.getdoc(find_behaviour(name).behaviour) or "").partition("\n")[0]
            for name in registered("behaviours")
        },
    }
    if rules := registered("regulations"):
        listed["regulations"] = {name: f"From {point.value}" for name, point in rules.items()}
    if as_json:
        return print_json(listed)
    for heading, entries in listed.items():
        print(heading.capitalize())
        print_table(entries.items())
        print()
    print("`abm list ECONOMY` shows an economy's parameters.")


def _parameters(declaration: Declaration, as_json: bool) -> None:
    declared = declaration.parameters.declared()
    if as_json:
        parameters = {
            name: {"default": p.default, "meaning": p.meaning, "source": p.source}
            | (
                {"choices": p.offered}
                if p.choices
                else {"low": p.low, "high": p.high, "limits": p.limits}
            )
            for name, p in declared.items()
        }
        scenarios = list(shipped_scenarios(declaration))
        return print_json(
            {"economy": declaration.name, "scenarios": scenarios, "parameters": parameters}
        )
    print(f"{declaration.name}: {declaration.title}, {declaration.source}")
    print(f"A period is a {declaration.period}. Change a parameter with --set name=value.")
    print("A range is what solves with the other parameters at their defaults.\n")
    for name, p in declared.items():
        default = ",".join(map(str, p.default)) if isinstance(p.default, tuple) else p.default
        print(f"{name} = {default}  ({p.source}; {p.allowed})\n    {p.meaning}")
