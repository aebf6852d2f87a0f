"""`abm resume`: go on with a stored run, or branch from it."""

from argparse import Namespace
from pathlib import Path

from abm.cli.run import summarise
from abm.cli.terminal import working
from abm.tools.resumption import resumed


def main(options: Namespace) -> None:
    """Run the further periods."""
    with working():
        economy = resumed(
            Path(options.folder),
            options.periods,
            options.out,
            options.force,
            options.checkpoint_every,
            options.behaviour,
            options.shocks,
            dict(options.set),
        )
    summarise(economy, Path(options.out or options.folder), options.json)
