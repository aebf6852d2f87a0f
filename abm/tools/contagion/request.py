"""What a user asks of a stress test, and whether its parts go together."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from abm.errors import InputError
from abm.files.loss_rates import RatesSpec
from abm.files.source import file_of
from abm.files.table_files import TableSpec
from abm.tools.contagion import channels
from abm.tools.contagion.drivers import DriverSpec
from abm.tools.contagion.losses import LossSpec, is_each
from abm.tools.contagion.reverse import search_word

_FULL_TABLES = ("holdings", "assets", "loss_rates", "income", "history", "macro", "scenario")
_OF_HISTORY = ("macro", "scenario", "drivers", "backtest")


@dataclass(frozen=True)
class Request:
    """The arguments of `abm.stress`. `banks` and `exposures` may also be graphs or arrays."""

    banks: Any
    exposures: Any = None
    losses: LossSpec | None = None
    method: str = "eisenberg-noe"
    columns: Mapping[str, str] | None = None
    reconstruct: str | None = None
    seed: int = 0
    options: Mapping[str, object] = field(default_factory=dict)
    holdings: TableSpec | None = None
    assets: TableSpec | None = None
    loss_rates: "RatesSpec | None" = None
    income: TableSpec | None = None
    history: TableSpec | None = None
    macro: TableSpec | None = None
    scenario: TableSpec | None = None
    drivers: DriverSpec | None = None
    backtest: str | int | None = None
    reverse: str | dict[str, float | str] | None = None

    @property
    def channel_options(self) -> dict[str, object]:
        """The options of sales, runs and projections that were given."""
        spelt = {channels.option_name(name): value for name, value in self.options.items()}
        return {k: v for k, v in spelt.items() if k in channels.NAMES and v is not None}

    @property
    def method_options(self) -> dict[str, object]:
        """All other options."""
        return {
            name: value
            for name, value in self.options.items()
            if channels.option_name(name) not in channels.NAMES
        }

    @property
    def full_test_flags(self) -> list[str]:
        """The flags and options given that ask for the full test."""
        names = (*_FULL_TABLES, "drivers", "backtest", "reverse")
        return [*(_flag(name) for name in names if self._has(name)), *self.channel_options]

    @property
    def files(self) -> list[Path]:
        """The inputs that are files."""
        given = (getattr(self, name) for name in ("banks", "exposures", "losses", *_FULL_TABLES))
        return [file.absolute() for each in given if (file := file_of(each))]

    def check(self) -> None:
        """Refuse flags that exclude each other, and one that lacks another which it needs."""
        if self.exposures is not None and self.reconstruct is not None:
            raise InputError(
                "there are exposures, so none need be reconstructed; give one or the other"
            )
        if self._has("reverse") and is_each(self.losses):
            raise InputError(
                "--losses each has no size for --reverse to scale; give one or the other"
            )
        if word := search_word(self.loss_rates):
            if not self._has("reverse"):
                raise InputError(f"--loss-rates {word} needs --reverse, as in --reverse failures=1")
            if self._has("losses"):
                raise InputError(f"--loss-rates {word} finds its own shock; leave out --losses")
        if self._has("history"):
            self._check_history()
        elif idle := [name for name in _OF_HISTORY if self._has(name)]:
            raise InputError(f"{_flag(idle[0])} needs --history, the past loss rates to fit to")

    def _check_history(self) -> None:
        if self._has("loss_rates"):
            raise InputError(
                "--history and --loss-rates both give loss rates; give one or the other"
            )
        if not self._has("macro"):
            raise InputError("--history needs --macro, the economy's past")
        if not self._has("drivers"):
            raise InputError("--history needs at least one --driver ASSET=TERM")
        if self._has("scenario") == self._has("backtest"):
            raise InputError(
                "--history needs either --scenario FILE or --backtest PERIOD, not both"
            )

    def _has(self, name: str) -> bool:
        value = getattr(self, name)
        return bool(value) if name == "drivers" else value is not None


def _flag(name: str) -> str:
    return "--driver" if name == "drivers" else f"--{name.replace('_', '-')}"
