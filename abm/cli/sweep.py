"""`abm sweep`: many points and seeds, a row a run."""

import re
from argparse import Namespace
from pathlib import Path
from typing import Any

from abm.cli.arguments import by_name
from abm.cli.terminal import print_json, print_table, print_wrapped, working
from abm.errors import RunError
from abm.tools.experiments.points import SETTINGS
from abm.tools.experiments.sweep import Sweep


def listed_values(text: str) -> list[str]:
    """Split the values of `--vary` at the commas that stand outside square brackets."""
    return [each for each in re.findall(r"\[[^]]*]|[^,]+", text) if each.strip()]


def main(options: Namespace) -> None:
    """Do the runs that are missing."""
    names = ("agents", "periods", "seed", "shocks", "behaviour")
    settings = {name: getattr(options, name) for name in names}
    grid: dict[str, Any] = {}
    ranges: dict[str, Any] = {}
    for name, text in by_name(options.vary, "--vary").items():
        if ":" in text and name not in SETTINGS:
            ranges[name] = text.split(":")
        else:
            grid[name] = listed_values(text)
    with working():
        sweep = Sweep(
            options.scenario,
            dict(options.set),
            settings,
            grid,
            ranges,
            options.samples,
            options.seeds,
        )
        folder = Path(options.out or sweep.usual_folder)
        with sweep.completed(folder, options.force, options.workers, options.scheduler) as done:
            results, tally = done
            view = sweep.reported(results)
    if options.json:
        print_json({"out": str(folder)} | vars(tally) | {"findings": view.findings()})
    else:
        runs = f"{tally.runs:,} run{'s' * (tally.runs > 1)}"
        print(f"{sweep.first.label}: {runs}, {tally.done_now:,} done now\n")
        print_table(((status, f"{n:,}") for status, n in tally.statuses.most_common()), right=[1])
        print()
        for sentence in view.findings():
            print_wrapped(sentence)
        print(f"\nThe results are in {results.table}.")
        print(f"Open {folder / 'report.html'} for the figures.")
    if not tally.statuses["ok"]:
        raise RunError(f"no run ended well; {results.table} gives the reasons")
