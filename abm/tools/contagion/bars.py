"""Tables whose rows end in a bar. As HTML, long names wrap, and the figures can be copied."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from abm.core.display import Table
from abm.tools.markup import tag


class Segment(NamedTuple):
    """Part of a bar, from one value to another."""

    start: float
    end: float
    colour: str


def stacked(amounts: Sequence[float], colours: Sequence[str]) -> list[Segment]:
    """Lay the amounts above zero end to end."""
    segments = []
    start = 0.0
    for amount, colour in zip(amounts, colours, strict=True):
        if amount > 0.0:
            segments.append(Segment(start, start + amount, colour))
            start += amount
    return segments


def table_with_bars(
    text: Table, bars: Sequence[Sequence[Segment]], mark: float | None = None
) -> str:
    """Return a table with a bar beside each row, all on one scale, and a line at `mark`."""
    ends = [0.0, mark or 0.0, *(end for bar in bars for each in bar for end in each[:2])]
    low = min(ends)
    span = (max(ends) - low) or 1.0

    def drawn(bar: Sequence[Segment]) -> str:
        pieces = [
            f'<i style="left:{(min(start, end) - low) / span:.2%};'
            f'width:{abs(end - start) / span:.2%};background:{colour}"></i>'
            for start, end, colour in bar
            if start != end
        ]
        line = "" if mark is None else f'<u style="left:{(mark - low) / span:.2%}"></u>'
        return f'<td class="bar"><div>{"".join(pieces)}{line}</div></td>'

    lines = ["".join(tag("th", cell) for cell in text.header) + "<th></th>"]
    for row, bar in zip(text.rows, bars, strict=True):
        lines.append("".join(tag("td", cell) for cell in row) + drawn(bar))
    return (
        '<table class="numbers bars">' + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
    )


def key(colours: Mapping[str, str]) -> str:
    """Return a legend, given the colour of each label."""
    entries = (
        f'<span style="border-color:{colour}">{tag("span", label)}</span>'
        for label, colour in colours.items()
    )
    return f'<p class="key">{"".join(entries)}</p>'
