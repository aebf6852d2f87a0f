"""`abm replicate`: each paper's results, computed now, beside the printed ones."""

import textwrap
from argparse import Namespace
from collections import Counter

from abm.cli.terminal import print_json, working
from abm.core.declaration import Declaration, Finding
from abm.core.plugins import economy_type, registered

_KEY = (
    "sign: only the direction is right. target: built in by a calibration or a closure. "
    "unchecked: cannot be computed."
)


def main(options: Namespace) -> None:
    """Print every finding."""
    names = [options.economy] if options.economy else sorted(registered("economies"))
    declarations = [economy_type(name).declaration for name in names]
    with working():
        results = [(each, each.replicate()) for each in declarations]
    if options.json:
        return print_json(
            [{"economy": each.name} | vars(found) for each, every in results for found in every]
        )
    for declaration, findings in results:
        _print_findings(declaration, findings)
    print(_KEY)


def _print_findings(declaration: Declaration, findings: list[Finding]) -> None:
    print(f"{declaration.name}, {declaration.source}\n")
    width = max(len(each.id) for each in findings)
    lead = f"{{:<{width}}} {{:>14}} {{:>11}}  {{:<10}}  "
    print(lead.format("id", "printed", "computed", "status") + "result")
    indent = " " * len(lead.format("", "", "", ""))
    for each in findings:
        value = "-" if each.value is None else f"{each.value:.4g}"
        value = str(each.value) if isinstance(each.value, bool) else value
        print(lead.format(each.id, str(each.printed), value, each.status) + each.quantity)
        if each.reason and each.status != "reproduced":
            print(textwrap.indent(textwrap.fill(each.reason, 70), indent + "  "))
    tally = Counter(each.status for each in findings)
    print("\n" + ", ".join(f"{count} {status}" for status, count in tally.most_common()) + "\n")
