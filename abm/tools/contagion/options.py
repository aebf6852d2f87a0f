"""The methods of a stress test, and the options that each takes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from abm.core.parameters import Parameters, parameter
from abm.errors import InputError, unknown
from abm.files.keyed_table import read_share
from abm.kernels.arrays import Floats
from abm.kernels.networks.cascades import Round, Rule, System, clearing_rounds
from abm.kernels.networks.debtrank import debtrank_rounds
from abm.tools.contagion import channels
from abm.tools.contagion.channels import choice, option_name

METHODS = {
    "eisenberg-noe": ("seniority",),
    "rogers-veraart": ("seniority", "alpha", "beta"),
    "furfine": ("recovery",),
    "debtrank": ("form", "weights"),
}
RECONSTRUCTIONS = ("max-entropy", "min-density", "ensemble")

_SHARES = ("alpha", "beta", "recovery", "fire_sale_impact")


@dataclass(frozen=True)
class Options(Parameters):
    """What `--set` can change."""

    seniority: str = parameter(
        "equal",
        "Whether depositors and other outside creditors rank with banks or before them",
        "chosen",
        choices=("equal", "external-first"),
    )
    alpha: float = parameter(0.9, "Share of its external assets that a failed bank keeps", "chosen")
    beta: float = parameter(0.9, "Share of its interbank receipts that it keeps", "chosen")
    recovery: float = parameter(0.0, "Share of its interbank debt that it pays", "chosen")
    form: str = parameter(
        "2015", "Pass on distress once (2012), or every rise", "chosen", choices=("2012", "2015")
    )
    weights: str = parameter(
        "equity",
        "Each bank's weight in the system's DebtRank",
        "chosen",
        choices=("equity", "interbank-assets"),
    )
    fire_sale_impact: float = parameter(
        0.0, "Fall in the log price of securities if all were sold", "chosen", high=100
    )
    unmatched: str = parameter(
        "refuse",
        "What becomes of interbank totals that no bank in the file is the other side of",
        "chosen",
        choices=("refuse", "external"),
    )
    draws: int = parameter(100, "Networks in an ensemble", "chosen", 3, 10_000)


@dataclass(frozen=True)
class Method:
    """A contagion method with its options."""

    name: str
    options: Options
    used: tuple[str, ...]

    @classmethod
    def of(cls, name: object, given: Mapping[str, Any], ensemble: bool) -> Self:
        """Check a method's name, and that it has a use for each option given."""
        name = choice("method", name, tuple(METHODS))
        used = (*METHODS[name], "fire_sale_impact", "unmatched", *["draws"] * ensemble)
        given = {option_name(option): value for option, value in given.items()}
        for option, value in given.items():
            if option not in Options.declared():
                offered = (*used, *channels.NAMES * (name != "debtrank"))
                known = (*Options.declared(), *channels.NAMES)
                raise unknown("option", option, known, f"choose from {', '.join(offered)}")
            if option in _SHARES and str(value).strip().endswith("%"):
                given[option] = read_share(option, value)
            if option not in used:
                takers = [f"--method {each}" for each in METHODS if option in METHODS[each]]
                needed = " or ".join(takers) or "--reconstruct ensemble"
                raise InputError(f"{option} would have no effect here; it needs {needed}")
        return cls(name, Options().changed(given), used)

    @property
    def settings(self) -> dict[str, Any]:
        """The options that have an effect."""
        return {name: getattr(self.options, name) for name in self.used}

    def __str__(self) -> str:
        idle = {("unmatched", "refuse"), ("fire_sale_impact", 0.0)}
        shown = (
            f"{name}={value}" for name, value in self.settings.items() if (name, value) not in idle
        )
        return f"{self.name} ({', '.join(shown)})"

    @property
    def rule(self) -> Rule | None:
        """What a failed bank pays; DebtRank has no payments."""
        if self.name == "debtrank":
            return None
        settings = self.settings
        return Rule(
            depositors_first=self.options.seniority == "external-first",
            external_kept=settings.get("alpha", 1.0),
            securities_kept=settings.get("alpha", 1.0),
            interbank_kept=settings.get("beta", 1.0),
            recovery=settings.get("recovery"),
            fire_sale_impact=self.options.fire_sale_impact,
        )

    @property
    def once(self) -> bool:
        """Whether this is DebtRank in its form of 2012."""
        return self.options.form == "2012"

    def rounds(self, system: System, loss: Floats, doomed: int | None = None) -> Iterator[Round]:
        """Yield the rounds of the cascade."""
        if rule := self.rule:
            return clearing_rounds(system, loss, rule, doomed)
        return debtrank_rounds(system, loss, self.once, self.options.fire_sale_impact, doomed)
