"""The distribution page: who holds what, and the rules that they follow."""

import solara
from mesa.visualization.utils import update_counter

from abm.core.economy import Economy
from abm.tools.markup import table
from abm.viz import parts


@solara.component
def DistributionPage(economy: Economy) -> None:
    """Show wealth by group, the solved decision rules and the value functions."""
    update_counter.get()
    views = economy.declaration.views
    with parts.styled(), economy.between_periods("draw the economy"):
        parts.figures((q.label, q.number(v)) for q, v in views.inequality(economy).items())
        drawn = views.distributions(economy)
        parts.charts(drawn, "abm-two" * (len(drawn) % 3 > 0), "abm-tall")
        parts.charts(views.rules(economy), "abm-four")
        for each in views.tables(economy):
            html = parts.heading(each.title, each.note) + table(
                each.header, each.rows, "abm-numbers"
            )
            parts.markup(html, "abm-card")
