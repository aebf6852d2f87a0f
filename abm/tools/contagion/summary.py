"""A stress test's results in words and rounded figures, for the terminal and the report."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from abm.tools.contagion.accounts import FIRE_SALES
from abm.tools.contagion.tables import Tables

_TITLES = {
    "equity_before": "Equity before",
    "direct_loss": "Direct loss",
    "contagion_loss": "Contagion",
    "fire_sale_loss": "Fire sale",
    "equity_after": "Equity after",
    "equity_low": "Lowest",
    "equity_high": "Highest",
    "default_share": "Fails in",
    "round": "Failed in round",
    "passed_on_by": "Passed on by",
    "loss_to_others": "Loss to others",
    "loss_to_others_low": "Lowest",
    "loss_to_others_high": "Highest",
    "other_defaults": "Other failures",
    "debtrank": "DebtRank",
}
Rows = list[list[str]]


def amount_writer(equity: Any) -> Callable[[float], str]:
    """Return what rounds amounts alike, to four digits of a typical bank's equity."""
    typical = float(np.median(np.abs(equity))) or float(np.abs(equity).max()) or 1.0
    digits = min(max(3 - math.floor(math.log10(typical)), 0), 12)
    return lambda amount: f"{amount:z,.{digits}f}"


def findings(result: Tables) -> list[str]:
    """Say how many banks fail and what is lost."""
    banks = result.banks
    totals = result.totals
    amount = amount_writer(banks["equity_before"])
    failed = int(banks["defaulted"].sum())
    at_once = int((banks["round"] == 0).sum())
    later = f": {at_once:,} at once, and {failed - at_once:,} more by round {totals['rounds']:,}"
    later *= failed > at_once
    sentences = [
        f"{failed:,} of {len(banks):,} banks fail{'s' * (failed == 1)}{later}.",
        f"Banks lose {amount(totals['direct_loss'])} directly, {amount(totals['contagion_loss'])} "
        f"by contagion and {amount(totals['fire_sale_loss'])} in fire sales.",
    ]
    if totals["price"] < 1.0:
        sentences.append(f"The price of securities falls by {1.0 - totals['price']:.2%}.")
    if sold := int((banks["defaulted"] & (banks["channel"] == FIRE_SALES)).sum()):
        sentences.append(
            f"Fire sales, more than interbank losses, bring down {sold:,} bank{'s' * (sold > 1)}."
        )
    if "debtrank" in totals:
        sentences.append(f"DebtRank is {totals['debtrank']:.4f}.")
    elif failed:
        sentences.append(
            f"Depositors and other outside creditors lose {amount(totals['depositor_loss'])}, and "
            f"default costs are {amount(totals['default_cost'])}."
        )
    return [*sentences, *range_of_draws(result)]


def range_of_draws(result: Tables) -> list[str]:
    """Say how results differ across an ensemble's networks, if there is one."""
    if (draws := result.draws) is None:
        return []
    amount = amount_writer(result.banks["equity_before"])
    fewest = draws["defaults"].min()
    most = draws["defaults"].max()
    failures = (
        f"{fewest:,} to {most:,} banks fail" if most > fewest else "as many banks fail in each"
    )
    sentences = [
        f"Across the networks, {failures}, and contagion and fire sales cost "
        f"{amount(draws['indirect_loss'].min())} to {amount(draws['indirect_loss'].max())}."
    ]
    for measure in ("scale", "size"):
        if measure in draws and (found := draws[measure]).count():
            missed = f", and {found.isna().sum():,} have none" * bool(found.isna().any())
            span = f"{found.min():.3g} to {found.max():.3g}"
            sentences.append(f"Their own smallest shocks have a {measure} of {span}{missed}.")
    return sentences


def worst_hit(result: Tables, most: int) -> pd.DataFrame:
    """Return the worst hit banks: the failed by round, then by the share of equity lost."""
    banks = result.banks
    kept = (banks["equity_after"] / banks["equity_before"].abs()).fillna(1.0)
    order = np.lexsort((kept, banks["round"].to_numpy(float, na_value=np.inf)))
    return banks.iloc[order[:most]]


def bank_rows(result: Tables, most: int) -> Rows:
    """Return a header and the worst hit banks."""
    worst = worst_hit(result, most)
    causes = worst["passed_on_by"].mask(worst["channel"] == FIRE_SALES, FIRE_SALES)
    return _rows(result, worst.assign(passed_on_by=causes))


def ranking_rows(result: Tables, most: int) -> Rows:
    """Return a header and the banks whose failure does the most harm, if they were ranked."""
    return [] if result.ranking is None else _rows(result, result.ranking.iloc[:most])


def _rows(result: Tables, table: pd.DataFrame) -> Rows:
    amount = amount_writer(result.banks["equity_before"])
    writers: dict[str, Callable[[Any], str]] = {
        "round": str,
        "passed_on_by": str,
        "default_share": "{:.0%}".format,
        "other_defaults": lambda count: f"{round(count, 2):,g}",
        "debtrank": "{:.4f}".format,
    }
    names = [name for name in _TITLES if name in table]
    cells = [
        ["" if pd.isna(value) else writers.get(name, amount)(value) for value in table[name]]
        for name in names
    ]
    body = [[str(bank), *row] for bank, *row in zip(table.index, *cells, strict=True)]
    return [["Bank", *(_TITLES[name] for name in names)], *body]
