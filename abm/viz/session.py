"""One user's economy and its branch, and all that the page's controls do to them."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from abm.core.behaviours.loading import BehaviourSpec, copied, is_file_behaviour
from abm.core.economy import Economy
from abm.core.loading import start
from abm.core.parameters import TABLES, Parameter
from abm.core.plan import shipped_scenarios
from abm.core.plugins import economy_type, registered
from abm.core.scenario import Scenario
from abm.errors import AbmError, one_line
from abm.progress import watching
from abm.tools.as_scenario import repeating_scenario
from abm.viz.forms import Setup, not_offered

_LOSS = Parameter(25.0, "A strike, in percent", "chosen", 0, 100)
_QUICK_SECONDS = 0.3
_BUSY = "Wait for the solve to end, and try again."


class Branch(NamedTuple):
    """A fork, the period at which it left, and what it was given then."""

    economy: Economy
    period: int
    changes: Mapping[str, Any]


class Session:
    """Work that may need a solve runs on its own thread, and takes effect only if it succeeds.

    `on_change` is called whenever there is something new to draw, with no lock held.
    """

    def __init__(self, economy: Economy, behaviour: str | None = None) -> None:
        """`behaviour` is a `FILE.py:Class` to offer, which is read again each time it is used."""
        self.economy = economy
        self.branch: Branch | None = None
        self.progress = self.error = ""
        self.failed_steps = 0
        self.driver: object = None  # the controls that may step it
        self._closed = False
        self.on_change: Callable[[], None] = lambda: None
        self._lock = threading.Lock()
        self._step_waits = False

        self._own: dict[str, BehaviourSpec] = {}
        if behaviour and is_file_behaviour(behaviour):
            self._own[behaviour] = behaviour
        elif is_file_behaviour(self.behaviour_name) and economy.can_step:
            self._own[self.behaviour_name] = copied(economy.behaviour)
        self._opened = repeating_scenario(economy)
        if behaviour:  # named again for a stored run, perhaps from another folder
            self._opened = _renamed(self._opened, behaviour)
        self.setup = Setup.of(self._opened)

    @property
    def behaviour_name(self) -> str:
        """The name of the behaviour in force."""
        return self.economy.current_state().tape.conduct[-1].name

    @property
    def behaviours(self) -> list[str]:
        """The names of the behaviours on offer: installed ones, and those that it was given."""
        shipped = sorted(registered("behaviours"), key=lambda name: name != "optimal")
        return list(dict.fromkeys([*shipped, *self._own]))

    @property
    def withheld(self) -> str | None:
        """The name of a behaviour that a stored run needs now, and that is not on offer."""
        name = self.behaviour_name
        return None if self.economy.can_step or name in self.behaviours else name

    def scenarios(self, economy: str) -> list[Scenario]:
        """Return an economy's scenarios, after the one that was opened if that is different."""
        shipped = list(shipped_scenarios(economy_type(economy).declaration).values())
        if economy != self._opened.economy:
            return shipped
        # The user's own banks stay, whichever scenario is chosen.
        tables = {name: v for name, v in self._opened.parameters.items() if name in TABLES}
        shipped = [replace(each, parameters={**each.parameters, **tables}) for each in shipped]
        if self._opened in shipped:
            return shipped
        return [self._opened, *shipped]

    def step(self) -> bool:
        """Take both futures one period on, and say whether stepping can continue."""
        with self._lock:
            if self.progress:
                self._step_waits = True
                return True
            if self._closed:
                return False
            behind = min(each.period for each in self._futures)
            try:
                for each in self._futures:
                    if each.period == behind:  # after a failure, one may be a period ahead
                        each.step()
            except Exception as error:
                where = "The economy" if each is self.economy else "The branch"
                self.error = f"{where} could not step: {_reason(error)}."
                self.failed_steps += 1
            else:
                self.error = ""
        if self.error:
            self.on_change()
        return not self.error

    def choose_shock(self, shock: str | None) -> None:
        """Fix the next period's shock in both futures."""
        with self._lock:
            for each in self._futures:
                each.choose_shock(shock)
        self.on_change()

    def strike(self, bank: int, percent: str) -> None:
        """Have a bank lose a part of its book in the next period, in both futures."""
        with self._lock:
            try:
                loss = _LOSS.read("the loss", percent.strip().removesuffix("%")) / 100.0
                for each in self._futures:
                    each.strike(bank, loss)
                self.error = ""
            except AbmError as error:
                self.error = f"Nothing was changed: {_reason(error)}."
        self.on_change()

    def reset(self, setup: Setup) -> None:
        """Start again from period 0, as the forms say."""

        def work() -> None:
            own = {name: copied(spec) for name, spec in self._own.items()}
            self.economy = start(setup.plan(own))
            self.branch = None
            self.setup = setup

        self._start(work)

    def surprise(self, parameters: Mapping[str, str], behaviour: str | None) -> None:
        """Change the running economy from its next period on."""
        self._start(lambda: self.economy.change(**self._solved(parameters, behaviour)))

    def fork(self, parameters: Mapping[str, str], behaviour: str | None) -> None:
        """Open a second future, in place of any earlier one."""

        def work() -> None:
            forked = self.economy.fork(**self._solved(parameters, behaviour))
            changes = forked.parameters.differences(self.economy.parameters)
            changes |= {"behaviour": behaviour} if behaviour else {}
            self.branch = Branch(forked, forked.period, changes)

        self._start(work)

    def close_branch(self) -> None:
        """Go on with one future."""
        with self._lock:
            self.branch = None
        self.on_change()

    def close(self) -> None:
        """Stop playing and drawing: nobody is looking any more."""
        self._closed = True
        self.on_change = lambda: None

    @property
    def _futures(self) -> list[Economy]:
        return [self.economy, *([self.branch.economy] if self.branch else [])]

    def _solved(self, parameters: Mapping[str, str], behaviour: str | None) -> dict[str, Any]:
        """Solve while the economy can still be drawn, and return the keywords of a change."""
        if behaviour is not None and behaviour not in self.behaviours:
            raise not_offered("behaviour", behaviour, self.behaviours)
        wanted = self.economy.parameters.changed_in_mid_run(parameters)
        if wanted != self.economy.parameters:
            self.economy.declaration.solve(wanted)
        return {
            **parameters,
            "behaviour": behaviour and copied(self._own.get(behaviour, behaviour)),
        }

    def _start(self, work: Callable[[], None]) -> None:
        with self._lock:
            busy = self.progress
            self.progress = self.progress or "Working"
            self.error = _BUSY if busy else ""
        if not busy:
            worker = threading.Thread(target=self._work, args=(work,), daemon=True)
            worker.start()
            worker.join(_QUICK_SECONDS)  # what is quick shows no progress bar at all
        self.on_change()

    def _work(self, work: Callable[[], None]) -> None:
        def show(progress: str) -> None:
            self.progress = progress
            self.on_change()

        try:
            with watching(show):
                work()
        except Exception as error:
            self.error = f"Nothing was changed: {_reason(error)}."
            self._step_waits = False
        with self._lock:
            self.progress = ""
            step = self._step_waits
            self._step_waits = False
            self.error = "" if self.error == _BUSY else self.error
        if step:
            self.step()
        self.on_change()


def _reason(error: Exception) -> str:
    return (str(error) if isinstance(error, AbmError) else one_line(error)).rstrip(".")


def _renamed(scenario: Scenario, behaviour: str) -> Scenario:
    """Put a file's behaviour wherever the scenario names a class of that name."""

    def name(old: Any) -> Any:
        same = old and ":" in old and old.rpartition(":")[2] == behaviour.rpartition(":")[2]
        return behaviour if same else old

    changes = tuple(replace(each, behaviour=name(each.behaviour)) for each in scenario.changes)
    return replace(scenario, behaviour=name(scenario.behaviour), changes=changes)
