"""Draw a `Chart` with matplotlib, as SVG that can stand inside a page."""

import io
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from abm.core.display import Chart
from abm.kernels.arrays import Floats
from abm.tools.chart_files import as_png, save_links
from abm.tools.charts import PALETTE, SHADE, coloured, y_span
from abm.tools.markup import tag
from abm.tools.network_figure import FAILING, NetworkFigure

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",
    "text.parse_math": False,
}
_MOST_MARKERS, _MOST_VECTOR_POINTS = 30, 1000
_LETTERS_A_HANDLE = 6
_LETTERS_AN_INCH = 18  # that fit in a legend
_LONGEST_LABEL = 36
_HEIGHT = 2.9  # inches
_MOST_IN_A_LEGEND_ROW = 5
_SIZE_WORTH_A_NAME = 0.4  # of the largest bank's assets


def as_svg(chart: Chart, width: float = 4.0) -> str:
    """Return a chart without its title, `width` inches wide."""
    return figure_svg(partial(_draw_alone, chart), (width, _HEIGHT), chart.title)


def figures(charts: Iterable[Chart], wide: bool = False, png: bool = False) -> str:
    """Return a report's grid of charts, each under its title and above links that save it.

    A `png` takes as long again to draw, so only a report's leading charts ask for one.
    """
    drawn = (_figure(chart, 6.2 if wide else 4.0, png) for chart in charts)
    return f'<div class="figures{" wide" * wide}">{"".join(drawn)}</div>'


class Sheet(Figure):
    """A matplotlib figure that shows itself in a notebook, with or without pyplot."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def sheet(charts: Sequence[Chart]) -> Figure:
    """Return charts under their titles, three to a row, as one figure."""
    columns = min(len(charts), 3)
    rows = -(-len(charts) // columns)
    with mpl.rc_context(_STYLE):
        figure = Sheet((4.2 * columns, 3.3 * rows), dpi=110, layout="constrained")
        for place, chart in enumerate(charts, 1):
            axes = figure.add_subplot(rows, columns, place)
            _draw(chart, axes)
            axes.set_title(chart.title, loc="left", weight="bold", pad=28)
    return figure


def ranked_bars(title: str, unit: str, names: Sequence[str], values: Floats) -> Figure:
    """Return a bar for each name, the first at the top."""
    with mpl.rc_context(_STYLE):
        figure = Sheet((7.0, 1.2 + 0.25 * len(names)), dpi=110, layout="constrained")
        axes = figure.add_subplot(xlabel=unit)
        axes.barh(range(len(names)), values, color=PALETTE[0], tick_label=names)
        axes.invert_yaxis()
        axes.set_title(title, loc="left", weight="bold")
    return figure


def _draw_alone(chart: Chart, figure: Figure) -> None:
    width = figure.get_figwidth()
    _draw(chart, figure.add_axes((0.85 / width, 0.16, 1.0 - 1.0 / width, 0.72)))


def _figure(chart: Chart, width: float, with_png: bool) -> str:
    """Draw a chart once, and give it to the page, and to files that have its title too."""
    drawn: list[Figure] = []

    def draw(figure: Figure) -> None:
        _draw_alone(chart, figure)
        drawn.append(figure)

    svg = figure_svg(draw, (width, _HEIGHT), chart.title)
    with mpl.rc_context(_STYLE):
        png = as_png(drawn[0], chart.title) if with_png else b""
    return (
        f"<figure>{tag('figcaption', chart.title)}{svg}"
        f"{tag('p', chart.note, 'muted') if chart.note else ''}"
        f"{save_links(chart, svg, png)}</figure>"
    )


def network_svg(network: NetworkFigure) -> str:
    """Return the network, with banks sized by assets and coloured by capital ratio."""

    def draw(figure: Figure) -> None:
        axes, nodes = (
            figure.add_axes((0.0, 0.0, 0.9, 1.0), xlim=(0, 1), ylim=(-0.05, 1.05)),
            network.nodes,
        )
        axes.set_axis_off()
        ends = [[(nodes[each].x, nodes[each].y) for each in link[:2]] for link in network.links]
        widths = [0.4 + 3.0 * share for *_, share in network.links]
        axes.add_collection(
            LineCollection(ends, linewidths=widths, colors="#7d8794", alpha=0.55, zorder=1)
        )
        banks = [node for node in nodes.values() if node.capital_ratio is not None]
        _, _, x, y, size, ratio, failed_in = map(np.array, zip(*banks, strict=True))
        low, high = network.span
        dots = axes.scatter(
            x, y, 900.0 * size + 8.0, 100.0 * ratio, vmin=low, vmax=high, ec="k", lw=0.6
        )
        failed = failed_in >= 0
        axes.scatter(x[failed], y[failed], 900.0 * size[failed] + 8.0, FAILING, ec="k", lw=0.6)
        for node in nodes.values():
            if node.capital_ratio is None:
                box = {"fc": "white", "ec": "black"}
                axes.text(node.x, node.y, node.title, ha="right", va="center", bbox=box)
        for node in banks if network.named else ():
            if node.failed_in >= 0 or node.size > _SIZE_WORTH_A_NAME:
                below = (0, -5 - 15 * node.size**0.5)
                words = f"{node.title:.25}"
                axes.annotate(
                    words,
                    (node.x, node.y),
                    below,
                    textcoords="offset points",
                    ha="center",
                    va="top",
                )
        for name, row in network.rows.items():
            axes.text(0.0, row + (0.11 if row > 0.5 else -0.13), name, weight="bold")
        figure.colorbar(dots, figure.add_axes((0.925, 0.1, 0.012, 0.8)), label="Capital ratio (%)")

    return figure_svg(draw, (12.0, 3.8), "network")


def figure_svg(draw: Callable[[Figure], None], inches: tuple[float, float], salt: str) -> str:
    """Return what `draw` puts on a figure. `salt` keeps its ids apart from other figures'."""
    with mpl.rc_context({**_STYLE, "svg.hashsalt": salt}):
        figure, text = Figure(inches, dpi=150), io.StringIO()
        draw(figure)
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=unsigned)
    svg = text.getvalue()
    # Inside HTML, the namespaces are implied and matplotlib's ids would repeat.
    return re.sub(r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :])


