"""What the page's forms hold, as text, until Reset turns it into an economy."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from abm.core.behaviours.loading import BehaviourSpec
from abm.core.declaration import Declaration
from abm.core.plan import Plan, prepare
from abm.core.plugins import economy_type
from abm.core.scenario import Scenario
from abm.errors import InputError

LISTED = "listed"  # the scenario's own list of shocks
UPLOADED = "uploaded"


def as_text(value: Any) -> str:
    """Return a parameter's value as a user would type it."""
    if isinstance(value, tuple):
        return ", ".join(map(as_text, value))
    return str(value).removesuffix(".0")


def not_offered(kind: str, name: object, offered: Iterable[str]) -> InputError:
    """Return the error for a value that the page did not offer."""
    return InputError(f"the {kind} {name!s:.60} is not on offer; choose from {', '.join(offered)}")


@dataclass(frozen=True)
class Setup:
    """A scenario, and a user's edits to it. An upload is held as the values that were read."""

    scenario: Scenario
    agents: str
    seed: str
    shocks: str
    behaviour: str
    parameters: Mapping[str, str]
    uploaded_banks: Mapping[str, Any] | None = None
    uploaded_shocks: tuple[str, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """Return the forms as a scenario fills them in."""
        declaration = economy_type(scenario.economy).declaration
        values = declaration.parameters().changed(scenario.parameters).values()
        shocks = scenario.shocks or declaration.shocks.history_names[0]
        return cls(
            scenario,
            str(scenario.agents),
            str(scenario.seed),
            shocks if isinstance(shocks, str) else LISTED,
            scenario.behaviour,
            {name: as_text(values[name]) for name in declaration.parameters.declared()},
        )

    @property
    def declaration(self) -> Declaration:
        """What the chosen economy declares."""
        declaration: Declaration = economy_type(self.scenario.economy).declaration
        return declaration

    @property
    def histories(self) -> list[str]:
        """The shock histories on offer: the economy's, and the scenario's own list, but no file."""
        own = [LISTED] if isinstance(self.scenario.shocks, tuple) else []
        return [
            *self.declaration.shocks.history_names,
            *own,
            *[UPLOADED] * bool(self.uploaded_shocks),
        ]

    def with_scenario(self, scenario: Scenario) -> Self:
        """Return the forms for another scenario of this economy. Sizes and uploads stay."""
        return replace(
            self.of(scenario),
            agents=self.agents,
            seed=self.seed,
            uploaded_banks=self.uploaded_banks,
            uploaded_shocks=self.uploaded_shocks,
        )

    def edited(self, name: str, text: str) -> Self:
        """Return the forms with one parameter changed. A plug-in fills in those that it sets."""
        kind = self.declaration.parameters
        texts = {name: text}
        if kind.declared()[name].is_plug_in(text):
            before = kind().changed(self.parameters)
            texts = {n: as_text(v) for n, v in before.changed(texts).values().items()}
        return replace(self, parameters={**self.parameters, **texts})

    def plan(self, own: Mapping[str, BehaviourSpec]) -> Plan:
        """Check the forms. `own` holds the user's own behaviours, by name."""
        if self.shocks not in self.histories:
            raise not_offered("shock history", self.shocks, self.histories)
        scenario = replace(self.scenario, behaviour=self.behaviour)
        needed = [self.behaviour, *(change.behaviour for change in scenario.changes)]
        banks = {"banks": self.uploaded_banks} if self.uploaded_banks else {}
        return prepare(
            scenario,
            {**self.parameters, **banks},
            {LISTED: None, UPLOADED: self.uploaded_shocks}.get(self.shocks, self.shocks),
            next((spec for name, spec in own.items() if name in needed), None),
            agents=_number("agents", self.agents),
            seed=_number("seed", self.seed),
        )


def _number(name: str, text: str) -> Any:
    for read in (int, float):
        try:
            return read(text)
        except ValueError:
            continue
    raise InputError(f"{name} must be a whole number, in digits alone, not {text!r:.40}")
