"""`abm stress`: who fails if these losses strike these banks."""

import textwrap
from argparse import Namespace
from pathlib import Path

from abm.cli.terminal import print_json, print_table, working
from abm.files.output_folder import check_output
from abm.tools.contagion.request import Request
from abm.tools.contagion.result import StressResult
from abm.tools.contagion.run import answer
from abm.tools.contagion.summary import bank_rows, findings, ranking_rows

_BANKS_SHOWN, _WIDTH = 60, 100


def main(options: Namespace) -> None:
    """Run the stress test."""
    if options.out:
        check_output(Path(options.out), options.force)
    with working() as progress:
        result = answer(request_of(options), progress)
        if options.out:
            result.save(options.out, force=options.force)
    if options.json:
        return print_json(result.to_dict())
    _print_summary(result)
    if options.out:
        report = Path(options.out, "report.html")
        print(f"\nStored in {options.out}. Open {report}, or give the folder to `abm serve`.")
    else:
        print("\nAdd --out DIR for the tables, a report and the cascade round by round.")


def request_of(options: Namespace) -> Request:
    """Return what the flags ask for."""
    return Request(
        banks=options.banks,
        exposures=options.exposures,
        losses=options.losses,
        method=options.method,
        columns=dict(options.column),
        reconstruct=options.reconstruct,
        seed=options.seed or 0,
        options=dict(options.set),
        holdings=options.holdings,
        assets=options.assets,
        loss_rates=options.loss_rates,
        income=options.income,
        history=options.history,
        macro=options.macro,
        scenario=options.scenario,
        drivers=options.driver,
        backtest=options.backtest,
        reverse=options.reverse,
    )


def _print_summary(result: StressResult) -> None:
    print(textwrap.fill(" ".join(result.assumptions), _WIDTH))
    for rows in filter(None, (ranking_rows(result, _BANKS_SHOWN), bank_rows(result, _BANKS_SHOWN))):
        print()
        print_table(
            rows, right=[at for at, name in enumerate(rows[0]) if at and name != "Passed on by"]
        )
        if (more := len(result.banks) - _BANKS_SHOWN) > 0:
            print(f"  and {more:,} more")
    print("\n" + textwrap.fill(" ".join(findings(result)), _WIDTH))
