"""The page on which a user uploads banks or a shock history, and sees how they were read."""

from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import solara

from abm.core.display import in_words
from abm.tools.markup import table, tag
from abm.viz import parts, widgets
from abm.viz.forms import Setup
from abm.viz.uploads import LARGEST_UPLOAD, Upload, read_upload, with_banks, with_shocks

_BANKS = (
    "A row for each bank, under the headings bank, total_assets and equity. Loans, deposits, "
    "risk_weighted_assets and other columns are used if they are there. Banks go into the national "
    "economy."
)
_SHOCKS = (
    "A series under the headings date and gdp, or a column of shocks. It is read for the economy "
    "chosen under Set-up, so give any banks first."
)


@solara.component
def FilesPage(draft: "solara.Reactive[Setup]", start: Callable[[], None]) -> None:
    """Put uploads into the forms. `start` starts the economy that the forms describe."""
    setup = draft.value
    with parts.styled():
        parts.text(
            f"Give a CSV file or an Excel workbook of up to {LARGEST_UPLOAD // 10**6} MB. It goes "
            "only to the server that shows this page.",
            "abm-intro",
        )
        with parts.box("abm-grid", "abm-two"):
            _UploadCard("Your banks", _BANKS, draft, with_banks, bool(setup.uploaded_banks))
            _UploadCard("Your shocks", _SHOCKS, draft, with_shocks, bool(setup.uploaded_shocks))
        with parts.box("abm-row"):
            nothing = not (setup.uploaded_banks or setup.uploaded_shocks)
            parts.button("Start with these files", start, disabled=nothing, color="primary")
            parts.button("Forget them", lambda: draft.set(_without(setup)), disabled=nothing)


def _without(setup: Setup) -> Setup:
    shocks = Setup.of(setup.scenario).shocks
    return replace(setup, shocks=shocks, uploaded_banks=None, uploaded_shocks=())


@solara.component
def _UploadCard(
    title: str,
    wanted: str,
    draft: "solara.Reactive[Setup]",
    take: Callable[[Setup, Path], Setup],
    held: bool,
) -> None:
    last = solara.use_reactive(None)

    def receive(sent: object) -> None:
        upload = read_upload(sent, draft.value, take)
        last.set(upload)
        if upload.setup:
            draft.set(upload.setup)

    with parts.box("abm-card", "abm-upload"):
        parts.markup(parts.heading(title, wanted))
        widgets.FilePicker.element(label=title, largest=LARGEST_UPLOAD, receive=receive)
        if last.value and last.value.fault:
            refusal = tag("p", f"The file was not taken: {last.value.fault}.")
            parts.markup(f'<div role="alert">{refusal}</div>', "abm-error")
        elif last.value and held:
            _how_it_was_read(last.value)
        elif held:
            parts.text("A file has been read, and is in the set-up.")


def _how_it_was_read(upload: Upload) -> None:
    for reading in upload.readings:
        parts.text(str(reading))
        if columns := reading.columns:
            first = table(map(in_words, columns), zip_longest(*columns.values(), fillvalue=""))
            parts.markup(parts.heading("The first rows, as understood") + first, "abm-wide-table")
    for caution in upload.cautions:
        parts.text(f"Note: {caution}.", "abm-warning")
