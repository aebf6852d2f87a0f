"""What sections return: Markdown tables, and verdicts on targets."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Target(NamedTuple):
    """An aim, the figure that was measured against it, and whether that meets it."""

    aim: str
    figure: str
    holds: bool

    def row(self, section: str) -> str:
        """Return its line in the table of targets."""
        return _row((self.aim, self.figure, "yes" if self.holds else "**no**", f"`{section}`"))


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> list[str]:
    """Return the lines of a table."""
    return [_row(header), "|---" * len(header) + "|", *map(_row, rows)]


def duration(seconds: float) -> str:
    """Return a time to two or three digits."""
    value, unit = (seconds, "s") if seconds >= 0.9995 else (1e3 * seconds, "ms")
    return f"{value:.{1 if value < 9.95 else 0}f} {unit}"


def memory(size: float) -> str:
    """Return a number of bytes to two or three digits."""
    if size >= 1e9:
        return f"{size / 1e9:.2f} GB"
    value, unit = (size / 1e6, "MB") if size >= 1e6 else (size / 1e3, "kB")
    return f"{value:.{1 if value < 9.95 else 0}f} {unit}"


def _row(cells: Sequence[object]) -> str:
    return f"| {' | '.join(map(str, cells))} |"
