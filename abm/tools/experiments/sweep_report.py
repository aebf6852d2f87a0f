"""A sweep's finding, charts and report: the leading aggregates against each varied name."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version

import numpy as np
import pandas as pd

from abm.core.declaration import Declaration
from abm.core.display import Chart, Curve, in_words
from abm.files.readings import counted
from abm.tools.markup import document, table, tag
from abm.tools.run_finding import leading_series
from abm.tools.units import digits, gap_unit, level_unit, noun

_SERIES_DRAWN = 6
_MOST_LINES = 6  # the palette's colours
_MOST_ROWS = 50
_LEAST_SPAN = 0.002  # of a level


def columns_needed(declaration: Declaration, names: Sequence[str]) -> list[str]:
    """Return the columns of a sweep's table that its report reads."""
    means = [f"mean_{name}" for name in leading_series(declaration, _SERIES_DRAWN)]
    return [*names, "seed", "status", *means]


@dataclass(frozen=True)
class SweepView:
    """`runs` has a row a run, and `names` are the columns that were varied."""

    declaration: Declaration
    names: Sequence[str]
    runs: pd.DataFrame

    def findings(self) -> list[str]:
        """Return a headline and further sentences."""
        statuses = Counter(self.runs["status"])
        lost = ", ".join(f"{n:,} {status}" for status, n in statuses.items() if status != "ok")
        if not statuses["ok"]:
            return [f"No run ended well: {lost}."]
        points = self.points()
        return [
            *(self._range(points, name) for name in self._series),
            f"These are means over all {self.declaration.period}s and "
            f"{counted(self.runs['seed'].nunique(), 'seed')}, at {counted(len(points), 'point')}."
            + f" Runs left out: {lost}."
            * bool(lost),
        ]

    def points(self) -> pd.DataFrame:
        """Return each point's means over the seeds that ended well."""
        ended = self.runs[self.runs["status"] == "ok"]
        means = ended[[f"mean_{name}" for name in self._series]].set_axis(self._series, axis=1)
        if not self.names:
            return means.mean().to_frame().T
        keys = [ended[name].rename(f"varied {name}") for name in self.names]
        return means.groupby(keys).mean().reset_index()

    def charts(self) -> list[Chart]:
        """Draw each leading aggregate against the number with most values, or else the seed."""
        ended = self.runs[self.runs["status"] == "ok"]
        numbers = [n for n in self.names if pd.api.types.is_numeric_dtype(ended[n])]
        across = max(numbers, key=lambda name: ended[name].nunique(), default="seed")
        others = [name for name in self.names if name != across]
        return [self._chart(ended, name, across, others) for name in self._series if len(ended)]

    def rows(self, most: int) -> list[list[str]]:
        """Return a header and the first points, as text."""
        period = self.declaration.period
        series = {name: self.declaration.series[name] for name in self._series}
        units = {name: level_unit(each, period) for name, each in series.items()}
        header = [*self.names, *(f"{each.label}, {units[n].name}" for n, each in series.items())]
        rows = [
            [_value(point[f"varied {name}"]) for name in self.names]
            + [digits(float(units[name].of(point[name])), significant=4) for name in series]
            for point in self.points()[:most].to_dict("records")
        ]
        return [header, *rows]

    def report_html(self, label: str) -> str:
        """Return the whole report."""
        title = f"{label}: a sweep over {' and '.join(self.names) or 'seeds'}"
        return document(title, [tag("h1", title), *self._body()])

    def _body(self) -> Iterator[str]:
        from abm.tools.drawing import figures  # matplotlib is slow to import

        headline, *others = self.findings()
        yield tag("p", headline, "headline")
        if others:
            yield from (tag("p", each) for each in others)
            yield figures(self.charts(), png=True)
            header, *rows = self.rows(_MOST_ROWS)
            yield tag("h2", "Point by point")
            yield tag("p", f"Up to {_MOST_ROWS} points; results.csv has every run.", "muted")
            yield table(header, rows, "numbers")
        yield tag("p", f"Written by banking-abm {version('banking-abm')}.", "muted")

    @property
    def _series(self) -> list[str]:
        return leading_series(self.declaration, _SERIES_DRAWN)

    def _range(self, points: pd.DataFrame, name: str) -> str:
        quantity = self.declaration.series[name]
        level = level_unit(quantity, self.declaration.period)
        low = points[name].min()
        gap = points[name].max() - low
        unit = gap_unit(quantity, self.declaration.period, low)
        mean = f"The mean of {noun(quantity)}"
        if not unit.of(gap, low).round(6):
            return f"{mean} is {level.text(low)}{' at every point' * (len(points) > 1)}."
        highest = self._where(points, points[name].idxmax())
        lowest = self._where(points, points[name].idxmin())
        return (
            f"{mean} is highest at {highest}: {unit.text(gap, low)} above its lowest, at {lowest}."
        )

    def _where(self, points: pd.DataFrame, row: int) -> str:
        return " and ".join(f"{n}={_value(points.at[row, f'varied {n}'])}" for n in self.names)

    def _chart(self, ended: pd.DataFrame, name: str, across: str, others: list[str]) -> Chart:
        """Give each setting of the `others` a line. If they are many, show every run as a point."""
        quantity = self.declaration.series[name]
        unit = level_unit(quantity, self.declaration.period)
        column = f"mean_{name}"
        groups = ended.groupby(others) if others else None
        if groups is not None and groups.ngroups > _MOST_LINES:
            x = ended[across].to_numpy(float)
            curves = [Curve(quantity.label, x, unit.of(ended[column]), "point")]
        else:
            curves = []
            for values, own in [((), ended)] if groups is None else groups:
                by_x = own.groupby(across)[column]
                mean = by_x.mean()
                band = unit.of(by_x.min()), unit.of(by_x.max())
                label = ", ".join(map(_value, values)) or quantity.label
                x = mean.index.to_numpy(float)
                curve = Curve(label, x, unit.of(mean), band=band)
                curves.append(replace(curve, style="point") if across == "seed" else curve)
        return Chart(
            quantity.label,
            in_words(across),
            unit.name,
            tuple(curves),
            over_time=across == "seed",
            note="The band runs from the lowest seed to the highest."
            * any(
                each.band is not None and bool((each.band[0] < each.band[1]).any())
                for each in curves
            ),
            least_span=_LEAST_SPAN * float(np.abs(curves[0].y).max()),
        )


def _value(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
