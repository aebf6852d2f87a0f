"""The arms of a comparison: which runs are set side by side, and what they must share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import Any

from abm.core.behaviours.loading import (
    BehaviourSpec,
    NamedBehaviour,
    find_behaviour,
    is_file_behaviour,
)
from abm.core.plan import Plan, ScenarioSpec, find_scenario, prepare
from abm.core.plugins import economy_type
from abm.core.scenario import Scenario
from abm.errors import InputError

TENTHS = 10
MOST_ARMS = 6  # the palette's colours


@dataclass(frozen=True)
class Arms:
    """The plans by label, the base first, and what a reader must be told of how they were set."""

    plans: Mapping[str, Plan]
    cautions: Sequence[str]

    @property
    def base(self) -> Plan:
        """The plan that the others are set against."""
        return next(iter(self.plans.values()))


def planned(
    specs: Sequence[ScenarioSpec],
    behaviours: Sequence[BehaviourSpec],
    parameters: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> Arms:
    """Return arms with the base's agents and seed, one length, and its shocks unless they say."""
    if not isinstance(behaviours, list | tuple):
        raise InputError(f"behaviours must be a list, not {behaviours!r:.40}")
    scenarios = [find_scenario(spec) for spec in specs]
    pairs = _pairs(scenarios, behaviours)
    _check_comparable(scenarios, len(pairs))
    (first, conduct), *others = pairs
    base = prepare(first, parameters, behaviour=conduct, **settings)
    check_size(base)
    periods = base.periods
    if settings["periods"] is None:
        periods = max(periods, *(_own_length(each, base, settings) for each in scenarios))
    shared = {"agents": base.scenario.agents, "seed": base.scenario.seed, "periods": periods}
    prepared = [base.varied({}, **shared)]
    for scenario, behaviour in others:
        filled = replace(scenario, shocks=first.shocks) if scenario.shocks is None else scenario
        prepared.append(prepare(filled, parameters, settings["shocks"], behaviour, **shared))
    plans: dict[str, Plan] = {}
    for plan in prepared:
        label = _label(plan, len(scenarios) > 1, len(pairs) > len(scenarios))
        plans[label if label not in plans else f"{label} ({len(plans) + 1})"] = plan
    return Arms(plans, [*misleading(plans), *_overruled(scenarios, settings)])


def check_size(base: Plan) -> None:
    """Refuse a population that is too small to be sorted into tenths."""
    if base.scenario.agents < TENTHS:
        raise InputError(f"a comparison sorts agents into tenths, so it needs {TENTHS} or more")


def periods_alike(plan: Plan, base: Plan) -> int:
    """Return for how many periods two plans are the same, so that they cannot differ by luck."""
    return min(_periods_on_same_shocks(plan, base), _periods_under_same_rules(plan, base))


def same_history(plan: Plan, base: Plan) -> bool:
    """Say whether two plans meet the same shocks, however they name them."""
    return _periods_on_same_shocks(plan, base) == base.periods


def on_shared_shocks(plans: Mapping[str, Plan]) -> str:
    """Return what the economy says of the first history that several plans share, if anything."""
    histories = [plan.shocks for plan in plans.values()]
    views = next(iter(plans.values())).kind.declaration.views
    said = (views.on_shared_shocks(each.values) for each in histories if histories.count(each) > 1)
    return next(filter(None, said), "")


def _check_comparable(scenarios: Sequence[Scenario], arms: int) -> None:
    if not 2 <= arms <= MOST_ARMS:
        raise InputError(
            f"a comparison needs from 2 to {MOST_ARMS} scenarios or behaviours, not {arms}; "
            + ("name another, or add --behaviour or --vary" if arms < 2 else "use a sweep for more")
        )
    economies = {economy_type(each.economy).declaration.name for each in scenarios}
    if len(economies) > 1:
        raise InputError(
            f"{' and '.join(sorted(economies))} have different agents, so they share no luck; "
            "compare scenarios of one economy"
        )


def _own_length(scenario: Scenario, base: Plan, settings: Mapping[str, Any]) -> int:
    """Return the periods that a scenario names, or else those of its own history, or else 0."""
    if scenario.periods:
        return scenario.periods
    if base.scenario.periods or settings["shocks"] is not None or scenario.shocks is None:
        return 0
    declaration = base.kind.declaration
    return len(declaration.shocks.history(scenario.shocks, period=declaration.period).values)


def _pairs(
    scenarios: Sequence[Scenario], behaviours: Sequence[BehaviourSpec]
) -> list[tuple[Scenario, BehaviourSpec | None]]:
    """Pair scenarios with behaviours. A file that a scenario names is given only for its sake."""
    if len(scenarios) == len(behaviours) == 1:
        return _without_and_with(scenarios[0], behaviours[0])
    classes = [partial(_is_its_class, each) for each in behaviours]
    asked = [
        [at for at, is_it in enumerate(classes) if _without(scenario, is_it) != scenario]
        for scenario in scenarios
    ]
    for_all = [b for at, b in enumerate(behaviours) if not any(at in each for each in asked)]
    if for_all or len(scenarios) == 1:
        conduct: list[BehaviourSpec | None] = [*behaviours] or [None]
        return [(scenario, each) for scenario in scenarios for each in conduct]
    return [
        (scenario, behaviours[own[0]] if own else None)
        for scenario, own in zip(scenarios, asked, strict=True)
    ]


