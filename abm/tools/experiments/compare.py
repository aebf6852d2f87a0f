"""Run scenarios or behaviours on the same luck, over many seeds."""

import contextlib
import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from abm.core.loading import Plan, ScenarioSpec, find_scenario, prepare
from abm.core.output_folder import claimed, staged
from abm.core.plugins import BehaviourSpec
from abm.core.result_files import COMPARISON_MANIFEST
from abm.core.scenario import Scenario, seed_range
from abm.core.shocks import ShockSpec
from abm.errors import AbmError, InputError, OutOfRangeWarning
from abm.progress import counted, progress
from abm.tools.experiments.hiring import hired
from abm.tools.experiments.jobs import Job, solve
from abm.tools.experiments.paired import TENTHS, Comparison, Pairing, paired, summarised
from abm.tools.experiments.workers import Workers
from abm.tools.markup import spreadsheet_text

SEEDS = 10
_MOST_SCENARIOS, _MOST_ROWS = 6, 2_000_000  # the palette's colours; rows of `runs`


def compare(
    *scenarios: ScenarioSpec,
    behaviours: Sequence[BehaviourSpec] = (),
    seeds: int = SEEDS,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    agents: int | None = None,
    periods: int | None = None,
    seed: int | None = None,
    shocks: ShockSpec | None = None,
    **parameters: Any,
) -> Comparison:
    """Compare each scenario, under each behaviour, with the first.

    One scenario with one behaviour is compared with itself without it. With `out`, the tables
    and a report are stored there.
    """
    settings = {"agents": agents, "periods": periods, "seed": seed, "shocks": shocks}
    plans = planned(scenarios, behaviours, parameters, settings)
    return compared(plans, seeds, out, force, workers, scheduler)


