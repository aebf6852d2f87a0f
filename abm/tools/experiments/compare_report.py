"""A comparison's report: paired differences, fan charts, and winners and losers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Literal

import numpy as np
import pandas as pd

from abm.core.declaration import Declaration
from abm.core.display import Chart, Curve, Quantity
from abm.core.plan import Plan
from abm.tools.charts import PALETTE, unit_of
from abm.tools.drawing import figures
from abm.tools.experiments.arms import on_shared_shocks, same_history
from abm.tools.experiments.paired import Comparison
from abm.tools.experiments.summary import (
    difference_rows,
    gap,
    leading_series,
    loser_rows,
    outcome_of,
)
from abm.tools.markup import document, table, tag

_SIDES: dict[str, Literal["line", "dashed"]] = {"winners": "line", "losers": "dashed"}
_LOSERS = (
    "Means over seeds, for those alive at the start; a negative loss is a gain. The equivalent is "
    "the share of its consumption that a household would give up to be spared the difference."
)
_FAN = (0.1, 0.5, 0.9)
_SERIES_DRAWN = 6
_AGENTS_NAMED = 3
_PERCENTILES = np.arange(1, 100, dtype=np.float64)


def report_html(
    result: Comparison, plans: Mapping[str, Plan], seeds: range, cautions: Sequence[str]
) -> str:
    """Return the whole report."""
    (base, first), *others = plans.items()
    declaration = first.kind.declaration
    title = f"{declaration.name}: {' and '.join(label for label, _ in others)} against {base}"
    drawn = leading_series(declaration, _SERIES_DRAWN)
    intervals = (
        "The 95% intervals are over seeds, and allow for skew. They cover luck, not the model's "
        "error. A band has gaps where too few seeds differ to give one."
        if len(seeds) > 1
        else "One seed gives no interval."
    )
    readings = dict.fromkeys(line for plan in plans.values() for line in plan.shocks.read)
    body = [
        tag("h1", title),
        *(tag("p", f"Warning: {caution}.", "warning") for caution in cautions),
        tag(
            "p",
            f"{first.scenario.agents:,} {declaration.population.account}, {first.periods:,} "
            f"{declaration.period}s, seeds {seeds[0]} to {seeds[-1]}. The base's shock history is "
            f"{first.shocks.name}. Within a seed, every agent has the same draws in each scenario. "
            f"{intervals}",
            "muted",
        ),
        *(tag("p", line, "muted") for line in readings),
        tag("p", on_shared_shocks(plans)),
        table(("Scenario", "How it differs"), ((n, _differs(p, first)) for n, p in plans.items())),
        tag("h2", f"Differences from {base}"),
        _key(plans, 1),
        figures(_difference_chart(result, declaration, name) for name in drawn),
        tag("h2", "Each scenario's range of luck"),
        tag("p", "The median, and the band that holds 80% of seeds.", "muted"),
        _key(plans, 0),
        figures(_fan_chart(result, declaration, name) for name in drawn),
        *_winners_and_losers(result, declaration, seeds[0], _key(plans, 1)),
        *_who_loses(result, base),
        tag("h2", f"Means over all {declaration.period}s"),
        *_means(result, declaration, base),
        tag("p", f"Written by banking-abm {version('banking-abm')}.", "muted"),
    ]
    return document(title, body)


def _key(plans: Mapping[str, Plan], first: int) -> str:
    """Scenarios' names are too long for a legend in each figure."""
    entries = (
        f'<span style="border-color:{colour}">{tag("span", label)}</span>'
        for label, colour in list(zip(plans, PALETTE, strict=False))[first:]
    )
    return f'<p class="key">{" ".join(entries)}</p>'


def _differs(plan: Plan, first: Plan) -> str:
    if plan is first:
        return plan.scenario.description or plan.scenario.title or "The base"
    declared = plan.parameters.declared()
    said = [
        f"{name} = {value}" if name in declared else f"another table of {name}"
        for name, value in plan.parameters.differences(first.parameters).items()
    ]
    if plan.scenario.behaviour != first.scenario.behaviour:
        said.append(f"the behaviour {plan.scenario.behaviour.rpartition(':')[2]}")
    if not same_history(plan, first):
        said.append(f"another shock history ({plan.shocks.name})")
    said += ["other changes along the way"] * (plan.scenario.changes != first.scenario.changes)
    return "; ".join(said) or "No other parameters, shocks or kind of behaviour"


def _gap_unit(quantity: Quantity, declaration: Declaration) -> str:
    return "percentage points" if quantity.scale != 1.0 else unit_of(quantity, declaration)


