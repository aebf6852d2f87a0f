"""The whole page: controls on the left, and named pages on the right."""

from collections.abc import Callable

import solara
from mesa.visualization.utils import force_update, update_counter

from abm.core.economy import Economy
from abm.tools.markup import tag
from abm.viz import parts
from abm.viz.agent_page import AgentPage
from abm.viz.branch_page import BranchPage
from abm.viz.compare_page import ComparePage
from abm.viz.controls import ChangeForm, SetupForm, Transport, downloads
from abm.viz.distribution_page import DistributionPage
from abm.viz.economy_page import EconomyPage
from abm.viz.network_page import NetworkPage
from abm.viz.parameters_page import ParametersPage
from abm.viz.session import Session


@solara.component
def Dashboard(economy: Economy, behaviour: str | None = None) -> None:
    """Step, inspect and branch an economy. `behaviour` offers a `FILE.py:Class` as well."""
    update_counter.get()
    session: Session = solara.use_memo(lambda: Session(economy, behaviour), [economy, behaviour])
    draft = solara.use_reactive(solara.use_memo(lambda: session.setup, [session]))
    tab = solara.use_reactive("Economy")
    agent = solara.use_reactive("1")

    def connect() -> Callable[[], None]:
        session.on_change = force_update
        return session.close

    solara.use_effect(connect, [session])
    running = session.economy
    scenario = running.current_state().scenario

    def open_agent(unique_id: int) -> None:
        agent.set(str(unique_id))
        tab.set("Agent")

    pages = {
        "Economy": lambda: EconomyPage(running),
        "Distribution": lambda: DistributionPage(running),
        "Network": lambda: NetworkPage(
            running, open_agent, session.strike if hasattr(running, "strike") else None
        ),
        "Agent": lambda: AgentPage(running, agent),
        "Compare": lambda: ComparePage(running),
        "Branch": lambda: BranchPage(session),
        "Parameters": lambda: ParametersPage(draft),
    }
    if not running.declaration.network_panels:
        del pages["Network"]
    if not running.declaration.views.compared:
        del pages["Compare"]
    names = list(pages)
    shown = tab.value if tab.value in pages else names[0]

    def open_tab(at: object) -> None:
        if isinstance(at, int) and 0 <= at < len(names):
            tab.set(names[at])

    with parts.styled("abm-dashboard"):
        with parts.box("abm-side"):
            title = tag("h1", "abm") + tag("p", scenario.title or scenario.name)
            parts.markup(title, "abm-brand")
            Transport(session, draft)
            parts.markup(parts.heading("Surprise", f"From the next {running.declaration.period}"))
            ChangeForm(session, running, "Apply now", session.surprise, prefix="New")
            waiting = draft.value != session.setup
            note = "Changed: press Reset" if waiting else "Takes effect at Reset"
            parts.markup(parts.heading("Set-up", note), "abm-waiting" * waiting)
            SetupForm(session, draft)
        with parts.box("abm-main"):
            with parts.box("abm-row", "abm-top"):
                with solara.v.Tabs(
                    v_model=names.index(shown),
                    on_v_model=open_tab,
                    height=40,
                ):
                    for name in pages:
                        solara.v.Tab(children=[name])
                downloads(running)
            with parts.box():
                if session.progress:
                    parts.text(session.progress, "abm-note")
                    solara.ProgressLinear(True)
                if withheld := session.withheld:
                    parts.text(
                        f"This run names the behaviour {withheld}, which the page does not run. "
                        "Choose another, or if you trust it, start the server with --behaviour.",
                        "abm-warning",
                    )
                if session.error:
                    parts.markup(f'<div role="alert">{tag("p", session.error)}</div>', "abm-error")
            pages[shown]()
