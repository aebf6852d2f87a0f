"""Rewrite the manual's generated tables: `python docs/generate.py parameters` or `replication`."""

import argparse
import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import get_args

from abm.core.declaration import Status
from abm.core.plugins import economy_type, registered

DOCS = Path(__file__).parent
REPLICATION = DOCS / "replication.md"
_GENERATED = "<!-- The rest is written by `python docs/generate.py replication`. -->\n"
_COLUMNS = ("id", "where", "result", "printed", "computed", "status")
_KEYS = ("where", "quantity", "printed", "value", "status")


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


def shown(value):
    """Write a printed or computed value for a cell. Rounding error shows as 0."""
    if isinstance(value, bool) or value is None:
        return {True: "holds", False: "fails", None: "-"}[value]
    if isinstance(value, str):
        return value
    return f"{round(value, 8) + 0.0:.5g}"


def with_findings(findings):
    """Return the replication page, given the rows of `abm replicate --json`."""
    statuses, summary, sections = get_args(Status), [], ""
    for name in economies():
        own = [each for each in findings if each["economy"] == name]
        counts = Counter(each["status"] for each in own)
        summary.append((f"[`{name}`](#{name})", len(own), *(counts[each] for each in statuses)))
        rows = [(f"`{each['id']}`", *(shown(each[key]) for key in _KEYS)) for each in own]
        source = economy_type(name).declaration.source
        sections += f"\n## {name}\n\n{source[0].upper()}{source[1:]}. "
        sections += f"[Its page]({name}.md#results) says what these show.\n\n"
        sections += table(_COLUMNS, rows)
    summary.append(("all", *map(sum, list(zip(*summary, strict=True))[1:])))
    opening = REPLICATION.read_text("utf-8").partition(_GENERATED)[0]
    return opening + _GENERATED + table(("economy", "claims", *statuses), summary) + sections


def tabled_findings():
    """Read the replication page back into the rows that it was written from, as text."""
    findings = []
    for section in REPLICATION.read_text("utf-8").split("\n## ")[1:]:
        for key, rest in re.findall(r"^\| `(.*?)` \| (.*) \|$", section, re.MULTILINE):
            cells = dict(zip(_KEYS, rest.split(" | "), strict=True))
            findings.append({"economy": section.split()[0], "id": key, **cells})
    return findings


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", choices=("parameters", "replication"))
    if parser.parse_args().tables == "parameters":
        for economy in economies():
            (DOCS / f"{economy}.md").write_text(with_parameters(economy), "utf-8")
    else:
        printed = subprocess.check_output([sys.executable, "-m", "abm", "replicate", "--json"])
        REPLICATION.write_text(with_findings(json.loads(printed)), "utf-8")
