"""What a comparison found, in sentences."""

import math

import numpy as np
import pandas as pd

from abm.core.declaration import Declaration
from abm.core.display import Quantity
from abm.tools.experiments.paired import Comparison
from abm.tools.experiments.summary import outcome_of
from abm.tools.run_finding import leading_series
from abm.tools.units import digits, gap_unit, is_count, noun

_SERIES_TOLD = 6
_WORTH_TELLING = 0.15  # a swing the other way, over the largest
_TENTHS = "lowest second third fourth fifth sixth seventh eighth ninth highest"


def findings(result: Comparison, declaration: Declaration, base: str) -> list[tuple[str, str]]:
    """Return, for each scenario but the base, a headline and a paragraph."""
    periods = f"{result.runs['period'].nunique():,} {declaration.period}s"
    names = leading_series(declaration, _SERIES_TOLD)
    counts = [name for name in names if is_count(declaration.series[name])]
    found = []
    for label, own in result.differences.groupby("scenario", sort=False):
        rows = own.set_index("variable")
        first, *others = (
            _effect(declaration.series[name], declaration.period, rows.loc[name])
            for name in names
            if name not in counts
        )
        headline = [f"Against {base}, {label} {first}, on average over {periods}."]
        headline += [_count(declaration.series[name], rows.loc[name]) for name in counts]
        details = [f"It {'; '.join(others)}."] * bool(others)
        details[:0] = _turn(result, declaration, label, names[0])
        details.append(_losers(result, declaration, label))
        if result.runs["seed"].nunique() == 1:
            details.append("This is one draw of luck, so there are no intervals.")
        found.append((" ".join(headline), " ".join(details)))
    return found


def _effect(quantity: Quantity, period: str, row: pd.Series) -> str:
    unit = gap_unit(quantity, period, row["base"])
    label = noun(quantity)
    if not unit.of(row["difference"], row["base"]).round(6):
        return f"leaves {label} unchanged"
    size = unit.text(abs(row["difference"]), row["base"])
    if row["low"] < 0.0 < row["high"]:
        low, high = (
            unit.text(row[end], row["base"], "+", end == "high") for end in ("low", "high")
        )
        return f"has no clear effect on {label} ({low} to {high})"
    return f"{'raises' if row['difference'] > 0.0 else 'lowers'} {label} by {size}"


def _turn(result: Comparison, declaration: Declaration, label: str, name: str) -> list[str]:
    """Say when an aggregate is lower and when higher, since a mean would hide both."""
    path = result.by_period.query("scenario == @label and variable == @name")
    quantity = declaration.series[name]
    unit = gap_unit(quantity, declaration.period, path["base"])
    gaps = unit.of(path["difference"], path["base"].to_numpy()).round(6)
    if min(-gaps.min(), gaps.max()) <= _WORTH_TELLING * np.abs(gaps).max():
        return []
    first, second = (
        f"{unit.text(abs(row['difference']), row['base'])} "
        f"{'higher' if row['difference'] > 0.0 else 'lower'} "
        f"in {declaration.period} {row['period']}"
        for _, row in path.iloc[sorted([gaps.argmin(), gaps.argmax()])].iterrows()
    )
    return [f"The mean hides a turn: it leaves {noun(quantity)} {first}, and {second}."]


def _count(quantity: Quantity, row: pd.Series) -> str:
    before = digits(row["base_total"])
    if not row["total"]:
        return f"{quantity.label} stay at {before} a run."
    doubt = ""
    if math.isnan(row["low"]):
        doubt = ", on too few seeds to be sure"
    elif row["low"] < 0.0 < row["high"]:
        doubt = ", which luck could explain"
    after = digits(row["base_total"] + row["total"])
    return f"{quantity.label} go from {before} to {after} a run{doubt}."


def _losers(result: Comparison, declaration: Declaration, label: str) -> str:
    """Say how many lose, and which tenth does worst."""
    outcome, rank = outcome_of(declaration)
    tenths = result.deciles[result.deciles["scenario"] == label]
    said = (
        f"In {outcome.label.lower()}, {tenths['winners'].mean():.1%} of "
        f"{declaration.population.account} gain and {tenths['losers'].mean():.1%} lose."
    )
    unit = gap_unit(outcome, declaration.period, tenths["base"])
    gains = unit.of(tenths["difference"], tenths["base"].to_numpy())
    if gains.min() >= 0.0:
        return said
    worst = tenths.iloc[int(gains.argmin())]
    return (
        f"{said} By opening {rank}, the {_TENTHS.split()[worst['decile'] - 1]} tenth loses "
        f"most: {unit.text(-worst['difference'], worst['base'])}."
    )
