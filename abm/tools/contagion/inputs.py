"""Read and check everything that a stress test takes. Nothing is run here."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from abm.core.scenario import whole_number
from abm.errors import InputError
from abm.files.bank_details import DETAILED_HEADINGS
from abm.files.banks import INTERBANK, Banks
from abm.files.columns import checked_mapping
from abm.files.exposures import LIST, read_exposures
from abm.kernels.arrays import Floats
from abm.kernels.networks.reconstruction import NO_LOANS
from abm.tools.contagion.channels import Channels, choice
from abm.tools.contagion.full_inputs import FullInputs, read_full_inputs
from abm.tools.contagion.losses import is_each, read_losses
from abm.tools.contagion.options import RECONSTRUCTIONS, Method
from abm.tools.contagion.request import Request
from abm.tools.contagion.reverse import search_word
from abm.tools.contagion.systems import Systems

_NETWORKS = {
    "max-entropy": "The exposures are reconstructed by maximum entropy, which spreads them evenly.",
    "min-density": "The exposures are reconstructed with few links (minimum density, seed {seed}).",
    "ensemble": (
        "The exposures are {draws:,} reconstructions from sparse to dense (seed {seed}); single "
        "figures are those of the one with the median {measure}."
    ),
}


@dataclass(frozen=True)
class Inputs:
    """A stress test, ready to run. With no `loss`, each bank is to fail in turn.

    `shock` says in words what the loss is, and `notes` what is assumed of the network and the
    columns. `full` is None unless the full test was asked for.
    """

    banks: Banks
    method: Method
    systems: Systems
    loss: Floats | None
    shock: str
    full: FullInputs | None
    notes: list[str] = field(default_factory=list)


def read_inputs(request: Request) -> Inputs:
    """Return the inputs, or raise the error of the first that cannot be used."""
    sheets, exposures = _tables(request.banks, request.exposures)
    request = replace(request, banks=sheets, exposures=exposures)
    mapping = checked_mapping(request.columns, DETAILED_HEADINGS)
    seed = whole_number("seed", request.seed, 0, 2**63 - 1)
    request.check()
    _check_mapping(mapping, request)
    how = None
    if exposures is None:
        how = choice("reconstruction", request.reconstruct or RECONSTRUCTIONS[0], RECONSTRUCTIONS)
    method = Method.of(request.method, request.method_options, how == "ensemble")
    flags = request.full_test_flags
    if flags and not method.rule:
        raise InputError(
            f"--method debtrank has no payments or sales, so it cannot take {flags[0]}; choose "
            "another method"
        )
    channels = Channels.of(request.channel_options)
    loans_optional = request.holdings is not None and request.reconstruct is None
    banks = Banks(sheets, mapping, not how or loans_optional, DETAILED_HEADINGS)
    notes = []
    given = None if how else read_exposures(exposures, banks, mapping)
    if how and flags and not request.reconstruct and _no_interbank_loans(banks):
        how = None
        given = NO_LOANS
        notes.append("The table of banks shows no interbank loans, so there are taken to be none.")
    options = method.options
    if request.holdings is not None:  # the column of securities is then not needed
        options = replace(options, fire_sale_impact=0.0)
    systems = Systems(banks, given, how, options, seed)
    notes += systems.assumptions
    if how:
        measure = "loss" if request.reverse is None else "shock"
        notes.append(_NETWORKS[how].format(seed=seed, draws=len(systems), measure=measure))
    if mapping:
        pairs = "; ".join(f"{ours} = {theirs}" for ours, theirs in mapping.items())
        notes.append(f"Columns are taken as: {pairs}.")
    loss, shock = _losses(request, banks, systems)
    full = None
    if flags and method.rule:
        full = read_full_inputs(request, banks, systems, method.rule, channels)
    return Inputs(banks, method, systems, loss, shock, full, notes)


def _check_mapping(mapping: Mapping[str, str], request: Request) -> None:
    losses = request.losses
    if request.exposures is None and (idle := [name for name in LIST if name in mapping]):
        raise InputError(f"--column {idle[0]} would have no effect without --exposures")
    if "loss" in mapping and isinstance(losses, str) and (is_each(losses) or losses[-1:] == "%"):
        raise InputError(f"--column loss would have no effect with --losses {losses}")


def _no_interbank_loans(banks: Banks) -> bool:
    return not any(name in banks.columns and banks.amounts(name).any() for name in INTERBANK)


def _losses(request: Request, banks: Banks, systems: Systems) -> tuple[Floats | None, str]:
    if is_each(request.losses):
        return None, ""
    if word := search_word(request.loss_rates):
        if "loss" in banks.columns:
            words = f"--loss-rates {word} finds its own shock, so the banks' loss is not used"
            warnings.warn(words, stacklevel=1)
        return np.zeros(len(banks)), ""
    if request.losses is None and "loss" not in banks.columns:
        by_asset = request.loss_rates is not None or request.history is not None
        return np.zeros(len(banks)), "" if by_asset else "No losses were given."
    return read_losses(request.losses, banks, systems.external_assets)


def _tables(banks: Any, exposures: Any) -> tuple[Any, Any]:
    """Turn graphs and arrays into tables."""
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
