"""The forms beside the pages, for surprises and the set-up, and the downloads."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import solara
from mesa.visualization.utils import update_counter

from abm.core.behaviours.loading import is_file_behaviour
from abm.core.display import in_words
from abm.core.economy import Economy
from abm.core.plugins import registered
from abm.tools.as_scenario import scenario_file
from abm.tools.narrative import behaviour_label
from abm.tools.runs import as_csv, save_run
from abm.viz import parts
from abm.viz.forms import LISTED, UPLOADED, Setup, as_text
from abm.viz.session import Session

_OWN_HISTORIES = {LISTED: "As listed", UPLOADED: "Your file"}


@solara.component
def ChangeForm(
    session: Session,
    economy: Economy,
    action: str,
    act: Callable[[Mapping[str, str], str | None], None],
    prefix: str,
) -> None:
    """The instruments, the behaviour and any other parameter, as in force until they are edited."""
    update_counter.get()
    edits = solara.use_reactive({})
    solara.use_effect(lambda: edits.set({}), [session.economy])
    parameters = economy.parameters

    def edit(name: str, value: str) -> None:
        edits.set({**edits.value, name: value})

    def add(name: str) -> None:
        edit(name, as_text(getattr(parameters, name)))

    def submit() -> None:
        wanted = dict(edits.value)
        behaviour = wanted.pop("behaviour", None)
        # Naming the one in force would wipe its memory; but a file may have been edited.
        again = behaviour == session.behaviour_name and not is_file_behaviour(behaviour)
        act(wanted, None if again and economy.can_step else behaviour)

    with parts.box("abm-form", "abm-change"):
        others = {}
        for name, declared in parameters.declared().items():
            if declared.instrument or name in edits.value:
                value = edits.value.get(name, as_text(getattr(parameters, name)))
                label = f"{prefix} {in_words(name).lower()}"
                parts.parameter_field(label, declared, value, partial(edit, name)).key(name)
            elif not declared.structural:
                others[name] = in_words(name)
        behaviour = edits.value.get("behaviour", session.behaviour_name)
        names = {name: behaviour_label(name) for name in session.behaviours}
        parts.choice(f"{prefix} behaviour", behaviour, names, partial(edit, "behaviour"))
        by_words = dict(sorted(others.items(), key=lambda each: each[1]))
        adder = parts.choice(f"{prefix}: another parameter", None, by_words, add)
        adder.key(f"{len(others)} others")  # a new list, since the old one would keep its choice
        parts.button(action, submit, color="primary")


@solara.component
def SetupForm(session: Session, draft: "solara.Reactive[Setup]") -> None:
    """What the next Reset will start."""
    setup = draft.value
    declaration = setup.declaration
    economy = setup.scenario.economy
    scenarios = solara.use_memo(lambda: session.scenarios(economy), [session, economy])

    if setup.scenario not in scenarios:  # an upload has opened it
        scenarios = [*scenarios, setup.scenario]

    def edit(name: str, value: str) -> None:
        draft.set(replace(draft.value, **{name: value}))

    def open_economy(name: str) -> None:
        if name != economy:
            draft.set(Setup.of(session.scenarios(name)[0]))

    def open_scenario(at: int) -> None:
        if scenarios[at] != setup.scenario:
            draft.set(setup.with_scenario(scenarios[at]))

    titles = [scenario.title or scenario.name for scenario in scenarios]
    if titles[0] in titles[1:]:
        titles[0] += ", as opened"
    histories = {name: _OWN_HISTORIES.get(name, in_words(name)) for name in setup.histories}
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
    """Offer the series, a scenario file that repeats the run, and the stored run."""
    stem = prefix.lower().replace(" ", "-")
    parts.Download(in_words(f"{prefix}series"), f"{stem}aggregates.csv", _series, (economy,))
    parts.Download(
        in_words(f"{prefix}scenario file"), f"{stem}scenario.toml", scenario_file, (economy,)
    )
    name = in_words(f"{prefix}stored run")
    parts.Download(name, f"{stem}run.zip", _stored, (economy,), disabled=not economy.period)


def _stored(economy: Economy) -> bytes:
    """Return a stored run's files, in a folder `run` of a zip file."""
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory(prefix="abm-run-") as folder:
        save_run(economy, Path(folder, "run"))
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for file in sorted(Path(folder, "run").iterdir()):
                archive.write(file, f"run/{file.name}")
    return packed.getvalue()


def _series(economy: Economy) -> str:
    with economy.between_periods("download"):
        return as_csv(economy.aggregates)
