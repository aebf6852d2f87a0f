"""The page that `abm serve` hands to Solara."""

from functools import partial
from typing import Any

import solara

from abm.core.economy import Economy
from abm.tools.contagion.picture import Picture
from abm.viz import server, widgets
from abm.viz.cascade_page import CascadePage
from abm.viz.dashboard import SessionView
from abm.viz.session import Session
from abm.viz.tabs import Tabs

_TABS: Tabs[Session | Picture] = Tabs()


@solara.component
def Layout(children: list[Any]) -> None:
    """Replace Solara's frame: the dashboard has its own."""
    solara.Div(children=children)


@solara.component
def Page() -> None:
    """One browser tab, with an economy or a cascade of its own."""
    solara.Title("abm")
    admitted = solara.use_reactive(None)
    ticket, shown = admitted.value or ("", None)
    solara.use_effect(lambda: partial(_TABS.leave, ticket) if ticket else None, [ticket])

    def admit(old_ticket: object) -> None:
        if admitted.value is None:
            admitted.set(_TABS.admit(old_ticket, _new_subject))

    with solara.Div():
        widgets.TabMemory.element(ticket=ticket, receive=admit)
        if isinstance(shown, Session):
            SessionView(shown)
        elif shown is not None:
            CascadePage(shown)


def _new_subject() -> Session | Picture:
    subject = server.opening.subject()
    return Session(subject, server.opening.behaviour) if isinstance(subject, Economy) else subject
