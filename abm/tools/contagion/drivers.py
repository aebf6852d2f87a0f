"""The terms that drive loss rates: a macro variable, its change, its growth or its fall."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from abm.errors import InputError
from abm.files.portfolios import Holdings
from abm.kernels.arrays import Floats

DriverSpec: TypeAlias = Mapping[str, str | Iterable[str]] | Iterable[str] | str

MOST_DRIVERS = 20  # for one asset

_CALL = re.compile(r"(?i)(change|growth|fall) ?\((.*)\)")
_FORMS = "write ASSET=TERM, where TERM is NAME, change(NAME), growth(NAME) or fall(NAME)"


class Term(NamedTuple):
    """A `transform` of a `variable`, which is a heading; `text` is how the user wrote it."""

    text: str
    transform: str
    variable: str

    @classmethod
    def of(cls, given: object) -> Self:
        """Read a term. A heading may stand in square brackets."""
        text = str(given).strip()
        call = _CALL.fullmatch(text)
        variable = call[2].strip() if call else text
        if variable.startswith("[") and variable.endswith("]"):
            variable = variable[1:-1].strip()
        if not variable or ("[" in variable[1:] and variable.endswith("])")):
            raise InputError(f"the driver {text!r:.80} is not understood; {_FORMS}")
        return cls(text, call[1].lower() if call else "", variable)

    def values(self, levels: Floats, per_year: int) -> Floats:
        """Return the term in each period, or NaN. Growth is in percent over a year."""
        if not self.transform:
            return levels
        lag = 1 if self.transform == "change" else per_year
        earlier = np.concatenate([np.full(lag, np.nan), levels])[: levels.size]
        if self.transform == "change":
            return np.asarray(levels - earlier)
        growth = 100.0 * (levels / np.where(earlier == 0.0, np.nan, earlier) - 1.0)
        return np.minimum(growth, 0.0) if self.transform == "fall" else growth


def read_drivers(given: DriverSpec, holdings: Holdings) -> dict[int, list[Term]]:
    """Return the terms of each asset that has any, in order of the assets."""
    drivers: dict[int, list[Term]] = {}
    for name, text in _pairs(given):
        terms = drivers.setdefault(holdings.number(" ".join(name.split()), "--driver"), [])
        terms.append(Term.of(text))
        if len(terms) > MOST_DRIVERS:
            raise InputError(f"{name} is over the limit of {MOST_DRIVERS} drivers")
    return dict(sorted(drivers.items()))


def _pairs(given: DriverSpec) -> list[tuple[str, object]]:
    if isinstance(given, Mapping):
        return [(str(name), term) for name, terms in given.items() for term in _several(terms)]
    pairs: list[tuple[str, object]] = []
    for driver in _several(given):
        name, equals, term = str(driver).partition("=")
        if not equals:
            raise InputError(f"the driver {driver!s:.80} names no asset; {_FORMS}")
        pairs.append((name, term))
    return pairs


def _several(given: object) -> list[object]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
