"""Reverse stress tests: how small a shock brings down so many banks."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np

from abm.core.parameters import spelling
from abm.core.scenario import whole_number
from abm.errors import InputError
from abm.files.keyed_table import as_fraction, read_share
from abm.files.rates import LossRates
from abm.kernels.arrays import Flags, Floats
from abm.kernels.networks.books import DUST
from abm.kernels.networks.cascades import STANDING
from abm.tools.contagion.shock import Shock, Unshocked

EACH = "each"
WORST = "worst"
GIVEN = "the given shock"

_SCALES = (0.0, *(2.0 ** (step / 4) for step in range(-40, 81)))
_PRECISION = 1e-9
_BANKS_TRIED = 50


class Target(NamedTuple):
    """At least so many `failures`, or failed banks that held at least a share of all `assets`."""

    kind: str
    level: float

    @classmethod
    def of(cls, given: object) -> Self:
        """Read `failures=5` or `assets=25%`, or a mapping with one such entry."""
        if isinstance(given, dict) and len(given) == 1:
            given = "{}={}".format(*next(iter(given.items())))
        kind, _, level = str(given).partition("=")
        try:
            number = as_fraction(level)
        except ValueError:
            number = math.nan
        if spelling(kind) == "failures" and number > 0.0 and "%" not in level:
            return cls("failures", whole_number("--reverse failures", number, 1, 10**9))
        if spelling(kind) == "assets" and number > 0.0:
            return cls("assets", read_share("--reverse assets", level))
        raise InputError(
            f"--reverse takes failures=K or assets=X%, with a number above 0, not {given!s:.40}"
        )

    def __str__(self) -> str:
        if self.kind == "failures":
            return f"{self.level:,.0f} bank{'s' * (self.level > 1)}"
        return f"banks with {100 * self.level:g}% of all assets"

    def is_met(self, failed: Flags, assets: Floats) -> bool:
        """Say whether enough banks have failed."""
        if self.kind == "failures":
            return bool(np.count_nonzero(failed) >= self.level)
        return bool(failed.any() and assets @ failed >= (self.level - DUST) * assets.sum())


class Found(NamedTuple):
    """The least multiple of a direction's shock that meets the target, or None if none does.

    `shock` is that multiple, or else the direction's own. `size` is the length of its loss rates.
    """

    direction: str
    scale: float | None
    size: float | None
    shock: Shock


class Reversal(NamedTuple):
    """A search's results, the smallest shock first. `search` is `GIVEN`, `EACH` or `WORST`."""

    target: Target
    search: str
    found: list[Found]


def search_word(loss_rates: object) -> str | None:
    """Return `EACH` or `WORST` if that is what stands for the loss rates."""
    word = spelling(loss_rates) if isinstance(loss_rates, str) else None
    return word if word in (EACH, WORST) else None


def reverse_test(
    banks: Unshocked,
    shock: Shock,
    target: Target,
    search: str,
    names: list[str],
    progress: Callable[[str], None],
) -> Reversal:
    """Scale the given shock, or each direction of a search, until it meets the target."""
    external_assets = banks.system.external_assets
    if search == GIVEN:
        scale = _least_scale(banks, shock, target)
        shown = shock if scale is None else shock.scaled(scale, external_assets)
        return Reversal(target, search, [Found(GIVEN, scale, None, shown)])
    found = []
    for name, rates in _directions(banks, search, names):
        progress(f"Trying losses on {name}")
        along = Shock(np.zeros(len(names)), LossRates.for_all_banks(rates[None]))
        if (scale := _least_scale(banks, along, target)) is None:
            found.append(Found(name, None, None, along))
        else:
            scaled = along.scaled(scale, external_assets)
            found.append(Found(name, scale, math.hypot(*scaled.rates.credit.common[0]), scaled))
    found.sort(key=lambda each: (math.inf if each.size is None else each.size, each.direction))
    return Reversal(target, search, found)


def _directions(banks: Unshocked, search: str, names: list[str]) -> Iterator[tuple[str, Floats]]:
    """Yield vectors of loss rates, each of length 1."""
    holdings = banks.model.holdings
    assets = holdings.names
    yield from zip(assets, np.eye(len(assets)), strict=True)
    if search == WORST:
        yield "all assets", np.full(len(assets), len(assets) ** -0.5)
        length = np.linalg.norm(holdings.amount, axis=1)
        holders = np.flatnonzero(length)  # in order of name
        distance = banks.equity[holders] / length[holders]
        for bank in holders[np.argsort(distance, kind="stable")[:_BANKS_TRIED]]:
            yield f"holdings of {names[bank]}", holdings.amount[bank] / length[bank]


def _least_scale(banks: Unshocked, shock: Shock, target: Target) -> float | None:
    """Scan upwards, and then bisect.

    Failures need not rise with the scale, since a larger loss on an asset leaves less to dump.
    """
    external_assets = banks.system.external_assets

    def meets_target(scale: float) -> bool:
        spiral = banks.strike(shock.scaled(scale, external_assets)).spiral
        failures = (position.failed_in != STANDING for position in spiral.rounds())
        return any(target.is_met(failed, banks.assets) for failed in failures)

    struck = shock.loss > 0.0
    lost = (shock.loss[struck] / external_assets[struck]).min(initial=np.inf)
    smallest_part = min(lost, shock.rates.credit.smallest, shock.rates.price_fall.smallest)
    low = 0.0
    for high in _SCALES:
        if meets_target(high):
            break
        if high >= 1.0 / smallest_part or high == _SCALES[-1]:  # a larger scale would add nothing
            return None
        low = high
    while high - low > _PRECISION * high:
        middle = (low + high) / 2.0
        if meets_target(middle):
            high = middle
        else:
            low = middle
    return high
