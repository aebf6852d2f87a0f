"""`abm panel`: chosen agents of a stored run, in every period, as Parquet."""

from argparse import Namespace

from abm.cli.terminal import print_json, working
from abm.files.output_folder import file_in
from abm.tools.panels import save_panel
from abm.tools.runs import open_run


def main(options: Namespace) -> None:
    """Write the file."""
    file = file_in(options.out, "panel.parquet")
    with working():
        economy = open_run(options.folder)
        chosen = {"sample": options.sample, "seed": options.seed or 0, "force": options.force}
        rows = save_panel(economy, file, options.agent, **chosen)
    if options.json:
        return print_json({"out": str(file), "rows": rows})
    print(f"Wrote {rows:,} rows to {file}.")
