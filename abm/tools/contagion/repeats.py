"""Many cascades: one in each network of an ensemble, or one for each bank that could fail."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.kernels.arrays import Floats
from abm.kernels.networks.cascades import System
from abm.tools.contagion.accounts import Cascade
from abm.tools.contagion.full_cascade import FullCascade
from abm.tools.contagion.full_inputs import FullInputs
from abm.tools.contagion.inputs import Inputs
from abm.tools.contagion.reverse import GIVEN, Reversal, Target, reverse_test
from abm.tools.contagion.shock import Shock, Unshocked
from abm.tools.contagion.systems import Systems

Progress = Callable[[str], None]
# Makes the cascade of a system, a loss, and perhaps a bank that fails whatever it owns
Strike = Callable[[System, Floats, int | None], Cascade]


class Ranges(NamedTuple):
    """Each bank's results across an ensemble's networks, and a row for each network."""

    equity_low: Floats
    equity_high: Floats
    default_share: Floats
    draws: pd.DataFrame


def wiped_out(assets: Floats, bank: int) -> Floats:
    """Return the shock in which one bank loses all its external assets."""
    loss = np.zeros(assets.size)
    loss[bank] = assets[bank]
    return loss


def across_networks(
    strike: Strike,
    systems: Systems,
    loss: Floats,
    doomed: int | None,
    progress: Progress,
    shown: int | None = None,
) -> tuple[Cascade, Ranges | None]:
    """Return the cascade in one network, and the range of all if there are several.

    That network is the one with the median loss, unless another is to be `shown`.
    """
    if len(systems) == 1:
        return strike(systems[0], loss, doomed), None
    low = np.full(loss.size, np.inf)
    high = np.full(loss.size, -np.inf)
    failures = np.zeros(loss.size)
    draws = []
    for at, system in enumerate(systems, 1):
        progress(f"Network {at:,} of {len(systems):,}")
        cascade = strike(system, loss, doomed)
        low = np.minimum(low, cascade.end.equity)
        high = np.maximum(high, cascade.end.equity)
        failures += cascade.failed
        links = system.claims.amount.size
        draws.append((links, int(cascade.failed.sum()), float(cascade.spread.sum())))
    table = pd.DataFrame(draws, columns=["links", "defaults", "indirect_loss"]).rename_axis("draw")
    if shown is None:
        shown = _median_place(table["indirect_loss"].to_numpy())
    return strike(systems[shown], loss, doomed), Ranges(low, high, failures / len(table), table)


def reverse_across_networks(
    inputs: Inputs, full: FullInputs, target: Target, progress: Progress
) -> tuple[Cascade, Ranges | None, Reversal]:
    """Search in each network. The results are for the median of the shocks found."""
    given = Shock(np.zeros(len(inputs.banks)) if inputs.loss is None else inputs.loss, full.rates)
    reversals = []
    for at, system in enumerate(inputs.systems, 1):
        progress(f"Searching network {at:,} of {len(inputs.systems):,}")
        banks = Unshocked(full.model, system)
        reversals.append(
            reverse_test(banks, given, target, full.search, inputs.banks.names, progress)
        )
    measure = "scale" if full.search == GIVEN else "size"
    sizes = np.array([getattr(each.found[0], measure) for each in reversals], float)
    median = _median_place(sizes)  # NaN, for a target out of reach, sorts last
    shock = reversals[median].found[0].shock
    strike = partial(FullCascade, inputs.method, model=full.model, rates=shock.rates)
    cascade, ranges = across_networks(strike, inputs.systems, shock.loss, None, progress, median)
    if ranges:
        ranges.draws[measure] = sizes
    return cascade, ranges, reversals[median]


def ranking_of(strike: Strike, systems: Systems, progress: Progress) -> pd.DataFrame:
    """Rank banks by what their failure costs the others, on average over the networks."""
    count = systems.external_assets.size
    total = np.zeros((count, 3))
    low = np.full(count, np.inf)
    high = np.full(count, -np.inf)
    for at, system in enumerate(systems, 1):
        calm = strike(system, np.zeros(count), None)
        harm = _harm_of_each(strike, calm, f", network {at:,}" * (len(systems) > 1), progress)
        total += harm
        low = np.minimum(low, harm[:, 0])
        high = np.maximum(high, harm[:, 0])
    ranking = pd.DataFrame(
        total / len(systems), columns=["loss_to_others", "other_defaults", "debtrank"]
    )
    if len(systems) > 1:
        ranking = ranking.assign(loss_to_others_low=low, loss_to_others_high=high)
    else:
        ranking = ranking.astype({"other_defaults": int})
    ranking = ranking.sort_values(["loss_to_others", "other_defaults"], ascending=False)
    return ranking.drop(columns="debtrank") if calm.method.rule else ranking


def _harm_of_each(strike: Strike, calm: Cascade, note: str, progress: Progress) -> Floats:
    """Count only what would not have happened anyway, in the `calm` where no bank is wiped out."""
    system = calm.system
    count = system.external_assets.size
    harm = np.zeros((count, 3))
    for bank in range(count):
        if not bank % 100:
            progress(f"Failing bank {bank + 1:,} of {count:,}{note}")
        cascade = strike(system, wiped_out(system.external_assets, bank), bank)
        lost = cascade.spread - calm.spread
        failed = cascade.failed & ~calm.failed
        lost[bank] = 0.0
        failed[bank] = False
        harm[bank] = lost.sum(), failed.sum(), 0.0 if calm.method.rule else cascade.debtrank
    return harm


def _median_place(values: Floats) -> int:
    return int(np.argsort(values, kind="stable")[values.size // 2])
