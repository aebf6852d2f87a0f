"""The parameters page: every parameter, with its meaning and its range."""

from functools import partial

import solara

from abm.errors import InputError
from abm.viz import parts
from abm.viz.forms import Setup, as_text


@solara.component
def ParametersPage(draft: "solara.Reactive[Setup]") -> None:
    """Edit the parameters that the next Reset will use."""
    fault = solara.use_reactive("")

    def edit(name: str, value: str) -> None:
        try:
            draft.set(draft.value.edited(name, value))
            fault.set("")
        except InputError as error:
            fault.set(f"{value} cannot be filled in: {error}.")

    with parts.styled():
        parts.text("Changes here take effect at Reset. Rates and shares are fractions.", "abm-note")
        if fault.value:
            parts.text(fault.value, "abm-warning")
        with parts.box("abm-grid", "abm-parameters"):
            for name, declared in draft.value.declaration.parameters.declared().items():
                with parts.box():
                    value = draft.value.parameters[name]
                    parts.parameter_field(name, declared, value, partial(edit, name))
                    facts = f"{declared.meaning.replace('_', ' ')}."
                    if not (declared.choices or isinstance(declared.default, bool)):
                        facts += f" {declared.allowed.capitalize()}."
                        facts += f" Default {as_text(declared.default)} ({declared.source})."
                    parts.text(facts, "abm-note")
