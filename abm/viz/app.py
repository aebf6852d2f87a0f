"""The page that `abm serve` hands to Solara."""

from typing import Any

import solara

from abm.viz import server
from abm.viz.dashboard import Dashboard


@solara.component
def Layout(children: list[Any]) -> None:
    """Replace Solara's frame: the dashboard has its own."""
    solara.Div(children=children)


@solara.component
def Page() -> None:
    """One browser tab, with an economy of its own."""
    solara.Title("abm")
    Dashboard(solara.use_memo(server.opening.economy, []), server.opening.behaviour)
