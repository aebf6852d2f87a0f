"""The economy page: key series, the banks' balance sheets, and the markets."""

import solara
from mesa.visualization.utils import update_counter

from abm.core.economy import Economy
from abm.tools.charts import time_chart
from abm.tools.markup import table, tag
from abm.tools.narrative import departures, range_warnings
from abm.viz import parts

KEY_PANELS, _BANKS_SHOWN, WINDOW = 6, 3, 100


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
        declaration, lived = economy.declaration, economy.recent_aggregates(window)
        drawn = [
            time_chart(economy, panel, lived, declaration.series)
            for panel in declaration.panels[: None if more.value else KEY_PANELS]
        ]
        parts.charts(drawn[:KEY_PANELS])
        with parts.box("abm-grid", "abm-two"):
            for bank in sorted(economy.banks, key=lambda each: -each.assets)[:_BANKS_SHOWN]:
                capital = (
                    f"Capital ratio {bank.capital_ratio:.2%} against a requirement of "
                    f"{bank.capital_requirement:.2%}"
                )
                sheet = parts.balance_table(bank.balance_sheet())
                parts.markup(parts.heading(bank.title, capital) + sheet, "abm-card")
            parts.markup(_markets(economy), "abm-card")
        with parts.box("abm-row"):
            notes = [f"Shaded {declaration.period}s have a bad shock.", *departures(economy)]
            parts.text(" ".join(notes), "abm-note")
            window_switch(economy, whole)
            solara.Checkbox(label="More series", value=more)
        for warning in range_warnings(economy):
            parts.text(warning, "abm-warning")
        parts.charts(drawn[KEY_PANELS:])


def _markets(economy: Economy) -> str:
    declaration, last = economy.declaration, economy.last_aggregates

    def shown(name: str | None) -> str:
        return declaration.series[name].number(last[name]) if name else "None"

    rows = [(m.title, *map(shown, (m.price, m.volume, m.rationed))) for m in declaration.markets]
    unit = f"Volumes in {declaration.series[declaration.markets[0].volume].unit}"
    header = ("Market", "Price", "Volume", "Demand refused")
    return parts.heading("Markets", unit) + table(header, rows, "abm-numbers")


def _before_the_start(economy: Economy) -> None:
    declaration, scenario = economy.declaration, economy.current_state().scenario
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
    steady, series = economy.equilibrium.steady_state, declaration.series
    names = [panel.series[0] for panel in declaration.panels[:KEY_PANELS]]
    parts.figures((series[n].label, series[n].number(steady[n])) for n in names if n in steady)
    parts.charts(declaration.views.distributions(economy), "abm-two", "abm-start")
