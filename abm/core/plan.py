"""From a scenario's name or file, and a user's overrides, to a checked plan for a run."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Protocol

from abm.core.behaviours.loading import (
    Behaviours,
    BehaviourSpec,
    NamedBehaviour,
    copied,
    find_behaviour,
    is_file_behaviour,
)
from abm.core.declaration import Declaration
from abm.core.memory import needing_memory
from abm.core.parameters import TABLES, Parameters, spelling
from abm.core.plugins import economy_type
from abm.core.population import Columns
from abm.core.scenario import Scenario, read_scenario
from abm.core.shocks.histories import ShockHistory, ShockSpec
from abm.core.state import State
from abm.core.tape import Conduct, Regime, Tape
from abm.errors import InputError, unknown
from abm.files.source import Source

BENCHMARK = "benchmark"
_PERIODS_WITHOUT_A_HISTORY = 50

ScenarioSpec = str | os.PathLike[str]


class EconomyKind(Protocol):
    """What a plan needs of an economy's class, which is `Economy` or a subclass."""

    declaration: ClassVar[Declaration]

    @classmethod
    def opening_terms(cls, size: int, seed: int, equilibrium: Any) -> dict[str, Any]: ...

    @classmethod
    def draw_members(
        cls, first: int, members: Columns, terms: Mapping[str, Any], equilibrium: Any
    ) -> None: ...


def plan_for(scenario: ScenarioSpec, /, **keywords: Any) -> "Plan":
    """Check the arguments of `load`."""
    names = ("agents", "seed", "shocks", "behaviour")
    settings = {name: keywords.pop(name, None) for name in names}
    return prepare(find_scenario(scenario), keywords, **settings)


def shipped_scenarios(declaration: Declaration) -> dict[str, Scenario]:
    """Return an economy's own scenarios by name, the benchmark first."""
    files = sorted(declaration.scenarios.glob("*.toml"), key=lambda f: (f.stem != BENCHMARK, f))
    return {file.stem: read_scenario(file) for file in files}


@needing_memory("read the scenario")
def find_scenario(spec: ScenarioSpec) -> Scenario:
    """Return the scenario that `economy`, `economy:name` or a file stands for."""
    if not isinstance(spec, str | os.PathLike):
        raise InputError(f"a scenario is a name or a file, not {spec!r:.40}")
    file = Path(spec)
    is_file = os.path.isfile(file)  # noqa: PTH113 (never raises)
    if not isinstance(spec, str) or file.suffix.lower() == ".toml" or is_file or file.parts[1:]:
        return _from_file(file)
    economy, _, name = spec.partition(":")
    shipped = shipped_scenarios(economy_type(economy).declaration)
    if (wanted := spelling(name or BENCHMARK)) not in shipped:
        raise unknown("scenario", name, shipped)
    return shipped[wanted]


def _from_file(file: Path) -> Scenario:
    scenario = read_scenario(file)
    try:
        declaration = economy_type(scenario.economy).declaration
        named = {k: _beside(file, v) if k in TABLES else v for k, v in scenario.parameters.items()}
        scenario = replace(scenario, parameters=declaration.parameters.with_tables_read(named))
        _check_parameters(declaration, scenario)
        shocks = scenario.shocks
        if isinstance(shocks, str) and not declaration.shocks.history_name(shocks):
            shocks = str(file.parent / shocks) if Path(shocks).suffix else shocks
        elif isinstance(shocks, Source):
            shocks = shocks.inside(file.parent)
        if shocks is not None:
            declaration.shocks.history(shocks, period=declaration.period)
    except InputError as error:
        raise InputError(f"in the scenario file {file}, {error}") from None
    return replace(scenario, shocks=shocks)


def _beside(file: Path, table: object) -> object:
    """Return a table that a scenario file names, as found from that file's folder."""
    if isinstance(table, str) and "=" not in table:  # loss rates may be written out
        return Source(table).inside(file.parent)
    if isinstance(table, Mapping) and "file" in table:
        return Source.from_table(table).inside(file.parent)
    return table


def _check_parameters(declaration: Declaration, scenario: Scenario) -> Parameters:
    """Return the opening parameters, having tried the later changes too."""
    opening = later = declaration.parameters().changed(scenario.parameters)
    for change in scenario.changes:
        later = later.changed_in_mid_run(change.parameters)
    return opening


