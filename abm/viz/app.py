"""The page that `abm serve` hands to Solara."""

from typing import Any

import solara

from abm.tools.contagion.picture import Picture
from abm.viz import server
from abm.viz.cascade_page import CascadePage
from abm.viz.dashboard import Dashboard


@solara.component
def Layout(children: list[Any]) -> None:
    """Replace Solara's frame: the dashboard has its own."""
    solara.Div(children=children)


@solara.component
def Page() -> None:
    """One browser tab, with an economy or a cascade of its own."""
    solara.Title("abm")
    shown = solara.use_memo(server.opening.subject, [])
    if isinstance(shown, Picture):
        CascadePage(shown)
    else:
        Dashboard(shown, server.opening.behaviour)
