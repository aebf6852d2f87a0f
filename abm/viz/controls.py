"""The controls beside the pages: Mesa's step, play and reset, shocks, surprises and set-up."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import solara
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import update_counter

from abm.core.behaviours.loading import is_file_behaviour
from abm.core.display import in_words
from abm.core.economy import Economy
from abm.core.plugins import registered
from abm.tools.as_scenario import scenario_file
from abm.tools.markup import tag
from abm.tools.narrative import behaviour_label
from abm.tools.runs import as_csv
from abm.viz import parts
from abm.viz.forms import LISTED, Setup, as_text
from abm.viz.session import Session

_SECONDS_BETWEEN_STEPS = 0.2
_UNCHOSEN = "as the history says"


class Driver:
    """What Mesa's controller takes for its model. It resets by making a new one, with `draft`."""

    def __init__(self, session: Session, draft: "solara.Reactive[Setup] | None" = None) -> None:
        self.session = session
        self.running = True
        self._due = 0.0
        session.driver = self
        if draft is not None:
            session.reset(draft.value)

    def step(self) -> None:
        """Step the session, at a pace that a browser can follow."""
        # Mesa would pause before the step, and so take one more after Reset had been pressed.
        time.sleep(max(self._due - time.monotonic(), 0.0))
        self._due = time.monotonic() + _SECONDS_BETWEEN_STEPS
        if self.session.driver is self:
            self.running = self.session.step()


@solara.component
def _OtherController(driver: Any, **settings: Any) -> None:
    """Mesa's controller under another name, which is what makes Solara mount it afresh."""
    ModelController(driver, **settings)


@solara.component
def Transport(session: Session, draft: "solara.Reactive[Setup]") -> None:
    """Reset, play and step, and where the economy stands."""
    update_counter.get()
    driver = solara.use_reactive(solara.use_memo(lambda: Driver(session), [session]))
    settings = {
        "model_parameters": {"session": session, "draft": draft},
        "play_interval": solara.use_reactive(0),
        "render_interval": solara.use_reactive(1),
        "use_threads": solara.use_reactive(False),
    }
    economy = session.economy
    period = session.economy.declaration.period
    with economy.between_periods("draw"):
        steps = f"Step: {economy.period}"
        standing = f"Before the first {period}"
        if economy.period:
            state = economy.declaration.views.state_name(economy)
            standing = f"{period.capitalize()} {economy.period - 1}" + f": {state}" * bool(state)
        chosen = economy.current_state().chosen_shock
    shocks = {_UNCHOSEN: in_words(_UNCHOSEN)} | economy.declaration.shocks.choices
    if chosen:
        shocks.setdefault(chosen, chosen.capitalize())

    def choose(shock: str) -> None:
        session.choose_shock(None if shock == _UNCHOSEN else shock)

    with parts.box("abm-transport"):
        # After a failed step Mesa's controller locks its buttons, so a new one takes its place.
        (_OtherController if session.failed_steps % 2 else ModelController)(driver, **settings)
        parts.markup(tag("b", steps) + tag("span", standing), "abm-row", "abm-standing")
        parts.choice("Next shock", chosen or _UNCHOSEN, shocks, choose)


@solara.component
def ChangeForm(
    session: Session,
    economy: Economy,
    action: str,
    act: Callable[[Mapping[str, str], str | None], None],
    prefix: str,
) -> None:
    """The policy instruments and the behaviour, showing those in force until they are edited."""
    update_counter.get()
    edits = solara.use_reactive({})
    solara.use_effect(lambda: edits.set({}), [economy])
    parameters = economy.parameters

    def edit(name: str, value: str) -> None:
        edits.set({**edits.value, name: value})

    def submit() -> None:
        wanted = dict(edits.value)
        behaviour = wanted.pop("behaviour", None)
        # Naming the one in force would wipe its memory; but a file may have been edited.
        again = behaviour == session.behaviour_name and not is_file_behaviour(behaviour)
        act(wanted, None if again and economy.can_step else behaviour)

    with parts.box("abm-form", "abm-change"):
        for name, declared in parameters.declared().items():
            if declared.instrument:
                value = edits.value.get(name, as_text(getattr(parameters, name)))
                label = f"{prefix} {in_words(name).lower()}"
                parts.parameter_field(label, declared, value, partial(edit, name))
        behaviour = edits.value.get("behaviour", session.behaviour_name)
        names = {name: behaviour_label(name) for name in session.behaviours}
        parts.choice(f"{prefix} behaviour", behaviour, names, partial(edit, "behaviour"))
        parts.button(action, submit, color="primary")


@solara.component
def SetupForm(session: Session, draft: "solara.Reactive[Setup]") -> None:
    """What the next Reset will start."""
    setup = draft.value
    declaration = setup.declaration
    economy = setup.scenario.economy
    scenarios = solara.use_memo(lambda: session.scenarios(economy), [session, economy])

    def edit(name: str, value: str) -> None:
        draft.set(replace(draft.value, **{name: value}))

    def open_economy(name: str) -> None:
        if name != economy:
            draft.set(Setup.of(session.scenarios(name)[0]))

    def open_scenario(at: int) -> None:
        if scenarios[at] != setup.scenario:
            draft.set(replace(Setup.of(scenarios[at]), agents=setup.agents, seed=setup.seed))

    titles = [scenario.title or scenario.name for scenario in scenarios]
    if titles[0] in titles[1:]:
        titles[0] += ", as opened"
    histories = {
        name: "As listed" if name == LISTED else in_words(name) for name in setup.histories
    }
    behaviours = {name: behaviour_label(name) for name in session.behaviours}
    with parts.box("abm-form"):
        economies = {name: in_words(name) for name in registered("economies")}
        parts.choice("Economy", economy, economies, open_economy)
        at = scenarios.index(setup.scenario)
        parts.choice("Scenario", at, dict(enumerate(titles)), open_scenario)
        parts.choice("Shock history", setup.shocks, histories, partial(edit, "shocks"))
        parts.choice("Behaviour", setup.behaviour, behaviours, partial(edit, "behaviour"))
        parts.entry("Seed", setup.seed, partial(edit, "seed"))
        people = in_words(declaration.population.account)
        parts.entry(people, setup.agents, partial(edit, "agents"))


def downloads(economy: Economy, prefix: str = "") -> None:
    """Offer the series, and a scenario file that repeats the run."""
    stem = prefix.lower().replace(" ", "-")
    parts.Download(in_words(f"{prefix}series"), f"{stem}aggregates.csv", _series, (economy,))
    parts.Download(
        in_words(f"{prefix}scenario file"), f"{stem}scenario.toml", scenario_file, (economy,)
    )


def _series(economy: Economy) -> str:
    with economy.between_periods("download"):
        return as_csv(economy.aggregates)
