"""The points of a sweep: a grid, a Sobol sample over ranges, or the product of the two."""

import math
import os
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from abm.core.parameters import Parameter, Parameters, spelling
from abm.core.scenario import MOST_AGENTS, whole_number
from abm.errors import InputError, unknown

MOST_RUNS = 1_000_000
SETTINGS = ("agents", "behaviour", "shocks")  # what can vary besides parameters

Point = dict[str, Any]


def points(
    kind: type[Parameters],
    grid: Mapping[str, Any],
    ranges: Mapping[str, Any],
    samples: object,
    seeds: int,
) -> list[Point]:
    """Return every point, with its values checked and in their parameters' own types."""
    if both := [name for name in grid if name in ranges]:
        raise InputError(f"{both[0]} has both a list of values and a range; give one")
    if bool(ranges) != (samples is not None):
        raise InputError(
            "a range needs a number of samples, such as --samples 64"
            if ranges
            else "samples are drawn from ranges; add one, such as --vary name=0.05:0.15"
        )
    values = {name: _values(kind, name, given) for name, given in grid.items()}
    spans = {name: checked_range(kind, name, given) for name, given in ranges.items()}
    count = whole_number("samples", samples, 1, MOST_RUNS) if ranges else 1
    if (runs := math.prod(map(len, values.values())) * count * seeds) > MOST_RUNS:
        raise InputError(f"that is {runs:,} runs, and a sweep may have {MOST_RUNS:,}; split it")
    sampled = _sampled(kind, spans, count) if ranges else [()]
    rows = dict.fromkeys((*on, *off) for on in product(*values.values()) for off in sampled)
    return [dict(zip([*values, *spans], row, strict=True)) for row in rows]


def checked_range(kind: type[Parameters], name: str, given: Any) -> tuple[float, float]:
    """Return the two ends of a range for a parameter that is one number."""
    declared = _declared(kind, name)
    if type(declared.default) not in (int, float):
        raise InputError(f"{name} is {declared.allowed}, so it cannot have a range")
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise InputError(f"the range of {name} needs a low and a high end, as in {name}=0.05:0.15")
    low, high = (declared.read(name, end) for end in given)
    if not low < high:
        raise InputError(f"the range of {name} must rise, but goes from {low:g} to {high:g}")
    return low, high


def sobol(dimensions: int, count: int) -> list[list[float]]:
    """Return the first points of the plain Sobol sequence, so that more extend fewer."""
    from scipy.stats import qmc  # slow to import

    drawn = qmc.Sobol(dimensions, scramble=False).random_base2((count - 1).bit_length())
    return list(drawn[:count].tolist())


def _declared(kind: type[Parameters], name: str) -> Parameter:
    if name in ("seed", "periods"):
        flag = {"seed": "--seeds", "periods": "--periods"}[name]
        raise InputError(f"{name} is not a parameter; set it with {flag}")
    if name not in (known := kind.declared()):
        raise unknown("parameter", name, known, "`abm list ECONOMY` shows them all")
    return known[name]


def _values(kind: type[Parameters], name: str, given: Any) -> list[Any]:
    declared = None if name in SETTINGS else _declared(kind, name)
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"the values of {name} must be a list, not {given!r:.40}")
    values = [_value(declared, name, each) if declared else _setting(name, each) for each in given]
    if not values:
        raise InputError(f"{name} has no values; write them as in {name}=a,b,c")
    return list(dict.fromkeys(values))


def _value(declared: Parameter, name: str, given: Any) -> Any:
    return spelling(given) if declared.is_plug_in(given) else declared.read(name, given)


def _setting(name: str, given: Any) -> int | str:
    if name == "agents":
        try:
            number = float(given)
        except (TypeError, ValueError):
            number = given
        return whole_number(name, number, 1, MOST_AGENTS)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"vary {name} over names or files, not {given!r:.40}")
    return str(given).strip()


def _sampled(
    kind: type[Parameters], spans: Mapping[str, tuple[float, float]], count: int
) -> list[tuple[float, ...]]:
    whole = [isinstance(kind.declared()[name].default, int) for name in spans]
    return [
        tuple(
            low + int(share * (high - low + 1))
            if is_whole
            else _rounded(low + share * (high - low))
            for share, (low, high), is_whole in zip(shares, spans.values(), whole, strict=True)
        )
        for shares in sobol(len(spans), count)
    ]


def _rounded(value: float) -> float:
    return float(f"{value:.15g}")  # so that a spreadsheet shows the very number that was run
