"""`abm network`: one period's interbank network in a stored run, as GraphML or as tables."""

from argparse import Namespace

from abm.cli.terminal import print_text
from abm.tools.export import save_stress_tables
from abm.tools.network_figure import as_graphml
from abm.tools.runs import open_run


def main(options: Namespace) -> None:
    """Print the network, or store it for a stress test."""
    economy = open_run(options.folder)
    if options.out is None:
        print_text(as_graphml(economy, options.period))
        return
    *files, last = save_stress_tables(economy, options.period, options.out, options.force)
    print(f"Stored {', '.join(files)} and {last} in {options.out}.")