def _interval_curves(rows: pd.DataFrame, x: str, scale: float) -> tuple[Curve, ...]:
    curves = []
    for at, (_, own) in enumerate(rows.groupby("scenario", sort=False), 1):
        mean, low, high = (scale * own[name].to_numpy() for name in ("difference", "low", "high"))
        curve = Curve("", own[x].to_numpy(float), mean, colour=at)
        curves.append(curve if np.isnan(low).all() else replace(curve, band=(low, high)))
    return *curves, Curve("", curves[0].x, np.zeros(curves[0].x.size), "limit")


def _difference_chart(result: Comparison, declaration: Declaration, name: str) -> Chart:
    quantity = declaration.series[name]
    rows = result.by_period
    curves = _interval_curves(rows[rows["variable"] == name], "period", quantity.scale)
    unit = _gap_unit(quantity, declaration)
    return Chart(quantity.label, declaration.period.capitalize(), unit, curves, over_time=True)


def _fan_chart(result: Comparison, declaration: Declaration, name: str) -> Chart:
    quantity = declaration.series[name]
    curves = []
    for _, own in result.runs.groupby("scenario", sort=False):
        paths = quantity.scale * own[name].to_numpy(float).reshape(own["seed"].nunique(), -1)
        low, median, high = np.quantile(paths, _FAN, axis=0)
        curves.append(Curve("", np.arange(median.size, dtype=float), median, band=(low, high)))
    unit = unit_of(quantity, declaration)
    period = declaration.period.capitalize()
    return Chart(quantity.label, period, unit, tuple(curves), over_time=True)


def _winners_and_losers(
    result: Comparison, declaration: Declaration, seed: int, key: str
) -> Iterator[str]:
    outcome, rank = outcome_of(declaration)
    yield tag("h2", "Winners and losers")
    yield tag(
        "p",
        f"Each agent against itself, by its mean {outcome.label.lower()} over the run. A place "
        "that passes to a newborn counts as one agent.",
        "muted",
    )
    tenths = f"Tenth by opening {rank}"
    unit = _gap_unit(outcome, declaration)
    gains = _interval_curves(result.deciles, "decile", outcome.scale)
    shares = tuple(
        Curve("", own["decile"].to_numpy(float), 100.0 * own[side].to_numpy(), style, colour=at)
        for at, (_, own) in enumerate(result.deciles.groupby("scenario", sort=False), 1)
        for side, style in _SIDES.items()
    )
    agents = list(result.agents.groupby("scenario", sort=False))
    spread = tuple(
        Curve("", _PERCENTILES, np.percentile(own["difference"], _PERCENTILES), colour=at)
        for at, (_, own) in enumerate(agents, 1)
    )
    yield key
    yield figures(
        [
            Chart("Mean gain", tenths, unit, gains, over_time=True),
            Chart("Winners, and losers dashed", tenths, "% of agents", shares, over_time=True),
            Chart(f"Every agent's gain in seed {seed}", "Percentile", unit, spread),
        ]
    )
    shares_of = result.deciles.groupby("scenario", sort=False)[["winners", "losers"]].mean()
    rows = (
        [
            label,
            *(f"{share:.1%}" for share in shares_of.loc[label]),
            _named(own.nlargest(_AGENTS_NAMED, "difference").query("difference > 0"), outcome),
            _named(own.nsmallest(_AGENTS_NAMED, "difference").query("difference < 0"), outcome),
        ]
        for label, own in agents
    )
    most = (f"Agents who {verb} most in seed {seed}" for verb in ("gain", "lose"))
    yield table(("Scenario", "Winners", "Losers", *most), rows)


def _who_loses(result: Comparison, base: str) -> Iterator[str]:
    if result.losers is None:
        return
    for label in result.losers["scenario"].unique():
        header, *rows = loser_rows(result.losers, label)
        yield tag("h2", f"Who loses in {label}, against {base}")
        yield tag("p", _LOSERS, "muted")
        yield table(header, rows, "numbers")


def _named(agents: pd.DataFrame, outcome: Quantity) -> str:
    return ", ".join(f"{row.agent} ({gap(outcome, row.difference)})" for row in agents.itertuples())


def _means(result: Comparison, declaration: Declaration, base: str) -> Iterator[str]:
    for label, own in result.differences.groupby("scenario", sort=False):
        header = ("", base, f"Difference in {label}", "95% interval")
        yield table(header, difference_rows(own, declaration, list(declaration.series)), "numbers")
