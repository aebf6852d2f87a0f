"""Draw a `Chart` with matplotlib, as SVG that can stand inside a page."""

import io
import re
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from abm.core.display import Chart
from abm.tools.charts import SHADE, coloured, y_span

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",
    "text.parse_math": False,
}
_MOST_MARKERS, _MOST_VECTOR_POINTS = 30, 1000


def as_svg(chart: Chart, width: float = 4.0) -> str:
    """Return a chart without its title, `width` inches wide."""
    height = 2.9
    with mpl.rc_context({**_STYLE, "svg.hashsalt": chart.title}):
        figure = Figure((width, height), dpi=150)
        _draw(chart, figure.add_axes((0.75 / width, 0.16, 1.0 - 0.85 / width, 0.72)))
        text = io.StringIO()
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    svg = text.getvalue()
    # Inside HTML, the namespaces are implied and matplotlib's ids would repeat.
    return re.sub(r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :])


def _draw(chart: Chart, axes: Axes) -> None:
    floor = np.zeros(1)
    long = any(curve.x.size > _MOST_VECTOR_POINTS for curve in chart.curves)
    for curve, colour in coloured(chart):
        if curve.style == "bar":
            half = (curve.x[1] - curve.x[0]) / 2.0
            edges, top = np.append(curve.x - half, curve.x[-1] + half), floor + curve.y
            axes.stairs(
                top, edges, baseline=top - curve.y, fill=True, color=colour, label=curve.label
            )
            floor = top
        else:
            thin = curve.style in ("dashed", "limit")
            few = not thin and curve.x.size <= _MOST_MARKERS
            line = "--" if thin else "-" * (curve.style == "line")
            axes.plot(
                curve.x,
                curve.y,
                line + "o" * few,
                color=colour,
                label=curve.label,
                lw=1.0 if long or thin else 1.6,
                markersize=3,
                rasterized=long,
            )
    if chart.shaded:
        spans = [(start, end - start) for start, end in chart.shaded]
        across = axes.get_xaxis_transform()
        axes.broken_barh(spans, (0, 1), transform=across, color=SHADE, lw=0, rasterized=long)
    for label, x in chart.marks.items():
        axes.axvline(x, color="black", lw=1, ls=":", label=f"{label} {x:.3g}")
    if span := y_span(chart):
        axes.set_ylim(span)
    elif floor.any():
        axes.set_ylim(bottom=0.0)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=chart.over_time, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(5))
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    if (entries := len(chart.curves) + len(chart.marks)) > 1:
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=entries,
            frameon=False,
            fontsize=8,
            borderaxespad=0.2,
            columnspacing=1.0,
            handlelength=1.6,
            handletextpad=0.5,
        )
