"""Tell whether a series is a level or a rate of growth, from its words and from its figures."""

import re
import warnings
from typing import NamedTuple

import numpy as np

from abm.errors import InputError
from abm.files.source import flag
from abm.files.table import Table
from abm.files.units import unit_in
from abm.kernels.arrays import Floats

RATES = ("growth", "log-growth", "annualised", "year-on-year")

_LARGEST_RATE = 30.0  # in percent; a series that stays above it is no rate
_LARGEST_FRACTION = 0.25
_FEWEST_TO_JUDGE = 6
_ERRATIC = 0.15
_RESTLESS = {1: 0.025, 3: 0.035, 12: 0.07}  # output's typical step is less, by months between rows


def _words(pattern: str, anywhere: str = "(?!)") -> re.Pattern[str]:
    return re.compile(rf"(?i)(?<![a-z])(?:{pattern})(?![a-z])|{anywhere}")


_PERCENT = _words("pch|pca|pc1|pc|zg|rpch|pcht", r"(%|per ?cent(?!age)|percentage|pct)(?! of)")
_GROWTH = _words(
    r"pch|pca|pc1|cch|cca|chg|chgp[py]|rpch|pcht|zg|(?<=_)gr|g[1y]|g[py]sa|diff|difference|delta|return"
    r"|^rate$|^[dg][ _.]\w+|dgdp|(?P<span>[qy])[-/ ]?(on?)?[-/ ]?(?P=span)|m([-/]|[-/ ]?on?[-/ ]?)m"
    r"|(?P<long>month|quarter|year)[- ](on|over)[- ](?P=long)|[qy]tq",
    r"growth|(?<!ex)change|(%|per ?cent(?!age)|percentage|pct)(?! of)|Δ|∆|wachstum|veränderung"
    r"|croissance|varia[tczç]|crecimiento|crescita|crescimento|groei|прирост|темп|[期年]比|成長率"
    r"|[同环]比|增长|增速|RL1[QA]225|65[79][SN]$",
)
_LOGARITHM = _words(r"logs?|ln|logarithm|l(og|n)?r?(gdp|y)")
_LOG_GROWTH = _words(r"cch|d[ _.]?(log|ln)\w*|d[ _.]?lr?(gdp|y)|(log|ln)diff|diff(log|ln)")
_YEARLY = _words(
    r"y[-/ ]?(on?|t)?[-/ ]?y|pc1|chgpy|gy(sa)?|pch_sm|year[- ](on|over|to)[- ]year|4q"
    r"|(four|4)[- ]quarters?|(twelve|12)[- ]months?|annual (%|percent\w*|growth|change)(?! rate\))",
    r"year (ago|earlier|before)|(previous|preceding|last|prior) year(?!'?s? prices)|vorjahr(?!espr)"
    r"|interanual|glissement annuel|tendenzial|前年|同比|659[SN]$",
)
_ANNUALISED = _words(r"pca|cca|saar|ar", r"annuali[sz]ed|annual rate|年率|RL1Q225")
_ON_THE_LAST = re.compile(
    r"(?i)(previous|preceding|prior) (\w+ )?(year|quarter|month|period) ?= ?100"
)
_INDEX = _words("level|index|idx", r"= ?100|(%|percent) of")
_LEVEL = _words(r"level|index|volumes?|chained|constant|clv\w*|idx", r"= ?100|(%|percent) of")


class Form(NamedTuple):
    """What a series is. Each figure less `offset`, over `scale`, is a fraction or a logarithm."""

    name: str
    scale: float = 1.0
    offset: float = 0.0


def form_of(
    table: Table, column: int, values: Floats, step: int, about: list[str], usual: str | None
) -> Form:
    """Return the form of a column. `about` are the table's other words on it, the nearest first.

    With a `usual` form, the series has it unless the user says otherwise.
    """
    title = table.title(column) if table.header else ""
    signed = any(text.endswith("%") for text in table.texts(column))
    words = " | ".join([title, *about])[:5000]
    name = table.options.form or usual or _guess(table, title, about, values, signed)
    if name is None:
        _check_level(table, title, values, step, bool(_INDEX.search(words) or unit_in(words)))
        return Form("level")
    if name == "growth" and not table.options.form:
        name = _kind_of_rate(table, title, about, step)
    elif name in ("annualised", "year-on-year") and step == 12:
        name = "growth"
    if name == "level":
        return Form(name)
    if name == "log" and not table.options.form:
        _check_logarithm(table, title, values)
    if name in RATES and _ON_THE_LAST.search(words) and values.min() > _LARGEST_RATE:
        return Form(name, 100.0, 100.0)
    told = table.options.unit
    if told not in (None, "percent", "%", "fraction"):
        raise InputError(
            f"the unit of a rate or a logarithm is percent or fraction, not {told:.40}"
        )
    changes = np.diff(values, prepend=values[0]) if name == "log" else values
    percent = np.abs(changes).max() > _LARGEST_FRACTION or (
        name != "log" and _PERCENT.search(words)
    )
    return Form(name, 100.0 if not signed and (told != "fraction" if told else percent) else 1.0)


