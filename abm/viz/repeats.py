"""Live a run again up to an earlier period, so that a branch can start from there."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from abm.core.behaviours.loading import BehaviourSpec, copied
from abm.core.economy import Economy
from abm.core.loading import start
from abm.core.scenario import Scenario
from abm.errors import InputError
from abm.progress import counted
from abm.tools.as_scenario import repeating_scenario
from abm.viz.forms import Setup


def lived_again(economy: Economy, periods: int, own: Mapping[str, BehaviourSpec]) -> Economy:
    """Return an economy that has lived the first periods of another, and can go on from there."""
    scenario = repeating_scenario(economy)
    for name in own:
        scenario = renamed(scenario, name)
    again = start(Setup.of(scenario).plan({name: copied(spec) for name, spec in own.items()}))
    again.warns = False
    catch_up(again, periods)
    if not np.allclose(again.aggregates, economy.aggregates.iloc[:periods], 1e-7, 1e-10):
        raise InputError(
            "this run does not repeat itself, as agents or code have been changed by hand; "
            "branch from its last period instead"
        )
    return again


def catch_up(economy: Economy, periods: int) -> None:
    """Step an economy until it has lived that many periods, saying how far it has come."""
    for _ in counted(range(periods - economy.period), economy.declaration.period):
        economy.step()


def renamed(scenario: Scenario, behaviour: str) -> Scenario:
    """Put a file's behaviour wherever the scenario names a class of that name."""

    def name(old: str) -> str:
        same = ":" in old and old.rpartition(":")[2] == behaviour.rpartition(":")[2]
        return behaviour if same else old

    changes = tuple(
        replace(each, behaviour=each.behaviour and name(each.behaviour))
        for each in scenario.changes
    )
    return replace(scenario, behaviour=name(scenario.behaviour), changes=changes)
