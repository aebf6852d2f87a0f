"""The cascade page's cards for a full stress test: losses, capital and prices."""

import numpy as np

from abm.core.display import Chart, Curve
from abm.tools.contagion.rerun import Outcome
from abm.tools.markup import table
from abm.viz import parts


def cards(outcome: Outcome, at: int) -> None:
    """Show a round's losses and prices, and the projection or else the failures so far."""
    failures, losses = outcome.picture.charts(at + 1)
    with parts.box("abm-cards", "abm-short"):
        parts.chart(losses)
        parts.chart(_capital_chart(outcome) or failures)
        if outcome.saleable:
            _prices(outcome, at)


def _capital_chart(outcome: Outcome) -> Chart | None:
    """Draw the projected capital ratios, if there is a projection."""
    paths = outcome.capital
    if paths is None or len(paths.periods) == 1:
        return None
    periods = np.arange(len(paths.periods), dtype=float)
    curves = [
        Curve("System", periods, 100.0 * paths.system),
        Curve("Lowest", periods, 100.0 * paths.banks.min(axis=1)),
    ]
    if paths.hurdle:
        curves.append(
            Curve("Hurdle", periods, np.full(periods.size, 100.0 * paths.hurdle), "limit")
        )
    title = paths.ratio[0].upper() + paths.ratio[1:]
    return Chart(title, f"Period (1 is {paths.periods[1]})", "%", tuple(curves), over_time=True)


def _prices(outcome: Outcome, at: int) -> None:
    """List the fall in each price, the one that ends lowest first."""
    frames = outcome.picture.frames
    assets = sorted(outcome.saleable, key=frames[-1].prices.__getitem__)
    rows = [(outcome.saleable[asset], f"{1.0 - frames[at].prices[asset]:.2%}") for asset in assets]
    with parts.box("abm-card", "abm-prices"):
        parts.markup(parts.heading("Prices"))
        parts.markup(table(("Asset", "Fall"), rows, "abm-numbers"), "abm-scroll")
