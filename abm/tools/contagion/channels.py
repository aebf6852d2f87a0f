"""The options of fire sales, runs and projections. Giving any of them asks for the full test."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Self

from abm.core.parameters import spelling
from abm.core.scenario import whole_number
from abm.errors import InputError, unknown
from abm.files.keyed_table import as_fraction, read_share
from abm.files.periods import MOST_PERIODS, read_period
from abm.kernels.networks.books import IMPACTS

INITIAL = "initial"
EVERY_BANK = "all"
CENTRAL_BANK_TERMS = ("off", "market", "par")
OF_PROJECTIONS = ("periods", "tax_rate", "payout", "rwa_growth")

_LARGEST = 1e9


@dataclass(frozen=True)
class Channels:
    """The options, as the manual describes them. Shares are fractions."""

    impact: str = "exponential"
    impact_scale: float = 1.0
    sale_days: float = 20.0
    price_floor: float = 0.0
    max_leverage: float | str | None = None
    target_leverage: float | None = None
    min_capital: float = 0.0
    run_share: float = 0.0
    run_trigger: float | str = 0.0
    callable_share: float = 0.0
    central_bank: str = "off"
    periods: int | None = None
    tax_rate: float = 0.0
    payout: float = 0.0
    rwa_growth: float = 0.0
    hurdle: float = 0.045
    fit_until: str | None = None

    @classmethod
    def of(cls, given: Mapping[str, object]) -> Self:
        """Read options that may be text, and check that they fit together."""
        stated = {name: value for name, value in given.items() if value is not None}
        channels = cls(**{name: _READERS[name](name, value) for name, value in stated.items()})
        limit = channels.max_leverage
        target = channels.target_leverage
        if target is not None and limit is None:
            raise InputError(
                "target_leverage needs max_leverage, above which a bank starts to sell"
            )
        if target is not None and isinstance(limit, float) and target > limit:
            raise InputError(
                f"target_leverage is {target:g}, above the max_leverage of {limit:g}; a bank sells "
                "down to its target, so lower it"
            )
        return channels

    @property
    def runs_possible(self) -> bool:
        """Whether a run would take anything away."""
        return self.run_share > 0.0 or self.callable_share > 0.0


NAMES = tuple(each.name for each in fields(Channels))


def option_name(given: str) -> str:
    """Return an option's name as we spell it."""
    return spelling(given).replace("-", "_")


def choice(kind: str, given: object, names: tuple[str, ...]) -> str:
    """Return the one of `names` that `given` spells."""
    if (name := spelling(str(given))) not in names:
        raise unknown(kind, f"{given!s:.40}", names)
    return name


def _number(name: str, given: object, allowed: str, fits: Callable[[float], bool]) -> float:
    try:
        number = as_fraction(given)
    except (ValueError, OverflowError):
        number = math.nan
    if not fits(number):
        raise InputError(f"{name} must be {allowed}, not {given!s:.40}")
    if number > _LARGEST:
        raise InputError(f"{name} is over the limit of {_LARGEST:g}")
    return number


def _max_leverage(name: str, given: object) -> float | str | None:
    if (word := spelling(str(given))) in (INITIAL, "none"):
        return INITIAL if word == INITIAL else None
    return _number(name, given, f"assets over equity, above 1, or {INITIAL}", lambda x: x > 1.0)


def _run_trigger(name: str, given: object) -> float | str:
    if spelling(str(given)) == EVERY_BANK:
        return EVERY_BANK
    allowed = f"a share of assets, such as 0.02 or 2%, or {EVERY_BANK}"
    trigger = _number(name, given, allowed, lambda x: x >= -1.0)
    return trigger if trigger < 0.0 else read_share(name, given)


def _price_floor(name: str, given: object) -> float:
    read_share(name, given)
    return _number(name, given, "below 1", lambda x: x < 1.0)


def _growth(name: str, given: object) -> float:
    growth = _number(name, given, "a rate per period above -50%, such as 1%", lambda x: x > -0.5)
    return growth if growth < 0.0 else read_share(name, given)


def _periods(name: str, given: object) -> int | None:
    if spelling(str(given)) == "all":
        return None
    count = _number(name, given, "a whole number above 0", lambda x: x >= 1.0)
    return whole_number(name, count, 1, MOST_PERIODS)


_READERS: dict[str, Callable[[str, object], Any]] = {
    "impact": partial(choice, names=IMPACTS),
    "impact_scale": partial(_number, allowed="0 or more", fits=lambda x: x >= 0.0),
    "sale_days": partial(_number, allowed="a number of days above 0", fits=lambda x: x > 0.0),
    "price_floor": _price_floor,
    "max_leverage": _max_leverage,
    "target_leverage": partial(
        _number, allowed="assets over equity, 1 or more", fits=lambda x: x >= 1.0
    ),
    "run_trigger": _run_trigger,
    "central_bank": partial(choice, names=CENTRAL_BANK_TERMS),
    "periods": _periods,
    "rwa_growth": _growth,
    "fit_until": lambda name, given: str(read_period(name, given)),
    **dict.fromkeys(
        ("min_capital", "run_share", "callable_share", "tax_rate", "payout", "hurdle"), read_share
    ),
}
