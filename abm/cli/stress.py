"""`abm stress`: who fails if these losses strike these banks."""

import textwrap
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from abm.cli.terminal import print_json, print_table, working
from abm.files.holdings import MOST_ASSETS
from abm.files.output_folder import check_output
from abm.tools.contagion import sections
from abm.tools.contagion.findings import details, headline
from abm.tools.contagion.full_cascade import FullCascade
from abm.tools.contagion.request import Request
from abm.tools.contagion.result import StressResult
from abm.tools.contagion.run import answer
from abm.tools.contagion.summary import Rows, bank_rows, findings, ranking_rows

_BANKS_SHOWN = 60
_FIRST_FEW = 10
_WIDTH = 100
_WORDED = ("Passed on by", "Outcome")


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
    _print_banks(ranking_rows(result, _BANKS_SHOWN), len(result.banks))
    if isinstance(cascade := result.cascade, FullCascade):
        _print_sections(result, cascade)
        paragraphs = [headline(result, cascade), details(result, cascade)]
    else:
        _print_banks(bank_rows(result, _BANKS_SHOWN), len(result.banks))
        paragraphs = [findings(result)]
    for sentences in filter(None, paragraphs):
        print("\n" + textwrap.fill(" ".join(sentences), _WIDTH))


def _print_banks(rows: Rows, count: int) -> None:
    if rows:
        print()
        _print_rows(rows)
        if count > _BANKS_SHOWN:
            print(f"  and {count - _BANKS_SHOWN:,} more")


def _print_sections(result: StressResult, cascade: FullCascade) -> None:
    for section in (
        sections.equation_section(result),
        sections.direction_section(result, _FIRST_FEW),
        sections.path_section(result),
        sections.bank_section(result, _BANKS_SHOWN),
        sections.price_section(result, cascade, MOST_ASSETS),
        sections.harm_section(result, _FIRST_FEW),
    ):
        if section:
            print(f"\n{section.title}. {section.note}".rstrip(". "))
            _print_rows([section.header, *section.rows])


def _print_rows(rows: Sequence[Sequence[str]]) -> None:
    print_table(rows, right=[at for at, name in enumerate(rows[0]) if at and name not in _WORDED])
