"""`abm replicate`: each paper's results, computed now, beside the printed ones."""

import textwrap
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from abm.cli.terminal import print_json, working
from abm.core.declaration import Declaration
from abm.core.findings import Finding, counts
from abm.core.paper import Replication
from abm.core.plugins import economy_type, registered
from abm.files.output_folder import check_output
from abm.tools.paper_report import KEY, changed_by


def main(options: Namespace) -> None:
    """Print every finding; or, with `--out`, store the reports and print their counts."""
    names = [options.economy] if options.economy else sorted(registered("economies"))
    declarations = [economy_type(name).declaration for name in names]
    folders = _folders(options, declarations)
    results = []
    with working():
        for declaration in declarations:
            replication = declaration.replication()
            results.append((declaration, replication))
            if folders:
                from abm.tools.paper_folder import save_replication  # matplotlib is slow to load

                save_replication(declaration, replication, folders[declaration.name], options.force)
    if options.json:
        return print_json([row for result in results for row in _rows(*result)])
    for declaration, replication in results:
        print(f"{declaration.name}, {declaration.source}\n")
        if not folders:
            _print_findings(replication.findings)
        _print_counts(replication)
        if folders:
            print(f"The report is {folders[declaration.name] / 'report.html'}\n")
    print(textwrap.fill(KEY, 100))


def _folders(options: Namespace, declarations: Sequence[Declaration]) -> dict[str, Path]:
    """Return where each report goes, having refused a folder in use before any long work."""
    if options.out is None:
        return {}
    out = Path(options.out)
    folders = {each.name: out if options.economy else out / each.name for each in declarations}
    for folder in folders.values():
        check_output(folder, options.force)
    return folders


def _rows(declaration: Declaration, replication: Replication) -> Iterator[dict[str, object]]:
    """Yield the default's findings, each with its value and status under every other reading."""
    for place, found in enumerate(replication.findings):
        others = {each.name: each.findings[place] for each in replication.readings}
        readings = {
            name: {"value": other.value, "status": other.status, "reason": other.reason}
            for name, other in others.items()
        }
        yield {"economy": declaration.name} | vars(found) | {"readings": readings}


def _print_findings(findings: Sequence[Finding]) -> None:
    width = max((len(each.id) for each in findings), default=0)
    lead = f"{{:<{width}}} {{:>14}} {{:>11}}  {{:<10}}  "
    print(lead.format("id", "printed", "computed", "status") + "result")
    indent = " " * len(lead.format("", "", "", ""))
    for each in findings:
        value = "-" if each.value is None else f"{each.value:.4g}"
        value = str(each.value) if isinstance(each.value, bool) else value
        print(lead.format(each.id, str(each.printed), value, each.status) + each.quantity)
        if each.reason and each.status != "reproduced":
            print(textwrap.indent(textwrap.fill(each.reason, 70), indent + "  "))
    print()


def _print_counts(replication: Replication) -> None:
    print(_in_a_line(replication.findings) + "\n")
    for reading in replication.readings:
        print(f"Not blind, and counted apart: {reading.title}\n  {_in_a_line(reading.findings)}")
        for before, after in changed_by(replication.findings, reading):
            if before.status != after.status:
                print(f"  {after.id}: {after.value_text}, from {before.status} to {after.status}")
        print()


def _in_a_line(findings: Sequence[Finding]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts(findings).items() if count != "0")
