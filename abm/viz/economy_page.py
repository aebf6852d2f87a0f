"""The economy page: key series, the banks' balance sheets, and the markets."""

import solara
from mesa.visualization.utils import update_counter

from abm.core.display import Verdict
from abm.core.economy import Economy
from abm.core.group import Group
from abm.tools.charts import time_chart
from abm.tools.markup import table, tag
from abm.tools.narrative import departures, range_warnings, without_behaviour
from abm.viz import parts

KEY_PANELS = 6
WINDOW = 100
_BANKS_LISTED = 200


def use_window(economy: Economy) -> tuple[int, "solara.Reactive[bool]"]:
    """Return how many periods to draw. A long run shows its last ones, unless asked for all."""
    whole = solara.use_reactive(False)
    return (economy.period if whole.value else WINDOW), whole


def window_switch(economy: Economy, whole: "solara.Reactive[bool]") -> None:
    """Offer the whole run, once it is longer than the window."""
    if economy.period > WINDOW:
        label = f"Draw every {economy.declaration.period}, not only the last {WINDOW}"
        solara.Checkbox(label=label, value=whole)


@solara.component
def EconomyPage(economy: Economy) -> None:
    """Show the aggregates, banks and markets of an economy, redrawn after each step."""
    update_counter.get()
    window, whole = use_window(economy)
    more = solara.use_reactive(False)
    with parts.styled(), economy.between_periods("draw the economy"):
        if not economy.period:
            return _before_the_start(economy)
        declaration = economy.declaration
        lived = economy.recent_aggregates(window)
        drawn = [
            time_chart(economy, panel, lived, declaration.series)
            for panel in declaration.panels[: None if more.value else KEY_PANELS]
        ]
        if verdict := declaration.views.verdict(economy):
            parts.markup(tag("h3", verdict.headline), "abm-title")
        parts.charts(drawn[:KEY_PANELS])
        if verdict:
            _by_bank(verdict)
        banks = [group for group in economy.groups if group.kind.agent_type.is_bank]
        with parts.box("abm-grid", "abm-two" * (len(banks) == 1)):
            for group in banks:
                parts.markup(_banks(group), "abm-card")
            parts.markup(_markets(economy), "abm-card")
        with parts.box("abm-row"):
            notes = [f"Shaded {declaration.period}s have a bad shock.", *departures(economy)]
            parts.text(" ".join(notes), "abm-note")
            window_switch(economy, whole)
            solara.Checkbox(label="More series", value=more)
        for warning in range_warnings(economy):
            parts.text(warning, "abm-warning")
        parts.charts(drawn[KEY_PANELS:])


def _by_bank(verdict: Verdict) -> None:
    shown = verdict.table
    rows = table(shown.header, shown.rows[:_BANKS_LISTED], "abm-numbers abm-by-bank")
    grounds = tag("p", " ".join([*verdict.cautions, *verdict.grounds]), "abm-note")
    html = f'{parts.heading(shown.title, shown.note)}<div class="abm-scroll">{rows}</div>{grounds}'
    parts.markup(html, "abm-card")


def _banks(group: Group) -> str:
    """Return one kind of bank's balance sheet, summed, under the range of its capital ratios."""
    ratios = group["capital_ratio"]
    required = group["capital_requirement"].max()
    title = group.members[0].title
    capital = f"Capital ratio {ratios[0]:.2%} against a requirement of {required:.2%}"
    if group.count > 1:
        title = f"{group.count:,} {group.account}"
        ends = dict.fromkeys([f"{ratios.min():.1%}", f"{ratios.max():.1%}"])
        capital = f"Capital ratios {' to '.join(ends)}; {required:.1%} required"
    return parts.heading(title, capital) + parts.balance_table(group.balance_sheet().summed())


def _markets(economy: Economy) -> str:
    declaration = economy.declaration
    last = economy.last_aggregates

    def shown(name: str | None) -> str:
        return declaration.series[name].number(last[name]) if name else "None"

    rows = [(m.title, *map(shown, (m.price, m.volume, m.rationed))) for m in declaration.markets]
    unit = f"Volumes in {declaration.series[declaration.markets[0].volume].unit}"
    header = ("Market", "Price", "Volume", "Refused")
    notes = "".join(tag("p", m.note, "abm-note") for m in declaration.markets if m.note)
    return parts.heading("Markets", unit) + table(header, rows, "abm-numbers") + notes


def _before_the_start(economy: Economy) -> None:
    declaration = economy.declaration
    scenario = economy.current_state().scenario
    intro = (
        tag("h2", scenario.title or scenario.name)
        + tag("p", f"{declaration.title}, {declaration.source}. {scenario.description}")
        + tag(
            "p",
            f"{scenario.agents:,} {declaration.population.account} have been drawn from the "
            f"solved distribution. Each step is a {declaration.period}. In the long run, the "
            "solved economy has:",
        )
    )
    parts.markup(intro, "abm-intro")
    steady = economy.equilibrium.steady_state
    series = declaration.series
    names = [panel.series[0] for panel in declaration.panels[:KEY_PANELS]]
    parts.figures((series[n].label, series[n].number(steady[n])) for n in names if n in steady)
    if caution := without_behaviour(economy):
        parts.text(caution, "abm-warning")
    drawn = declaration.views.distributions(economy)
    parts.charts(drawn, "abm-two" * (len(drawn) % 3 > 0), "abm-start")