def _without_and_with(
    scenario: Scenario, behaviour: BehaviourSpec
) -> list[tuple[Scenario, BehaviourSpec | None]]:
    """Return one scenario's two arms. If it names the behaviour, that acts where it is named."""
    plain = _without(scenario, partial(_is_its_name, behaviour))
    if plain != scenario:
        return [(plain, None), (scenario, None)]
    return [(_without(scenario, partial(_is_its_class, behaviour)), None), (scenario, behaviour)]


def _is_its_class(behaviour: BehaviourSpec, name: str) -> bool:
    """Say whether `name` is a `FILE.py:Class` with this behaviour's class."""
    if isinstance(behaviour, str):
        return name.endswith(f":{behaviour.rpartition(':')[2]}")
    kind = behaviour if isinstance(behaviour, type) else type(behaviour)
    return name.endswith(f":{kind.__name__}")


def _is_its_name(behaviour: BehaviourSpec, name: str) -> bool:
    """Say whether `name` is that of an installed behaviour which is the same as this one."""
    if name == "optimal" or is_file_behaviour(name):
        return False
    return _same_behaviour(find_behaviour(name).behaviour, find_behaviour(behaviour).behaviour)


def _same_behaviour(one: object, other: object) -> bool:
    try:
        return type(one) is type(other) and vars(one) == vars(other)
    except ValueError:  # attributes that are arrays have no one answer
        return False


def _without(scenario: Scenario, is_it: Callable[[str], bool]) -> Scenario:
    """Return a scenario that names none of the behaviours that `is_it` picks."""
    changes = tuple(
        replace(each, behaviour=None) if each.behaviour and is_it(each.behaviour) else each
        for each in scenario.changes
    )
    opening = "optimal" if is_it(scenario.behaviour) else scenario.behaviour
    return replace(scenario, behaviour=opening, changes=changes)


def _label(plan: Plan, by_scenario: bool, by_behaviour: bool) -> str:
    names = [plan.scenario.behaviour, *(each.behaviour for each in plan.scenario.changes)]
    conduct = " then ".join(name.rpartition(":")[2] for name in names if name)
    return ", ".join([plan.scenario.name] * by_scenario + [conduct] * by_behaviour)


def _periods_on_same_shocks(plan: Plan, base: Plan) -> int:
    calm = base.kind.declaration.shocks.calm

    def shock(of: Plan, period: int) -> str | None:
        return None if of.shocks.random else of.shocks.given(period) or calm

    return next((t for t in range(base.periods) if shock(plan, t) != shock(base, t)), base.periods)


def _periods_under_same_rules(plan: Plan, base: Plan) -> int:
    """Return the first period in which parameters or behaviours differ, or else the length."""
    ours = plan.named[plan.scenario.behaviour]
    theirs = base.named[base.scenario.behaviour]
    if plan.parameters != base.parameters or not _same_named(ours, theirs):
        return 0
    for pair in zip_longest(plan.scenario.changes, base.scenario.changes):
        own, other = pair
        if own != other or (
            own.behaviour and not _same_named(plan.named[own.behaviour], base.named[own.behaviour])
        ):
            return min(base.periods, *(int(each.period) for each in pair if each))
    return base.periods


def _same_named(one: NamedBehaviour, other: NamedBehaviour) -> bool:
    # A file's class is made anew for each arm, so only its name can tell. An object has no file.
    same_file = one.name == other.name and not one.name.startswith("FILE.py:")
    return same_file or _same_behaviour(one.behaviour, other.behaviour)


def misleading(plans: Mapping[str, Plan]) -> Iterator[str]:
    """Say which arms differ from the base in nothing, or in their shocks and something else."""
    (base_label, base), *others = plans.items()
    for label, plan in others:
        if periods_alike(plan, base) == base.periods:
            yield (
                f"{label} has the same parameters, behaviour and shocks as {base_label}, so "
                "every difference is zero"
            )
        elif not same_history(plan, base) and _periods_under_same_rules(plan, base) < base.periods:
            yield (
                f"{label} meets other shocks ({plan.shocks.name}) than {base_label} "
                f"({base.shocks.name}) and also differs in its parameters or behaviour, so the "
                "differences mix the two; give both one history with --shocks"
            )


def _overruled(scenarios: Sequence[Scenario], settings: Mapping[str, Any]) -> Iterator[str]:
    """Say which scenarios name a size or a seed that gives way to the base's."""
    base, *others = scenarios
    for name in ("agents", "seed"):
        unnamed = getattr(Scenario, name)
        used = getattr(base, name)
        for scenario in others:
            if settings[name] is None and (own := getattr(scenario, name)) not in (unnamed, used):
                yield (
                    f"{scenario.name} names {name} = {own:,} but runs with the base's {used:,}, so "
                    f"that both have the same luck; choose for both with --{name}"
                )
