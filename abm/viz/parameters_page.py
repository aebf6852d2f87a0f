"""The parameters page: a group at a time, each parameter with its meaning and its range."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import solara

from abm.core.display import in_words
from abm.core.parameters import Parameter
from abm.errors import InputError
from abm.viz import parts
from abm.viz.forms import Setup, as_text
from abm.viz.parameter_groups import MAIN, grouped, matching

_CHANGED = "Changed"


@solara.component
def ParametersPage(draft: "solara.Reactive[Setup]") -> None:
    """Edit the parameters that the next Reset will use."""
    fault = solara.use_reactive("")
    group = solara.use_reactive(MAIN)
    search = solara.use_reactive("")
    setup = draft.value
    declared = setup.declaration.parameters.declared()
    original = solara.use_memo(lambda: Setup.of(setup.scenario).parameters, [setup.scenario])
    changed = [n for n, each in declared.items() if _differ(each, setup.parameters[n], original[n])]
    groups = grouped(declared) | {_CHANGED: changed}
    opened = group.value if group.value in groups else next(iter(groups))
    searching = bool(search.value.strip())
    names = matching(declared, search.value) if searching else groups[opened]

    def edit(name: str, value: str) -> None:
        try:
            draft.set(draft.value.edited(name, value))
            fault.set("")
        except InputError as error:
            fault.set(f"{value} cannot be filled in: {error}.")

    def open_group(title: str) -> None:
        search.set("")
        group.set(title)

    with parts.styled():
        with parts.box("abm-row", "abm-search"):
            parts.entry("Search parameters", search.value, search.set)
            note = "Changes here take effect at Reset. Rates and shares are fractions."
            parts.text(note, "abm-note")
        titles = {title: f"{title} ({len(members)})" for title, members in groups.items()}
        parts.switch("Groups", "" if searching else opened, titles, open_group)
        if fault.value:
            parts.text(fault.value, "abm-warning")
        if not names:
            none = "No parameter has those words." if searching else "All are as in the scenario."
            parts.text(none, "abm-intro")
        with parts.box("abm-grid", "abm-parameters"):
            for name in names:
                before = original[name] if name in changed else None
                value = setup.parameters[name]
                _field(name, declared[name], value, before, partial(edit, name)).key(name)


def _field(
    name: str, declared: Parameter, value: str, before: str | None, edit: Callable[[str], None]
) -> solara.Element:
    """Show one parameter. `before` is the scenario's value, if this one is another."""
    with parts.box("abm-changed" * (before is not None)) as field:
        parts.parameter_field(name, declared, value, edit)
        if type(declared.default) in (int, float) and declared.low < declared.high:
            parts.slider(
                f"{in_words(name)} slider",
                _read(declared, value, declared.default),
                _span(declared),
                lambda number: edit(as_text(number)),
            )
        facts = f"{declared.meaning.replace('_', ' ')}."
        if not (declared.choices or isinstance(declared.default, bool)):
            facts += f" {declared.allowed.capitalize()}."
            facts += f" Default {as_text(declared.default)} ({declared.source})."
        parts.text(facts, "abm-note")
        if before is not None:
            parts.button(f"Changed from {before}: undo", lambda: edit(before))
    return field


def _span(declared: Parameter) -> tuple[float, float, float]:
    """Return the range that solves, in 20 to 200 round steps."""
    step = 10.0 ** math.ceil(math.log10((declared.high - declared.low) / 200.0))
    step = max(step, 1.0) if isinstance(declared.default, int) else step
    return round(math.ceil(round(declared.low / step, 6)) * step, 12), declared.high, step


def _read(declared: Parameter, text: str, otherwise: object) -> Any:
    try:
        return declared.read("", text)
    except InputError:
        return otherwise


def _differ(declared: Parameter, one: str, other: str) -> bool:
    return bool(_read(declared, one, one) != _read(declared, other, other))
