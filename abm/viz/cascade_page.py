"""The page of a stored stress test: its cascade, round by round."""

from functools import partial
from typing import Any

import solara

from abm.tools.contagion.picture import CLAIM, FAILED, LOSS, SHADES, Frame, Picture
from abm.tools.contagion.summary import amount_writer
from abm.tools.markup import table, tag
from abm.viz import parts


@solara.component
def CascadePage(picture: Picture) -> None:
    """Step forwards and back through the rounds."""
    at, go_to = solara.use_state(0)
    frame, last = picture.frames[at], len(picture.frames) - 1
    amount = amount_writer([bank.equity for bank in picture.banks])
    with parts.styled("abm-main", "abm-cascade"):
        with parts.box("abm-row"):
            parts.markup(tag("h1", "abm") + tag("h2", picture.title), "abm-brand", "abm-wide")
            parts.markup(tag("b", f"Round {frame.number:,} of {picture.frames[-1].number:,}"))
            for label, target in (("Reset", 0), ("Back", at - 1), ("Step", at + 1), ("End", last)):
                idle = target == at or not 0 <= target <= last
                parts.button(label, partial(go_to, target), disabled=idle)
        parts.text(" ".join(picture.notes), "abm-note")
        parts.figures(
            [
                ("Banks failed", f"{frame.failures:,} of {picture.count:,}"),
                ("Direct losses", amount(frame.direct)),
                ("Contagion", amount(frame.contagion)),
                ("Fire sales", amount(frame.fire_sale)),
                ("Price of securities", f"{frame.price:.1%}"),
            ]
        )
        with parts.box("abm-grid", "abm-two"):
            with parts.box("abm-card", "abm-circle"):
                parts.markup(parts.heading("Exposures", picture.caption))
                attributes = {"class": "abm-chart", "role": "img", "aria-label": "Exposures"}
                solara.FigureEcharts(
                    _options(picture, frame), attributes=attributes, responsive=True
                )
            with parts.box("abm-stack"):
                parts.charts(picture.charts(at + 1), "abm-two", "abm-short")
                with parts.box("abm-card"):
                    parts.markup(_banks(picture, frame), "abm-scroll")


def _banks(picture: Picture, frame: Frame) -> str:
    amount, rows = amount_writer([bank.equity for bank in picture.banks]), []
    for bank, equity in zip(picture.banks, frame.equity, strict=True):
        fate = (
            (str(bank.failed_in), bank.passed_on_by)
            if picture.has_failed(bank, frame)
            else ("", "")
        )
        rows.append((bank.name, amount(bank.equity), amount(equity), *fate))
    header = ("Bank", "Equity before", "Equity now", "Failed in round", "Passed on by")
    return table(header, rows, "abm-numbers")


def _options(picture: Picture, frame: Frame) -> dict[str, Any]:
    widest = min(34.0, 700.0 / len(picture.banks))
    nodes = [
        {
            "id": str(place),
            "name": bank.label,
            "symbolSize": 8.0 + widest * bank.size**0.5,
            "itemStyle": {"color": colour}
            | ({"borderColor": LOSS, "borderWidth": 3} if bank.failed_in == frame.number else {}),
        }
        for place, (bank, colour) in enumerate(
            zip(picture.banks, picture.colours(frame), strict=True)
        )
    ]
    links = [
        {
            "source": borrower,
            "target": lender,
            "lineStyle": {
                "width": 0.5 + 4 * share,
                "color": LOSS if frame.unpaid[borrower] else CLAIM,
                "curveness": 0.1 if lender < borrower else 0.25,  # or opposite claims would overlap
            },
        }
        for lender, borrower, share in picture.links
    ]
    pieces = [("No loss", SHADES[0]), ("Most equity lost", SHADES[2]), ("Failed", FAILED)]
    return {
        "animation": False,
        "legend": {
            "data": [label for label, _ in pieces],
            "bottom": 0,
            "left": 0,
            "orient": "vertical",
            "selectedMode": False,
            "icon": "circle",
        },
        "series": [
            {
                "type": "graph",
                "layout": "circular",
                "circular": {"rotateLabel": len(nodes) > 16},
                **dict.fromkeys(("left", "right", "top", "bottom"), 80),
                "data": nodes,
                "links": links,
                "categories": [{"name": label, "itemStyle": {"color": c}} for label, c in pieces],
                "label": {
                    "show": True,
                    "position": "right",
                    "color": FAILED,
                    "textBorderColor": "#fff",
                    "textBorderWidth": 3,
                },
                "edgeSymbol": ["none", "arrow"],
                "edgeSymbolSize": 8,
                "lineStyle": {"opacity": 0.6},
                "itemStyle": {"borderColor": FAILED, "borderWidth": 0.8},
                "emphasis": {"focus": "adjacency"},
            }
        ],
    }
