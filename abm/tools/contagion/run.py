"""`abm.stress`: read the inputs, strike the banks, and gather the results."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from abm.core.memory import needing_memory
from abm.core.scenario import whole_number
from abm.errors import InputError
from abm.files.banks import Banks
from abm.files.columns import checked_mapping
from abm.files.exposures import LIST, read_exposures
from abm.tools.contagion.losses import LossSpec, is_each, read_losses
from abm.tools.contagion.options import RECONSTRUCTIONS, Method, choice
from abm.tools.contagion.repeats import Progress, across_networks, ranking_of, wiped_out
from abm.tools.contagion.result import StressResult, result_of
from abm.tools.contagion.systems import Systems

_NETWORKS = {
    "max-entropy": "The exposures are reconstructed by maximum entropy, which spreads them evenly.",
    "min-density": "The exposures are reconstructed with few links (minimum density, seed {seed}).",
    "ensemble": (
        "The exposures are {draws:,} reconstructions from sparse to dense (seed {seed}); single "
        "figures are those of the one with the median loss."
    ),
}


def stress(
    banks: Any,
    exposures: Any = None,
    losses: LossSpec | None = None,
    *,
    method: str = "eisenberg-noe",
    columns: Mapping[str, str] | None = None,
    reconstruct: str | None = None,
    seed: int = 0,
    **options: Any,
) -> StressResult:
    """Strike banks with losses on their external assets, and follow the contagion.

    `banks` and `exposures` are files or DataFrames; in a square table, lenders are rows. Either
    may be a `networkx.DiGraph`, with balance sheets on its nodes and an `amount` on each edge
    from lender to borrower. `losses` is a table, a mapping of banks to amounts, a percentage
    such as `"5%"`, or `"each"`. Any other keyword is an option of the method.
    """
    return stress_with(banks, exposures, losses, method, columns, reconstruct, seed, options)


@needing_memory("run the stress test")
def stress_with(
    banks: Any,
    exposures: Any,
    losses: LossSpec | None,
    method: str,
    columns: Mapping[str, str] | None,
    reconstruct: str | None,
    seed: int,
    options: Mapping[str, Any],
    progress: Progress = lambda _: None,
) -> StressResult:
    """Do as `stress`, with options whose names cannot be taken for its arguments."""
    banks, exposures = _tables(banks, exposures)
    mapping, seed = checked_mapping(columns), whole_number("seed", seed, 0, 2**63 - 1)
    if exposures is not None and reconstruct is not None:
        raise InputError(
            "there are exposures, so none need be reconstructed; give one or the other"
        )
    if exposures is None and (idle := [name for name in LIST if name in mapping]):
        raise InputError(f"--column {idle[0]} would have no effect without --exposures")
    if "loss" in mapping and isinstance(losses, str) and (is_each(losses) or losses[-1:] == "%"):
        raise InputError(f"--column loss would have no effect with --losses {losses}")
    how = None
    if exposures is None:
        how = choice("reconstruction", reconstruct or RECONSTRUCTIONS[0], RECONSTRUCTIONS)
    chosen = Method.of(method, options, how == "ensemble")
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = _run(
                Banks(banks, mapping, not how), exposures, losses, chosen, how, seed, progress
            )
    finally:  # a warning may explain an error
        said = {str(each.message): each.category for each in caught or ()}
        for message, category in said.items():
            warnings.warn(message, category, stacklevel=3)
    result.warnings = [text for text, kind in said.items() if kind in (UserWarning, UnicodeWarning)]
    return result


def _tables(banks: Any, exposures: Any) -> tuple[Any, Any]:
    if isinstance(banks, nx.Graph):
        if exposures is None and banks.number_of_edges():
            exposures = banks
        elif exposures is None and not any("interbank_assets" in n for n in banks.nodes.values()):
            exposures = pd.DataFrame()
        nodes = [{**sheet, "bank": bank} for bank, sheet in banks.nodes(data=True)]
        banks = pd.DataFrame(nodes, dtype=object)
    if isinstance(exposures, nx.Graph):
        if not exposures.is_directed():
            raise InputError("the graph must be a DiGraph, with edges from lender to borrower")
        edges = exposures.edges(data=True)
        exposures = pd.DataFrame(
            [{**loan, "lender": u, "borrower": v} for u, v, loan in edges], dtype=object
        )
    if isinstance(exposures, np.ndarray) and exposures.ndim == 2:
        exposures = pd.DataFrame(exposures)
    return banks, exposures


def _run(
    banks: Banks,
    exposures: Any,
    losses: LossSpec | None,
    method: Method,
    how: str | None,
    seed: int,
    progress: Progress,
) -> StressResult:
    mapping = banks.columns.mapping
    given = None if how else read_exposures(exposures, banks, mapping)
    systems = Systems(banks, given, how, method.options, seed)
    ranking, doomed = None, None
    if is_each(losses):
        ranking = ranking_of(method, systems, progress)
        doomed = int(ranking.index[0])
        loss = wiped_out(systems.external_assets, doomed)
        shock = (
            "Each bank in turn loses all its external assets and fails; the figures by bank are "
            f"for the most harmful failure, that of {banks.names[doomed]}."
        )
    else:
        loss, shock = read_losses(losses, banks, systems.external_assets)
    cascade, ranges = across_networks(method, systems, loss, doomed, progress)
    equity = cascade.system.equity
    if (insolvent := equity < 0.0 if method.rule else equity <= 0.0).any():
        warnings.warn(
            f"insolvent before the shock, and counted as defaulted: {banks.named(insolvent)}",
            stacklevel=1,
        )
    assumptions = [f"The method is {method}.", shock, *systems.assumptions]
    if how:
        assumptions.append(_NETWORKS[how].format(seed=seed, draws=len(systems)))
    if mapping:
        pairs = "; ".join(f"{ours} = {theirs}" for ours, theirs in mapping.items())
        assumptions.append(f"Columns are taken as: {pairs}.")
    given_files = (
        each for each in (banks.source, exposures, losses) if isinstance(each, str | PathLike)
    )
    result = result_of(banks, cascade, ranges, ranking)
    result.assumptions = assumptions
    result.inputs = [Path(each).absolute() for each in given_files]
    return result
