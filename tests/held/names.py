"""What a program can name: exports, arguments, flags, parameters, series and attributes."""

import inspect
import re
from importlib import import_module

import mesa

import abm
from abm.cli.arguments import parser

MODULES = ("abm", "abm.agents", "abm.extending", "abm.policy", "abm.viz")


def found(dotted):
    """Return the object that a name such as `abm.Economy.fork` stands for."""
    module = max((each for each in (*MODULES, "abm.agents.behaviours") if each in dotted), key=len)
    thing = import_module(module)
    for name in filter(None, dotted.removeprefix(module).split(".")):
        thing = getattr(thing, name)
    return thing


def arguments(function):
    """Return a function's or a class's arguments in order, each with any plain default."""
    listed = []
    for each in inspect.signature(function).parameters.values():
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind)
        plain = each.default is None or isinstance(each.default, str | int | float)
        listed.append(stars or (f"{each.name}={each.default}" if plain else each.name))
    return [each for each in listed if each != "self"]


def positional(function):
    """Return the names of the arguments that can be given by position."""
    every = inspect.signature(function).parameters.values()
    names = [each.name for each in every if each.kind <= each.POSITIONAL_OR_KEYWORD]
    return [name for name in names if name != "self"]


def flags():
    """Return each command's flags."""
    commands = next(each for each in parser()._actions if each.choices).choices
    return {
        command: sorted(set(re.findall(r"--[a-z-]+", own.format_usage())))
        for command, own in commands.items()
    }


def of_economy(name, parameters):
    """Return the names that an economy answers to."""
    economy = abm.load(name, agents=100, **parameters)
    declaration = economy.declaration
    agents = [name for name, each in vars(economy).items() if isinstance(each, mesa.Agent)]
    return {
        "scenarios": sorted(file.stem for file in declaration.scenarios.glob("*.toml")),
        "histories": list(declaration.shocks.history_names),
        "parameters": list(economy.parameters.values()),
        "aggregates": list(economy.aggregates),
        "agents": agents,
        "hooks": [f"{hook}.{each}" for hook, own in declaration.hooks.items() for each in own],
        "member": list(economy.history(1)),
    } | {
        type(each).__name__: list(economy.history(each.unique_id)) for each in economy.institutions
    }