def _guess(table: Table, title: str, about: list[str], values: Floats, signed: bool) -> str | None:
    """Return "growth" for any rate, "log", or None if no word says that it is not a level."""
    large = values.min() > _LARGEST_RATE
    if signed or any(_ON_THE_LAST.search(text) for text in (title, *about)):
        return "growth"
    if _GROWTH.search(title) or _LOG_GROWTH.search(title):
        if large:
            raise InputError(
                f"in {table.name}, {title} is headed like a rate of growth, but is never under "
                f"{values.min():g}; give {flag('form', 'level')} or {flag('form', 'growth')}"
            )
        return "growth"
    if _LOGARITHM.search(title):
        return "log"
    if large or unit_in(title) or (_LEVEL.search(title) and _is_smooth(values)):
        return None
    for text in about:
        if _GROWTH.search(text) or _LOG_GROWTH.search(text):
            # A title may speak of growth, and stand over levels all the same.
            if text not in table.titles or not _is_smooth(values):
                return "growth"
            raise _either(table, title, f"is described as {text[:60]!r}, but moves like a level")
        if text not in table.titles and _LOGARITHM.search(text):
            return "log"
    return None


def _is_smooth(values: Floats) -> bool:
    return bool(values.min() > 0.0 and np.abs(np.diff(np.log(values))).max(initial=0.0) < 0.05)


def _kind_of_rate(table: Table, title: str, about: list[str], step: int) -> str:
    for text in (title, *about):
        if step < 12 and _ANNUALISED.search(text):
            return "annualised"
        if step < 12 and _YEARLY.search(text):
            return "year-on-year"
        if _LOG_GROWTH.search(text) or _LOGARITHM.search(text):
            return "log-growth"
    if step == 3 and "Scenario Name" in table.header:  # the Federal Reserve's scenarios
        return "annualised"
    return "growth"


def _check_level(table: Table, title: str, levels: Floats, step: int, worded: bool) -> None:
    """Refuse figures that cannot be a level of output, or that could as well be its growth."""
    way_out = f"if the column holds growth rates, head it growth or give {flag('form', 'growth')}"
    if (low := levels <= 0.0).any():
        raise table.fault(low, f"a level must be above zero, not {levels[low][0]:g}; {way_out}")
    steps = np.diff(np.log(levels), prepend=np.log(levels[0]))
    if (jumps := np.abs(steps) > np.log(2.0)).any():
        raise table.fault(jumps, f"the level doubles or halves in one step; {way_out}")
    steps = steps[1:]
    if levels.size >= _FEWEST_TO_JUDGE and np.median(levels) < _LARGEST_RATE and not worded:
        swing = np.median(np.abs(steps - np.median(steps)))
        if max(swing, abs(np.median(steps)) / (2.0 if step == 12 else 1.0)) > _RESTLESS[step]:
            raise _either(table, title, "is small and restless, like a rate of growth")
        if (steps <= 0.0).mean() >= 0.4 and steps.any():
            error = _either(table, title, "is small and seldom rises, like a rate of growth")
            warnings.warn(f"{error}; it is now read as a level", stacklevel=1)
            return
    if steps.size and steps.std() > _ERRATIC:
        words = f"{table.name} is read as levels, which swing by over {_ERRATIC:.0%} a step"
        warnings.warn(f"{words}; {way_out}", stacklevel=1)


def _check_logarithm(table: Table, title: str, logs: Floats) -> None:
    """The logarithm of a level wanders far from where it began. That of growth does not."""
    if logs.size >= _FEWEST_TO_JUDGE and np.abs(logs).max() < _LARGEST_FRACTION:
        steps = np.diff(logs)
        if steps.std() > 0.9 * logs.std() or np.abs(steps).mean() < 0.002 < logs.min():
            raise InputError(
                f"in {table.name}, {title} is headed like a logarithm, but moves like a rate of "
                f"growth; give {flag('form', 'log-growth')} or {flag('form', 'log')}"
            )


def _either(table: Table, title: str, doubt: str) -> InputError:
    return InputError(
        f"in {table.name}, {title or 'the series'} {doubt}; give {flag('form', 'growth')} or "
        + flag("form", "level")
    )
