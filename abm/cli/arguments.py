"""The commands and their flags."""

import argparse
from typing import Any, NoReturn

from abm.cli.reading import READ_HELP, Read, TableFile, with_files_flagged
from abm.errors import InputError, unknown

TABLE_FLAGS = ("banks", "column", "exposures", "holdings", "loss-rates")

_SCENARIO = "an economy, economy:name, or a TOML file"
_BANKS = (
    "a table with bank, external_assets and external_liabilities; or with bank, "
    "total_assets, equity, interbank_assets and interbank_liabilities"
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today could become ambiguous when a flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def add_argument(self, *names: str, **settings: Any) -> argparse.Action:
        """Add a flag. A command's first table brings `--read` with it."""
        added = super().add_argument(*names, **settings)
        if isinstance(added, TableFile) and "--read" not in self._option_string_actions:
            super().add_argument(
                "--read", action=Read, type=setting, metavar="NAME=VALUE", help=READ_HELP
            )
        return added

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Parse. In `abm check`, each of several files may be followed by its own `--read`."""
        if "--file" in self._option_string_actions:
            args = with_files_flagged(args, "--file", ("--json", "--help", "-h"))
        return super().parse_known_args(args, namespace)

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


def ids(text: str) -> list[float]:
    """Read 1,2,3."""
    return [number(each) for each in text.split(",")]


def by_name(settings: list[tuple[str, str]], flag: str) -> dict[str, str]:
    """Return a repeated flag's values, none of which may hide another."""
    for name, _ in settings:
        if sum(name == other for other, _ in settings) > 1:
            raise InputError(f"{flag} names {name} twice; give it once")
    return dict(settings)


def table_settings(options: argparse.Namespace) -> list[tuple[str, object]]:
    """Return the flags that give an economy its banks, as the parameters that they stand for."""
    if options.command in ("stress", "check") or "banks" not in options:
        return []
    given = {flag.replace("-", "_"): vars(options)[flag.replace("-", "_")] for flag in TABLE_FLAGS}
    given["columns"] = by_name(given.pop("column"), "--column") or None
    return [(name, value) for name, value in given.items() if value is not None]


def parser() -> argparse.ArgumentParser:
    """Return the parser of the whole command line."""
    abm = _Parser(
        prog="abm",
        description="An agent-based simulator of banks, credit and regulation.",
        epilog="Start with: abm run national",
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

    living = ("set", *TABLE_FLAGS, "agents", "seed", "shocks", "behaviour")
    stored = ("out", "force", "json")
    run = command(
        "run", "run a scenario and store it", *living, "periods", "checkpoint-every", *stored
    )
    run.add_argument("scenario", help=_SCENARIO)

    changes = ("set", "shocks", "behaviour", "checkpoint-every", "force", "json")
    resume = command("resume", "go on with a stored run, or branch from it", *changes)
    resume.add_argument("folder", metavar="DIR", help="a folder written by abm run")
    resume.add_argument(
        "--periods", type=number, metavar="T", help="how many more (default: finish)"
    )
    resume.add_argument("--out", metavar="DIR", help="store it here, and leave the original")

    many = ("periods", "workers", "scheduler", "json")
    compare = command(
        "compare", "run scenarios or behaviours on the same luck", *living[:-1], *many
    )
    compare.add_argument("scenarios", nargs="+", metavar="SCENARIO", help=_SCENARIO)
    behaviours: dict[str, Any] = _REPEATED | {"help": "a behaviour to compare; can be repeated"}
    compare.add_argument("--behaviour", **_FLAGS["behaviour"] | behaviours)
    values: dict[str, Any] = {
        "metavar": "NAME=A,B",
        "help": "values to set against the scenario as it is; can be repeated",
    }
    compare.add_argument("--vary", **_FLAGS["vary"] | values)
    compare.add_argument(
        "--at", type=number, metavar="PERIOD", help="bring each value in then, as a surprise"
    )
    compare.add_argument("--seeds", type=number, metavar="N", help="how many seeds (default: 10)")
    compare.add_argument(
        "--out", metavar="DIR", help="where to store it (default: a new folder in runs/)"
    )
    compare.add_argument("--force", action="store_true", help="replace an earlier comparison")

    sweep = command(
        "sweep", "run many points and seeds", *living, "vary", "samples", "seeds", *many
    )
    sweep.add_argument("scenario", help=_SCENARIO)
    sweep.add_argument(
        "--out",
        metavar="DIR",
        help="where results are kept and added to (default: this sweep's own folder in runs/)",
    )
    sweep.add_argument("--force", action="store_true", help="discard earlier results there")

    search = ("target", "free", "periods", "seeds", "tolerance", "trials", "json")
    calibrate = command("calibrate", "fit parameters to targets", *living, *search)
    calibrate.add_argument("scenario", help=_SCENARIO)
    calibrate.add_argument("--out", metavar="FILE.toml|DIR", help="where to write the scenario")
    calibrate.add_argument("--force", action="store_true", help="replace an existing file")

    solve = command(
        "solve", "solve a scenario without agents", "set", *TABLE_FLAGS, "shocks", "json"
    )
    solve.add_argument("scenario", help=_SCENARIO)

    history = command("history", "print one agent's past in a stored run, as CSV", "json")
    history.add_argument("folder", metavar="DIR", help="a folder written by abm run")
    history.add_argument("--agent", type=number, required=True, metavar="ID", help="its unique_id")

    panel = command("panel", "write agents' pasts in a stored run to Parquet", "json")
    panel.add_argument("folder", metavar="DIR", help="a folder written by abm run")
    panel.add_argument("--agent", type=ids, action="extend", metavar="ID,ID", help="these agents")
    panel.add_argument("--sample", type=number, metavar="N", help="or this many, at random")
    panel.add_argument("--seed", type=number, metavar="S", help="seed of the sample")
    panel.add_argument(
        "--out", default="panel.parquet", metavar="FILE.parquet|DIR", help="default: panel.parquet"
    )
    panel.add_argument("--force", action="store_true", help="replace an existing file")

    network = command("network", "print a stored run's interbank network, as GraphML", "force")
    network.add_argument("folder", metavar="DIR", help="a folder written by abm run")
    network.add_argument("--period", type=number, metavar="P", help="default: the last")
    network.add_argument("--out", metavar="DIR", help="instead, write the tables for abm stress")

    replicate = command("replicate", "compute the papers' results beside the printed ones", "json")
    replicate.add_argument("economy", nargs="?", help="only this economy")
    replicate.add_argument(
        "--out", metavar="DIR", help="write a report there, with the paper's figures and their data"
    )
    replicate.add_argument("--force", action="store_true", help="replace earlier results there")

    stress = command("stress", "find who fails when losses strike your own banks")
    stress.add_argument("banks", action=TableFile, metavar="BANKS", help=_BANKS)
    for flag, settings in _STRESS_FLAGS.items():
        stress.add_argument(f"--{flag}", **settings)

    check = command("check", "show how files are read and list their problems, without running")
    check.usage = "abm check FILE [--read NAME=VALUE]... [FILE...] [options]"
    check.add_argument("--file", dest="files", action=TableFile, default=[], help=argparse.SUPPRESS)
    check.add_argument("--banks", action=TableFile, metavar="FILE", help=_BANKS)
    check.add_argument("--shocks", action=TableFile, metavar="FILE", help="a shock history")
    check.add_argument("--economy", metavar="NAME", help="the economy that the files are for")
    for flag in (flag for flag in _STRESS_FLAGS if flag not in ("out", "force")):
        check.add_argument(f"--{flag}", **_STRESS_FLAGS[flag])

    serve = command("serve", "step a scenario, a run or a stress test in the browser", *living)
    serve.add_argument("scenario", nargs="?", help=f"{_SCENARIO}; or a stored folder")
    serve.add_argument("--port", type=number, metavar="P", help="default: 8765, or the next free")
    serve.add_argument("--no-browser", action="store_true", help="only print the address")
    serve.add_argument(
        "--token",
        action="store_true",
        help="admit only those with the printed address (always so without --no-browser)",
    )
    return abm


_REPEATED: dict[str, Any] = {"action": "append", "default": []}
_NAMED = _REPEATED | {"type": setting}

_FLAGS: dict[str, dict[str, Any]] = {
    "set": _NAMED | {"metavar": "NAME=VALUE", "help": "change a parameter; can be repeated"},
    "banks": {
        "action": TableFile,
        "metavar": "FILE",
        "help": "for national: your banks, with at least bank, total_assets and equity",
    },
    "column": _NAMED
    | {
        "metavar": "OURS=THEIRS",
        "help": "your heading for a column of banks, or arithmetic on headings; can be repeated",
    },
    "exposures": {
        "action": TableFile,
        "metavar": "FILE",
        "help": "known loans between those banks: lender,borrower,amount",
    },
    "holdings": {"action": TableFile, "metavar": "FILE", "help": "their assets by class"},
    "loss-rates": {
        "action": TableFile,
        "metavar": "FILE|ASSET=RATE,...",
        "help": "a stress test's losses on those classes, which give each bank's loss_sensitivity",
    },
    "agents": {"type": number, "metavar": "N", "help": "size of the largest population"},
    "periods": {"type": number, "metavar": "T", "help": "periods to run"},
    "seed": {"type": number, "metavar": "S", "help": "seed of all random draws"},
    "shocks": {
        "action": TableFile,
        "metavar": "NAME|FILE",
        "help": "random, none, a name such as us-2007-2009, or a file",
    },
    "behaviour": {"metavar": "NAME|FILE.py:Class", "help": "how banks depart from their rule"},
    "out": {"metavar": "DIR", "help": "where to store the run (default: a new folder in runs/)"},
    "force": {"action": "store_true", "help": "replace the run in an existing folder"},
    "json": {"action": "store_true", "help": "print only JSON"},
    "checkpoint-every": {
        "type": number,
        "metavar": "T",
        "help": "periods between checkpoints; 0 for none (default: by the clock)",
    },
    "seeds": {"type": number, "default": 1, "metavar": "N", "help": "how many seeds (default: 1)"},
    "workers": {"type": number, "metavar": "N", "help": "local processes (default: one a core)"},
    "scheduler": {"metavar": "ADDRESS", "help": "use this Dask cluster instead"},
    "vary": _NAMED
    | {
        "metavar": "NAME=A,B,C|NAME=LOW:HIGH",
        "help": "values for a grid, or a range to sample; can be repeated",
    },
    "samples": {"type": number, "metavar": "N", "help": "Sobol points drawn from the ranges"},
    "target": _NAMED
    | {
        "required": True,
        "metavar": "VARIABLE=VALUE",
        "help": "a steady-state value, or a moment such as sd_loans; can be repeated",
    },
    "free": _NAMED
    | {
        "required": True,
        "metavar": "NAME=LOW:HIGH",
        "help": "a parameter to fit, and its range; can be repeated",
    },
    "tolerance": {
        "type": float,
        "metavar": "SHARE",
        "help": "the gap that counts as a hit (default: 0.001, or 0.01 for moments)",
    },
    "trials": {
        "type": number,
        "metavar": "N",
        "help": "most economies to try (default: 100 for each free parameter)",
    },
}

_STRESS_FLAGS: dict[str, dict[str, Any]] = {
    "exposures": {
        "action": TableFile,
        "metavar": "FILE",
        "help": "lender,borrower,amount; or a square table with lenders in rows",
    },
    "losses": {
        "action": TableFile,
        "metavar": "FILE|N%|each",
        "help": "bank,loss; or a percentage of external assets; or each bank failing in turn",
    },
    "holdings": {
        "action": TableFile,
        "metavar": "FILE",
        "help": "bank,asset,amount and perhaps unrealised_loss; or bank and a column an asset",
    },
    "assets": {
        "action": TableFile,
        "metavar": "FILE",
        "help": "asset, and any of valued_at, sale_order, depth, volatility, daily_volume, haircut",
    },
    "loss-rates": {
        "action": TableFile,
        "metavar": "FILE|ASSET=RATE,...|each|worst",
        "help": "asset with loss_rate or price_fall, and perhaps bank and period; periods make a "
        "projection. With --reverse, each tries every asset alone, and worst tries mixes too",
    },
    "income": {
        "action": TableFile,
        "metavar": "FILE",
        "help": "bank, period, and any of income, dividends and other_comprehensive_income",
    },
    "history": {
        "action": TableFile,
        "metavar": "FILE",
        "help": "period, and each asset's past loss rate in percent a year, to fit equations to",
    },
    "macro": {"action": TableFile, "metavar": "FILE", "help": "period, and past macro variables"},
    "scenario": {"action": TableFile, "metavar": "FILE", "help": "their values in the projection"},
    "driver": _REPEATED
    | {
        "metavar": "ASSET=TERM",
        "help": "NAME, change(NAME), growth(NAME) or fall(NAME) in an asset's equation; can be "
        "repeated",
    },
    "backtest": {
        "metavar": "PERIOD",
        "help": "in place of --scenario: fit up to this period, and project what came next",
    },
    "reverse": {
        "metavar": "failures=K|assets=X%",
        "help": "find the smallest shock that brings down so many banks, or so much of all assets",
    },
    "method": {
        "default": "eisenberg-noe",
        "metavar": "M",
        "help": "eisenberg-noe (the default), rogers-veraart, furfine or debtrank",
    },
    "set": _FLAGS["set"]
    | {
        "help": "an option: seniority, alpha, beta, recovery, form, weights, fire_sale_impact, "
        "unmatched, draws; for sales impact, impact_scale, sale_days, price_floor, max_leverage, "
        "target_leverage, min_capital; for runs run_share, run_trigger, callable_share, "
        "central_bank; for projections periods, tax_rate, payout, rwa_growth, hurdle, fit_until; "
        "can be repeated"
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
