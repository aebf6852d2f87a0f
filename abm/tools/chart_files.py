"""Links that save a chart as SVG, PNG or data. Each holds its file, and needs no script."""

import io
import re
from base64 import b64encode
from html import escape

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from abm.core.display import Chart
from abm.tools.charts import chart_data

_TITLE_ROOM = 20  # points
_NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'


def save_links(chart: Chart, svg: str, png: bytes) -> str:
    """Return the links, given the chart as it stands in the page, and any picture of it."""
    name = re.sub(r"[^a-z0-9]+", "-", chart.title.lower()).strip("-") or "chart"
    data = chart_data(chart).to_csv(index=False, lineterminator="\n", float_format="%.8g")
    files = (
        ("SVG", "svg", "image/svg+xml", _titled(svg, chart.title).encode(errors="replace")),
        ("PNG", "png", "image/png", png),
        ("Data", "csv", "text/csv", data.encode(errors="replace")),
    )
    links = (
        f'<a download="{name}.{suffix}" href="data:{kind};base64,{b64encode(content).decode()}">'
        f"{words}</a>"
        for words, suffix, kind, content in files
        if content
    )
    return f'<p class="save">{"".join(links)}</p>'


def as_png(figure: Figure, title: str) -> bytes:
    """Return a figure as a picture, with a title above it."""
    width, height = figure.get_size_inches()
    figure.text(0.01, 1.02, title, weight="bold", size=10)
    frame = Bbox.from_bounds(0.0, 0.0, width, height + _TITLE_ROOM / 72.0)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", bbox_inches=frame)
    return picture.getvalue()


def _titled(svg: str, title: str) -> str:
    """Return a page's SVG as a file of its own, with a title above it."""
    opening, _, drawing = svg.partition(">")
    width, height = map(float, re.findall(r'viewBox="0 0 (\S+) (\S+)"', opening)[0])
    height += _TITLE_ROOM
    return (
        f'<svg {_NAMESPACES} width="{width}pt" height="{height}pt" '
        f'viewBox="0 -{_TITLE_ROOM} {width} {height}">'
        f'<rect y="-{_TITLE_ROOM}" width="{width}" height="{height}" fill="white"/>'
        f'<text x="3" y="-5" style="font: bold 10px sans-serif">{escape(title)}</text>{drawing}'
    )
