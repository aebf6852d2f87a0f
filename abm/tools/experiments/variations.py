"""The arms of a comparison that sets some values against one scenario as it is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from abm.core.behaviours.loading import BehaviourSpec
from abm.core.plan import Plan, ScenarioSpec, find_scenario, prepare
from abm.core.scenario import Change, whole_number
from abm.errors import InputError
from abm.tools.experiments.arms import MOST_ARMS, Arms, check_size, misleading, planned
from abm.tools.experiments.points import points


def arms_of(
    specs: Sequence[ScenarioSpec],
    behaviours: Sequence[BehaviourSpec],
    parameters: Mapping[str, Any],
    settings: Mapping[str, Any],
    vary: Mapping[str, Sequence[Any]] | None,
    at: object,
) -> Arms:
    """Return an arm for each value in `vary`, or with none, for each scenario and behaviour.

    A value holds from the start, or comes as a surprise in period `at`.
    """
    if not isinstance(vary, Mapping | None):
        raise InputError(f"vary must be a dict of lists by parameter, not {vary!r:.40}")
    if not vary:
        if at is not None:
            raise InputError("--at says when a varied value arrives; add --vary name=value")
        return planned(specs, behaviours, parameters, settings)
    if len(specs) != 1 or not isinstance(behaviours, list | tuple) or len(behaviours) > 1:
        raise InputError("--vary sets values against one scenario, under at most one behaviour")
    if "agents" in vary:
        raise InputError("other agents would have other luck; vary their number in a sweep")
    scenario = find_scenario(specs[0])
    given = {**settings, "behaviour": behaviours[0] if behaviours else None}
    base = prepare(scenario, parameters, **given)
    check_size(base)
    kind = base.kind.declaration.parameters
    values = [point for name in vary for point in points(kind, {name: vary[name]}, {}, None, 1)]
    if len(values) >= MOST_ARMS:
        raise InputError(
            f"a comparison takes at most {MOST_ARMS - 1} values, not {len(values)}; use a sweep"
        )
    period = None if at is None else whole_number("at", at, 0, base.periods - 1)

    def arm(name: str, value: Any) -> Plan:
        if period is not None:
            changes = sorted([*scenario.changes, _change(period, name, value)], key=_when)
            return prepare(replace(scenario, changes=tuple(changes)), parameters, **given)
        if name in given:
            return prepare(scenario, parameters, **given | {name: value})
        return prepare(scenario, {**parameters, name: value}, **given)

    plans = {scenario.name: base} | {
        f"{name}={value}": arm(name, value) for point in values for name, value in point.items()
    }
    periods = max(plan.periods for plan in plans.values())
    plans = {label: plan.varied({}, periods=periods) for label, plan in plans.items()}
    return Arms(plans, list(misleading(plans)))


def _change(period: int, name: str, value: Any) -> Change:
    if name == "shocks":
        raise InputError("a shock history holds from the start, so vary shocks without --at")
    return Change(period, behaviour=value) if name == "behaviour" else Change(period, {name: value})


def _when(change: Change) -> int:
    return change.period