def _draw(chart: Chart, axes: Axes) -> None:
    floor = np.zeros(1)
    long = any(curve.x.size > _MOST_VECTOR_POINTS for curve in chart.curves)
    for curve, colour in coloured(chart):
        if curve.style == "bar" and chart.over_time and not long:
            shown = curve.y != 0.0
            axes.bar(
                curve.x[shown],
                curve.y[shown],
                0.8,
                floor if floor.size == 1 else floor[shown],
                color=colour,
                label=curve.label,
            )
            axes.update_datalim([(curve.x[0], 0.0), (curve.x[-1], 0.0)])
            axes.autoscale_view()
            floor = floor + curve.y
        elif curve.style == "bar":
            half = (curve.x[1] - curve.x[0]) / 2.0
            edges, top = np.append(curve.x - half, curve.x[-1] + half), floor + curve.y
            axes.stairs(
                top, edges, baseline=top - curve.y, fill=True, color=colour, label=curve.label
            )
            floor = top
        else:
            thin = curve.style in ("dashed", "limit")
            few = curve.style == "point" or (not thin and curve.x.size <= _MOST_MARKERS)
            line = "--" if thin else "-" * (curve.style == "line")
            axes.plot(
                curve.x,
                curve.y,
                line + "o" * few,
                color=colour,
                label=shortened(curve.label),
                lw=1.0 if long or thin else 1.6,
                markersize=3,
                rasterized=long,
            )
        if curve.band:
            axes.fill_between(curve.x, *curve.band, color=colour, alpha=0.2, lw=0, rasterized=long)
    if chart.shaded:
        spans = [(start, end - start) for start, end in chart.shaded]
        across = axes.get_xaxis_transform()
        axes.broken_barh(
            spans, (0, 1), transform=across, color=SHADE, lw=0, zorder=0, rasterized=long
        )
    for label, x in chart.marks.items():
        axes.axvline(x, color="black", lw=1, ls=":", label=f"{label} {x:.3g}")
    _scale(chart, axes)
    labels = axes.get_legend_handles_labels()[1]
    if (entries := len(labels)) > 1:
        columns = entries if entries <= _MOST_IN_A_LEGEND_ROW else -(-entries // 2)
        if (
            sum(len(each) + _LETTERS_A_HANDLE for each in labels)
            > _LETTERS_AN_INCH * axes.bbox.width / axes.figure.dpi
        ):
            columns = -(-entries // 2)
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            fontsize=8,
            borderaxespad=0.2,
            columnspacing=1.0,
            handlelength=1.6,
            handletextpad=0.5,
        )


def shortened(label: str) -> str:
    """Return a label that fits a legend. Its end is kept, since that is where a value stands."""
    return label if len(label) <= _LONGEST_LABEL else f"…{label[1 - _LONGEST_LABEL :]}"


def _scale(chart: Chart, axes: Axes) -> None:
    """Set the axes' limits and ticks. Numbers are written out, with no power or offset."""
    x = np.concatenate([np.zeros(0), *(curve.x for curve in chart.curves)])
    y = np.concatenate([np.zeros(0), *(curve.y for curve in chart.curves)])
    if span := y_span(chart):
        axes.set_ylim(span)
    elif any(curve.style == "bar" for curve in chart.curves) and y.min() >= 0.0:
        axes.set_ylim(0.0, None if y.any() else 1.0)
    if not chart.over_time and "%" in chart.x_label and _is_all_shares(x) and _is_all_shares(y):
        axes.set(xlim=(0.0, 100.0), ylim=(min(y.min(), 0.0), 100.0))
    axes.xaxis.set_major_locator(
        MaxNLocator(6, integer=chart.over_time, min_n_ticks=1, steps=[1, 2, 4, 5, 10])
    )
    counts = bool((y % 1.0 == 0.0).all()) and not (span and span[1] - span[0] < 1.0)
    axes.yaxis.set_major_locator(MaxNLocator(7, integer=counts, steps=[1, 2, 5, 10]))
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.ticklabel_format(style="plain")
    if np.nanmax(np.abs(y), initial=0.0) >= 10_000:
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _is_all_shares(values: Floats) -> bool:
    return bool(abs(values.max(initial=0.0) - 100.0) < 1e-6)
