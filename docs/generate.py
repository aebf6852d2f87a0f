"""Rewrite the manual's generated parts: `python docs/generate.py parameters` or `replication`."""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from abm.core.findings import Finding, counts
from abm.core.plugins import economy_type, registered

DOCS = Path(__file__).parent
REPLICATION = DOCS / "replication.md"
MAIN_FIGURES = {
    "bank-capital": 5,
    "credit-crunch": 1,
    "firm-leverage": 9,
    "interbank": 5,
    "maturity": 5,
}
_COUNTS = re.compile(r"^\| `([a-z-]+)` \| (\d+ of .*) \|\n", re.MULTILINE)


def table(header, rows):
    lines = ["| " + " | ".join(map(str, row)) + " |\n" for row in (header, *rows)]
    return lines[0] + "|---" * len(header) + "|\n" + "".join(lines[1:])


def economies():
    """Return the names of the economies that ship with abm, and so have a page."""
    points = registered("economies").values()
    return sorted(each.name for each in points if each.module.startswith("abm."))


def with_parameters(name):
    """Return an economy's page, with the table below its marker written afresh."""
    rows = []
    for key, p in economy_type(name).declaration.parameters.declared().items():
        allowed = re.sub("^(a number from|one of) ", "", p.allowed)
        rows.append((f"`{key}`", p.symbol, p.default, allowed, p.source, p.meaning))
    marker = f"<!-- parameters of {name} -->\n"
    before, after = (DOCS / f"{name}.md").read_text("utf-8").split(marker)
    fresh = table(("name", "symbol", "default", "range", "source", "meaning"), rows)
    return before + marker + fresh + re.sub(r"\A(\|.*\n)*", "", after)


def counted(rows):
    """Return an economy's cells in the replication table, given `abm replicate --json`."""
    fields = Finding.__dataclass_fields__
    return list(counts(Finding(**{name: row[name] for name in fields}) for row in rows).values())


def tabled_counts():
    """Return each economy's cells as they stand in the replication table."""
    rows = _COUNTS.findall(REPLICATION.read_text("utf-8"))
    return {name: cells.split(" | ") for name, cells in rows}


def replicate(name):
    """Rewrite an economy's row of the replication table, and the figure on its page."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "abm", "replicate", name, "--json", "--out", out]
        rows = json.loads(subprocess.check_output(command))
        if name in MAIN_FIGURES:
            figure = Path(out, f"figure-{MAIN_FIGURES[name]}.svg")
            shutil.copyfile(figure, DOCS / "images" / f"{name}.svg")
    every = sorted((tabled_counts() | {name: counted(rows)}).items())
    lines = "".join(f"| `{each}` | {' | '.join(cells)} |\n" for each, cells in every)
    page = _COUNTS.sub("", REPLICATION.read_text("utf-8"))
    REPLICATION.write_text(page.replace("---|\n", f"---|\n{lines}", 1), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", choices=("parameters", "replication"))
    parser.add_argument("economies", nargs="*", help="default: all")
    options = parser.parse_args()
    for economy in options.economies or economies():
        if options.tables == "parameters":
            (DOCS / f"{economy}.md").write_text(with_parameters(economy), "utf-8")
        else:
            replicate(economy)
