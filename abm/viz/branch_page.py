"""The branch page: two futures of one past, on the same luck and the same axes."""

from collections.abc import Iterator
from dataclasses import replace

import solara
from mesa.visualization.utils import update_counter

from abm.core.display import Chart, Panel, in_words
from abm.core.economy import Economy
from abm.tools.charts import curve_of, time_chart
from abm.tools.markup import table
from abm.tools.narrative import behaviour_label
from abm.viz import parts
from abm.viz.controls import ChangeForm, downloads
from abm.viz.economy_page import KEY_PANELS, use_window, window_switch
from abm.viz.session import Branch, Session


@solara.component
def BranchPage(session: Session) -> None:
    """Fork the running economy, and compare the two."""
    update_counter.get()
    economy = session.economy
    branch = session.branch
    window, whole = use_window(economy)
    with parts.styled():
        with parts.box("abm-row", "abm-fork"):
            ChangeForm(session, economy, "Fork", session.fork, prefix="Branch")
        if branch is None:
            parts.text(
                "Choose another policy or behaviour, and press Fork. The branch keeps this "
                "economy's past, and every agent in it meets the same luck. Step then moves both.",
                "abm-intro",
            )
            return
        with economy.between_periods("draw"), branch.economy.between_periods("draw"):
            if min(economy.period, branch.economy.period):
                parts.charts(_overlays(economy, branch, window))
                parts.markup(_differences(economy, branch), "abm-card")
        with parts.box("abm-row"):
            parts.text(_what_differs(branch), "abm-note")
            window_switch(economy, whole)
            downloads(branch.economy, "Branch ")
            parts.button("Close branch", session.close_branch)


def _overlays(economy: Economy, branch: Branch, window: int) -> Iterator[Chart]:
    series = economy.declaration.series
    ours, theirs = (each.recent_aggregates(window) for each in (economy, branch.economy))
    since = theirs.loc[branch.period - 1 :]  # from the last period that they share
    for name in _compared(economy):
        chart = time_chart(economy, Panel(series[name].label, (name,)), ours, series)
        curves = (
            replace(chart.curves[0], label="This economy"),
            replace(curve_of(since, name, series[name]), label="Branch"),
        )
        yield replace(chart, curves=curves)


def _compared(economy: Economy) -> list[str]:
    return [panel.series[0] for panel in economy.declaration.panels[:KEY_PANELS]]


def _differences(economy: Economy, branch: Branch) -> str:
    """Return a table of stocks and rates in the last period, and of flows since the fork."""
    end = min(economy.period, branch.economy.period)
    series = {name: economy.declaration.series[name] for name in _compared(economy)}
    rows = []
    for label, each in (("This economy", economy), ("Branch", branch.economy)):
        lived = each.current_state().aggregates
        last = lived.row(end - 1)
        totals = lived.frame(since=branch.period).loc[: end - 1].sum()
        cells = (q.number(totals[name] if q.flow else last[name]) for name, q in series.items())
        rows.append((label, *cells))
    when = f"{economy.declaration.period.capitalize()} {end - 1}"
    header = (q.label + ", total since the fork" * q.flow for q in series.values())
    return table((when, *header), rows, "abm-numbers")


def _what_differs(branch: Branch) -> str:
    changes = [
        f"{in_words(name).lower()}: {behaviour_label(value) if isinstance(value, str) else value}"
        for name, value in branch.changes.items()
    ]
    when = f"{branch.economy.declaration.period} {branch.period}"
    return f"The branch starts in {when}, with {'; '.join(changes) or 'nothing changed'}."
