"""`abm history`: one agent's past, replayed from a stored run."""

from argparse import Namespace

from abm.cli.terminal import print_json, print_text
from abm.tools.runs import as_csv, open_run


def main(options: Namespace) -> None:
    """Print a row for each period."""
    history = open_run(options.folder).history(options.agent)
    if options.json:
        print_json(history.reset_index().to_dict("records"))
    else:
        print_text(as_csv(history))
