"""`abm network`: one period's interbank network in a stored run, as GraphML."""

import sys
from argparse import Namespace

from abm.tools.network_figure import as_graphml
from abm.tools.runs import open_run


def main(options: Namespace) -> None:
    """Print the network."""
    sys.stdout.write(as_graphml(open_run(options.folder), options.period))