@dataclass(frozen=True)
class Plan:
    """A scenario whose every input has been checked, before any long work is done."""

    kind: type[EconomyKind]
    scenario: Scenario
    parameters: Parameters
    shocks: ShockHistory
    named: Mapping[str, NamedBehaviour]

    @property
    def periods(self) -> int:
        """How long the scenario runs: as it says, or else as long as its shock history."""
        return self.scenario.periods or len(self.shocks.values) or _PERIODS_WITHOUT_A_HISTORY

    @property
    def label(self) -> str:
        """The scenario's name, as a user would type it."""
        economy = self.scenario.economy
        name = self.scenario.name
        return economy if name == BENCHMARK else f"{economy}:{name}"

    @property
    def regimes(self) -> tuple[Parameters, ...]:
        """Every set of parameters that the run will need solved, in order."""
        regimes = [self.parameters]
        for change in self.scenario.changes:
            regimes.append(regimes[-1].changed(change.parameters))
        return tuple(dict.fromkeys(regimes))

    def varied(self, parameters: Mapping[str, Any], **settings: Any) -> "Plan":
        """Return this plan with other parameters, or other agents, periods or seed."""
        scenario = replace(self.scenario, **settings)
        if not parameters:
            return replace(self, scenario=scenario)
        scenario = replace(scenario, parameters={**scenario.parameters, **parameters})
        opening = _check_parameters(self.kind.declaration, scenario)
        scenario = replace(scenario, parameters=opening.differences(type(opening)()))
        return replace(self, scenario=scenario, parameters=opening)

    @property
    def behaviours(self) -> Behaviours:
        """The opening behaviour itself, and copies of those that later changes need."""
        later = {change.behaviour for change in self.scenario.changes}
        waiting = {name: copied(each) for name, each in self.named.items() if name in later}
        return Behaviours(self.named[self.scenario.behaviour].behaviour, waiting)

    def opening_state(self) -> State:
        """Solve, and draw the population. Later surprises are solved too, to fail early."""
        declaration = self.kind.declaration
        scenario = self.scenario
        columns = declaration.population.blank(scenario.agents)
        equilibrium, *_ = map(declaration.solve, self.regimes)
        terms = self.kind.opening_terms(scenario.agents, scenario.seed, equilibrium)
        self.kind.draw_members(0, columns, terms, equilibrium)
        first = self.named[scenario.behaviour]
        tape = Tape([Regime(0, equilibrium)], terms, [Conduct(0, first.name, first.source, {})])
        return State(scenario, tape, columns, {}, self.shocks, None, scenario.changes)


@needing_memory("prepare the scenario")
def prepare(
    scenario: Scenario,
    parameters: Mapping[str, Any],
    shocks: ShockSpec | None = None,
    behaviour: BehaviourSpec | None = None,
    **settings: int | None,
) -> Plan:
    """Lay a user's overrides over a scenario. `settings` are its agents, periods and seed."""
    kind = economy_type(scenario.economy)
    declaration: Declaration = kind.declaration
    given: dict[str, Any] = {name: value for name, value in settings.items() if value is not None}
    if (members := declaration.population.account) in parameters:
        raise InputError(f"the number of {members} is not a parameter; set it with agents")
    scenario = replace(scenario, parameters={**scenario.parameters, **parameters}, **given)
    opening = _check_parameters(declaration, scenario)
    if shocks is None:
        shocks = declaration.shocks.history_names[0] if scenario.shocks is None else scenario.shocks
    history = declaration.shocks.history(shocks, period=declaration.period)
    scenario, behaviours = _behaviours(scenario, behaviour)
    named = history.name in declaration.shocks.history_names
    scenario = replace(
        scenario,
        economy=declaration.name,
        parameters=opening.differences(declaration.parameters()),
        shocks=history.name if named else history.values,
    )
    return Plan(kind, scenario, opening, history, behaviours)


def _behaviours(
    scenario: Scenario, given: BehaviourSpec | None
) -> tuple[Scenario, dict[str, NamedBehaviour]]:
    """Find the behaviours that a scenario names. A scenario file alone never runs a file's code.

    A behaviour given by the user stands in wherever the scenario names a file with that class.
    If it names none, the given one is in force from the start.
    """
    names = [scenario.behaviour, *(change.behaviour or "" for change in scenario.changes)]
    found: dict[str, NamedBehaviour] = {}
    if given is not None:
        own = find_behaviour(given)
        wanted = f":{type(own.behaviour).__name__}"
        found = {name: own for name in names if name.endswith(wanted)}
        if not found:
            names[0] = own.name
            found = {own.name: own}
    for name in filter(None, names):
        if name not in found:
            if is_file_behaviour(name):
                raise InputError(
                    f"the scenario names the behaviour {name}, and a scenario file never runs "
                    f"code by itself; if you trust it, add --behaviour {name}"
                )
            found[name] = find_behaviour(name)
    changes = tuple(
        replace(change, behaviour=found[change.behaviour].name) if change.behaviour else change
        for change in scenario.changes
    )
    scenario = replace(scenario, behaviour=found[names[0]].name, changes=changes)
    return scenario, {each.name: each for each in found.values()}
