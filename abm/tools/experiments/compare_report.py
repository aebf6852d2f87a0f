"""A comparison's report: paired differences, fan charts, and winners and losers."""

from collections.abc import Iterator, Mapping, Sequence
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
from abm.tools.experiments.compare_finding import findings
from abm.tools.experiments.compare_views import difference_chart, interval_curves
from abm.tools.experiments.paired import Comparison
from abm.tools.experiments.summary import (
    difference_rows,
    gap,
    loser_rows,
    outcome_of,
)
from abm.tools.markup import document, table, tag
from abm.tools.run_finding import leading_series
from abm.tools.units import gap_unit, is_count, level_unit

_SIDES: dict[str, Literal["line", "dashed"]] = {"winners": "line", "losers": "dashed"}
_LOSERS = (
    "Means over seeds, for those alive at the start; a negative loss is a gain. The equivalent is "
    "the share of its consumption that a household would give up to be spared the difference."
)
_FAN = (0.1, 0.5, 0.9)
_LEAST_SPAN = 0.02  # of a level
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
    drawn_seeds = f"seeds {seeds[0]} to {seeds[-1]}" if len(seeds) > 1 else f"seed {seeds[0]}"
    readings = dict.fromkeys(line for plan in plans.values() for line in plan.shocks.read)
    body = [
        tag("h1", title),
        *(
            tag("p", headline, "headline") + tag("p", details)
            for headline, details in findings(result, declaration, base)
        ),
        *(tag("p", f"Warning: {caution}.", "warning") for caution in cautions),
        tag(
            "p",
            f"{first.scenario.agents:,} {declaration.population.account}, {first.periods:,} "
            f"{declaration.period}s, {drawn_seeds}. The base's shock history is "
            f"{first.shocks.name}. Within a seed, every agent has the same draws in each scenario. "
            f"{intervals}",
            "muted",
        ),
        *(tag("p", line, "muted") for line in readings),
        tag("p", on_shared_shocks(plans)),
        table(("Scenario", "How it differs"), ((n, _differs(p, first)) for n, p in plans.items())),
        tag("h2", f"Differences from {base}"),
        figures((difference_chart(result, declaration, name) for name in drawn), png=True),
        tag("h2", "Each scenario's range of luck"),
        tag("p", "The median, and the band that holds 80% of seeds.", "muted"),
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
    added = [each for each in plan.scenario.changes if each not in first.scenario.changes]
    if len(added) == 1 and added[0].parameters and not added[0].behaviour:
        values = " and ".join(f"{name} = {value}" for name, value in added[0].parameters.items())
        said.append(f"{values} from {plan.kind.declaration.period} {added[0].period}, unforeseen")
    elif plan.scenario.changes != first.scenario.changes:
        said.append("other changes along the way")
    return "; ".join(said) or "No other parameters, shocks or kind of behaviour"


def _gap_unit(quantity: Quantity, declaration: Declaration) -> str:
    return "percentage points" if quantity.scale != 1.0 else unit_of(quantity, declaration)


def _fan_chart(result: Comparison, declaration: Declaration, name: str) -> Chart:
    quantity = declaration.series[name]
    unit = level_unit(quantity, declaration.period)
    curves = []
    for label, own in result.runs.groupby("scenario", sort=False):
        paths = unit.of(own[name]).reshape(own["seed"].nunique(), -1)
        if is_count(quantity):  # several scenarios' bars would hide one another
            paths = paths.cumsum(axis=1)
        low, median, high = np.quantile(paths, _FAN, axis=0)
        curves.append(Curve(label, np.arange(median.size, dtype=float), median, band=(low, high)))
    return Chart(
        quantity.label + " so far" * is_count(quantity),
        declaration.period.capitalize(),
        unit.name,
        tuple(curves),
        over_time=True,
        least_span=_LEAST_SPAN * float(np.abs(curves[0].y).max()),
    )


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
    by_tenth = gap_unit(outcome, declaration.period, result.deciles["base"])
    gains = interval_curves(result.deciles, "decile", by_tenth)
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
            Chart(
                f"Mean gain in {outcome.label.lower()}",
                tenths,
                by_tenth.name,
                gains,
                over_time=True,
            ),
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
    periods = result.runs["period"].nunique()
    for label, own in result.differences.groupby("scenario", sort=False):
        header = ("", base, f"Difference in {label}", "95% interval")
        yield table(
            header, difference_rows(own, declaration, list(declaration.series), periods), "numbers"
        )
