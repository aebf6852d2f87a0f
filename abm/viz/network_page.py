"""The network page: who has lent to whom, and how the network's shape changes."""

from collections.abc import Callable
from typing import Any

import numpy as np
import solara
from mesa.visualization.utils import update_counter

from abm.core.economy import Economy
from abm.tools.charts import time_chart
from abm.tools.network_figure import NetworkFigure, Node, as_graphml, network_figure
from abm.viz import parts
from abm.viz.economy_page import use_window, window_switch

_VIRIDIS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
_ABOVE_THE_KEY = {"right": 8, "top": "middle", "padding": [0, 0, 215, 0]}
_SMALL = {"textStyle": {"fontSize": 12}}


@solara.component
def NetworkPage(economy: Economy, on_agent: Callable[[int], None] | None = None) -> None:
    """Show the interbank network. A click on a bank passes its id to `on_agent`."""
    update_counter.get()
    window, whole = use_window(economy)

    def clicked(event: dict[str, Any]) -> None:
        if on_agent and event.get("dataType") == "node":
            on_agent(int(event["data"]["id"]))

    with parts.styled(), economy.between_periods("draw the economy"):
        figure, declaration = network_figure(economy), economy.declaration
        with parts.box("abm-card", "abm-network"):
            hint = ". Click a bank to open it." if on_agent else "."
            parts.markup(parts.heading("Interbank loans", figure.note + hint))
            attributes = {"class": "abm-chart", "role": "img", "aria-label": "Interbank loans"}
            solara.FigureEcharts(_options(figure), clicked, attributes=attributes, responsive=True)
        if economy.period:
            lived, series = economy.recent_aggregates(window), declaration.series
            drawn = (
                time_chart(economy, each, lived, series) for each in declaration.network_panels
            )
            parts.charts(drawn, "abm-four", "abm-short")
        with parts.box("abm-row"):
            parts.Download("GraphML", "network.graphml", as_graphml, (economy,))
            window_switch(economy, whole)


def _options(figure: NetworkFigure) -> dict[str, Any]:
    hidden = {"show": False, "min": 0, "max": 1}
    order = {unique_id: at for at, unique_id in enumerate(figure.nodes)}
    links = [
        {
            "source": order[lender],
            "target": order[borrower],
            "lineStyle": {"width": 0.5 + 4 * share},
        }
        for lender, borrower, share in figure.links
    ]
    titles = [
        {"text": name, "left": 0, "top" if y > 0.5 else "bottom": 0, **_SMALL}
        for name, y in figure.rows.items()
    ]
    return {
        "animation": False,
        "title": [*titles, {"text": "Capital ratio", **_ABOVE_THE_KEY, **_SMALL}],
        "grid": {"left": 8, "right": 110, "top": 18, "bottom": 18},
        "xAxis": hidden,
        "yAxis": hidden,
        "tooltip": {"confine": True, "formatter": "{b}"},
        "visualMap": {
            "min": figure.span[0],
            "max": figure.span[1],
            "seriesIndex": [],  # only a key: ECharts cannot colour a graph's nodes by it
            "right": 20,
            "top": "middle",
            "hoverLink": False,
            "text": [f"{figure.span[1]:g}%", f"{figure.span[0]:g}%"],
            "inRange": {"color": _VIRIDIS},
        },
        "series": [
            {
                "type": "graph",
                "name": "Banks",
                "coordinateSystem": "cartesian2d",
                "data": [_node(node, figure.span) for node in figure.nodes.values()],
                "links": links,
                "edgeSymbol": ["none", "arrow"],
                "edgeSymbolSize": 6,
                "lineStyle": {"color": "#7d8794", "opacity": 0.55},
                "itemStyle": {"borderColor": "#1c2430", "borderWidth": 0.8},
                "emphasis": {"focus": "adjacency"},
            }
        ],
    }


def _node(node: Node, span: tuple[float, float]) -> dict[str, Any]:
    name = f"{node.title} {node.unique_id}"
    drawn = {"id": str(node.unique_id), "value": [node.x, node.y]}
    if node.capital_ratio is None:
        label = {
            "show": True,
            "position": "bottom",
            "formatter": node.title,
            "backgroundColor": "#fff",
        }
        plain = {"symbol": "rect", "symbolSize": 14, "itemStyle": {"color": "#ffffff"}}
        return drawn | plain | {"name": name, "label": label}
    stops, channels = np.linspace(*span, len(_VIRIDIS)), [bytes.fromhex(c[1:]) for c in _VIRIDIS]
    colour = (
        np.interp(100.0 * node.capital_ratio, stops, each) for each in zip(*channels, strict=True)
    )
    return drawn | {
        "name": f"{name}: capital ratio {node.capital_ratio:.2%}",
        "symbolSize": max(46.0 * node.size**0.5, 5.0),
        "itemStyle": {"color": "#" + bytes(map(round, colour)).hex()},
    }
