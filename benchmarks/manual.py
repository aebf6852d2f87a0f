"""Write measured tables between their markers in the manual."""

import re
from pathlib import Path

from tables import Target, table

DOCS = Path(__file__).parents[1] / "docs"


def _find(name: str) -> tuple[Path, re.Match[str]] | None:
    for page in sorted(DOCS.glob("*.md")):
        text = page.read_text("utf-8")
        if found := re.search(rf"<!-- bench {name} -->\n(.*?)<!-- end -->", text, re.DOTALL):
            return page, found
    return None


def write(name: str, lines: list[str]) -> bool:
    """Replace a section's lines. Return False if no page has a place for them."""
    if not (place := _find(name)):
        return False
    page, found = place
    before, after = found.string[: found.start(1)], found.string[found.end(1) :]
    page.write_text(before + "\n".join(["", *lines, "", after]), "utf-8")
    return True


def write_targets(section: str, targets: list[Target], order: list[str]) -> None:
    """Replace one section's rows in the table of targets, and keep those of the others."""
    place = _find("targets")
    old, rows = place[1][1].splitlines() if place else [], []
    for name in order:
        kept = [row for row in old if row.endswith(f"| `{name}` |")]
        rows += [each.row(name) for each in targets] if name == section else kept
    write("targets", [*table(("target", "measured", "holds", "section"), []), *rows])
