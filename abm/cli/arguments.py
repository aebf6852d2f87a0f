"""The commands and their flags."""

import argparse
from typing import Any, NoReturn

from abm.errors import InputError, unknown

_SCENARIO = "an economy, economy:name, or a TOML file"
_BANKS = (
    "a CSV, TSV or xlsx file with bank, external_assets and external_liabilities; or with bank, "
    "total_assets, equity, interbank_assets and interbank_liabilities"
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today could become ambiguous when a flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            raise unknown(action.dest, value, action.choices)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"abm {version('banking-abm')}")
        parser.exit()


def number(text: str) -> float:
    """Read 100000, 100_000 or 1e5. Ranges are checked where the number is used."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def setting(text: str) -> tuple[str, str]:
    """Read name=value."""
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise argparse.ArgumentTypeError(f"write name=value, not {text}")
    return name.strip(), value


def parser() -> argparse.ArgumentParser:
    """Return the parser of the whole command line."""
    abm = _Parser(
        prog="abm",
        description="An agent-based simulator of banks, credit and regulation.",
        epilog="Start with: abm run banking-system",
    )
    abm.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = abm.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *flags: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        for flag in flags:
            added.add_argument(f"--{flag}", **_FLAGS[flag])
        return added

    listing = command("list", "list economies, scenarios and behaviours", "json")
    listing.add_argument("economy", nargs="?", help="list this economy's parameters instead")

    living = ("set", "agents", "seed", "shocks", "behaviour")
    run = command("run", "run a scenario and store it", *living, "periods", "out", "force", "json")
    run.add_argument("scenario", help=_SCENARIO)

    solve = command("solve", "solve a scenario without agents", "set", "shocks", "json")
    solve.add_argument("scenario", help=_SCENARIO)

    history = command("history", "print one agent's past in a stored run, as CSV", "json")
    history.add_argument("folder", metavar="DIR", help="a folder written by abm run")
    history.add_argument("--agent", type=number, required=True, metavar="ID", help="its unique_id")

    network = command("network", "print a stored run's interbank network, as GraphML", "force")
    network.add_argument("folder", metavar="DIR", help="a folder written by abm run")
    network.add_argument("--period", type=number, metavar="P", help="default: the last")
    network.add_argument("--out", metavar="DIR", help="instead, write the tables for abm stress")

    replicate = command("replicate", "compute the papers' results beside the printed ones", "json")
    replicate.add_argument("economy", nargs="?", help="only this economy")

    stress = command("stress", "find who fails when losses strike your own banks")
    stress.add_argument("banks", metavar="BANKS", help=_BANKS)
    for flag, settings in _STRESS_FLAGS.items():
        stress.add_argument(f"--{flag}", **settings)

    serve = command("serve", "step a scenario, a run or a stress test in the browser", *living)
    serve.add_argument("scenario", nargs="?", help=f"{_SCENARIO}; or a stored folder")
    serve.add_argument("--port", type=number, metavar="P", help="default: 8765, or the next free")
    serve.add_argument("--no-browser", action="store_true", help="only print the address")
    return abm


_FLAGS: dict[str, dict[str, Any]] = {
    "set": {
        "type": setting,
        "action": "append",
        "default": [],
        "metavar": "NAME=VALUE",
        "help": "change a parameter; can be repeated",
    },
    "agents": {"type": number, "metavar": "N", "help": "size of the largest population"},
    "periods": {"type": number, "metavar": "T", "help": "periods to run"},
    "seed": {"type": number, "metavar": "S", "help": "seed of all random draws"},
    "shocks": {
        "metavar": "NAME|FILE",
        "help": "random, none, a name such as us-2007-2009, or a file",
    },
    "behaviour": {"metavar": "NAME|FILE.py:Class", "help": "how banks depart from their rule"},
    "out": {"metavar": "DIR", "help": "where to store the run (default: a new folder in runs/)"},
    "force": {"action": "store_true", "help": "replace the run in an existing folder"},
    "json": {"action": "store_true", "help": "print only JSON"},
}

_STRESS_FLAGS: dict[str, dict[str, Any]] = {
    "exposures": {
        "metavar": "FILE",
        "help": "lender,borrower,amount; or a square table with lenders in rows",
    },
    "losses": {
        "metavar": "FILE|N%|each",
        "help": "bank,loss; or a percentage of external assets; or each bank failing in turn",
    },
    "method": {
        "default": "eisenberg-noe",
        "metavar": "M",
        "help": "eisenberg-noe (the default), rogers-veraart, furfine or debtrank",
    },
    "set": _FLAGS["set"]
    | {
        "help": "an option: seniority, alpha, beta, recovery, form, weights, fire_sale_impact, "
        "unmatched or draws; can be repeated"
    },
    "column": _FLAGS["set"]
    | {
        "metavar": "OURS=THEIRS",
        "help": "your heading for a column, or arithmetic on your headings; can be repeated",
    },
    "reconstruct": {
        "metavar": "HOW",
        "help": "with no exposures: max-entropy (the default), min-density or ensemble",
    },
    "seed": _FLAGS["seed"],
    "out": {"metavar": "DIR", "help": "where to store the tables and the report"},
    "force": _FLAGS["force"] | {"help": "replace the results in an existing folder"},
    "json": _FLAGS["json"],
}