def planned(
    specs: Sequence[ScenarioSpec],
    behaviours: Sequence[BehaviourSpec],
    parameters: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> dict[str, Plan]:
    """Return the plans by label, all with the first one's agents and seed, and the same length."""
    if not isinstance(behaviours, list | tuple):
        raise InputError(f"behaviours must be a list, not {behaviours!r:.40}")
    scenarios = [find_scenario(spec) for spec in specs]
    arms = _arms(scenarios, behaviours)
    if not 2 <= (count := len(arms)) <= _MOST_SCENARIOS:
        raise InputError(
            f"a comparison needs from 2 to {_MOST_SCENARIOS} scenarios or behaviours, not {count}; "
            + ("name another, or add --behaviour" if count < 2 else "use a sweep for more")
        )
    plans: dict[str, Plan] = {}
    for scenario, behaviour in arms:
        plan = prepare(scenario, parameters, behaviour=behaviour, **settings)
        label = _label(plan, len(scenarios) > 1, count > len(scenarios))
        plans[label if label not in plans else f"{label} ({len(plans) + 1})"] = plan
    first = next(iter(plans.values())).scenario
    if len(economies := {plan.scenario.economy for plan in plans.values()}) > 1:
        raise InputError(
            f"{' and '.join(sorted(economies))} have different agents, so they share no luck; "
            "compare scenarios of one economy"
        )
    if first.agents < TENTHS:
        raise InputError(f"a comparison sorts agents into tenths, so it needs {TENTHS} or more")
    longest = max(plan.periods for plan in plans.values())
    common = {"agents": first.agents, "seed": first.seed, "periods": longest}
    return {label: plan.varied({}, **common) for label, plan in plans.items()}


def _arms(
    scenarios: Sequence[Scenario], behaviours: Sequence[BehaviourSpec]
) -> list[tuple[Scenario, BehaviourSpec | None]]:
    """Pair scenarios with behaviours. A file that a scenario names is given only for its sake."""
    classes = [f":{_class_name(each)}" for each in behaviours]
    asked = [
        [at for at, name in enumerate(classes) if _without(scenario, name) != scenario]
        for scenario in scenarios
    ]
    if len(scenarios) == len(behaviours) == 1:
        return [(_without(scenarios[0], classes[0]), None), (scenarios[0], behaviours[0])]
    for_all = [b for at, b in enumerate(behaviours) if not any(at in each for each in asked)]
    if for_all or len(scenarios) == 1:
        conduct: list[BehaviourSpec | None] = [*behaviours] or [None]
        return [(scenario, each) for scenario in scenarios for each in conduct]
    return [
        (scenario, behaviours[own[0]] if own else None)
        for scenario, own in zip(scenarios, asked, strict=True)
    ]


def _class_name(behaviour: object) -> str:
    if isinstance(behaviour, str):
        return behaviour.rpartition(":")[2]
    return (behaviour if isinstance(behaviour, type) else type(behaviour)).__name__


def _without(scenario: Scenario, kind: str) -> Scenario:
    """Return a scenario that names no file's class of that name."""
    changes = tuple(
        replace(each, behaviour=None) if (each.behaviour or "").endswith(kind) else each
        for each in scenario.changes
    )
    opening = "optimal" if scenario.behaviour.endswith(kind) else scenario.behaviour
    return replace(scenario, behaviour=opening, changes=changes)


def _label(plan: Plan, by_scenario: bool, by_behaviour: bool) -> str:
    names = [plan.scenario.behaviour, *(each.behaviour for each in plan.scenario.changes)]
    conduct = " then ".join(name.rpartition(":")[2] for name in names if name)
    return ", ".join([plan.scenario.name] * by_scenario + [conduct] * by_behaviour)


def compared(
    plans: Mapping[str, Plan],
    seeds: object,
    out: str | os.PathLike[str] | None,
    force: bool,
    workers: object,
    scheduler: str | None,
) -> Comparison:
    """Do as `compare`, with the plans made."""
    first = next(iter(plans.values()))
    drawn = seed_range(first.scenario.seed, seeds)
    if (rows := len(plans) * len(drawn) * first.periods) > _MOST_ROWS:
        raise InputError(
            f"that is {rows:,} periods in all, and a comparison keeps at most {_MOST_ROWS:,}; use "
            "fewer seeds or periods, or a sweep"
        )
    if scheduler is None:
        first.kind.declaration.population.check_fit(first.scenario.agents)
    with contextlib.nullcontext() if out is None else claimed(Path(out), force):
        with hired(workers, scheduler, len(drawn)) as team:
            found = dict(counted(_pairings(plans, drawn, team), "seed", len(drawn)))
        pairings = [found[seed] for seed in drawn]
        result = summarised(pairings, list(plans), drawn)
        cautions = list(_cautions(plans, pairings))
        for caution in cautions:
            warnings.warn(caution, OutOfRangeWarning, stacklevel=3)
        if out is not None:
            _store(result, plans, drawn, cautions, Path(out))
    return result


def _pairings(
    plans: Mapping[str, Plan], seeds: range, team: Workers
) -> Iterator[tuple[int, Pairing]]:
    jobs = {label: Job.of(plan, team.travelling) for label, plan in plans.items()}
    distinct = {plan.regimes: label for label, plan in reversed(list(plans.items()))}
    solved = {}
    progress("Solving")  # workers say nothing
    for label, outcome in team.mapped(solve, ((each, jobs[each]) for each in distinct.values())):
        if isinstance(outcome.error, AbmError):
            outcome.error.args = (f"in {label}, {outcome.error}",)
        solved[plans[label].regimes] = outcome.result()
    supplied = [replace(job, solved=solved[job.plan.regimes]) for job in jobs.values()]
    calls = ((seed, supplied, list(plans), seed, seed == seeds[0]) for seed in seeds)
    yield from ((seed, outcome.result()) for seed, outcome in team.mapped(paired, calls))


def _cautions(plans: Mapping[str, Plan], pairings: Sequence[Pairing]) -> Iterator[str]:
    for at, label in enumerate(plans):
        if strayed := sum(each.periods_out_of_range[at] > 0 for each in pairings):
            yield (
                f"{label} left the range of its solved rules in {strayed:,} of {len(pairings):,} "
                "runs; run it alone to see why"
            )


def _store(
    result: Comparison, plans: Mapping[str, Plan], seeds: range, cautions: list[str], folder: Path
) -> None:
    from abm.tools.experiments.compare_report import report_html  # matplotlib is slow to import

    manifest = {
        "package_version": version("banking-abm"),
        "seeds": len(seeds),
        "scenarios": {label: plan.scenario.table() for label, plan in plans.items()},
    }
    safe = {label: spreadsheet_text(label) for label in plans}
    with staged(folder, True) as stage:
        for name, table in vars(result).items():
            table = table.assign(scenario=table["scenario"].map(safe))
            table.to_csv(stage / f"{name}.csv", index=False, lineterminator="\n")
        page = report_html(result, plans, seeds, cautions)
        (stage / "report.html").write_bytes(page.encode(errors="replace"))
        (stage / COMPARISON_MANIFEST).write_bytes(json.dumps(manifest, indent=2).encode())
