"""Many cascades: one in each network of an ensemble, or one for each bank that could fail."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.kernels.arrays import Floats
from abm.kernels.networks.cascades import System
from abm.tools.contagion.accounts import Cascade
from abm.tools.contagion.options import Method
from abm.tools.contagion.systems import Systems

Progress = Callable[[str], None]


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
    method: Method, systems: Systems, loss: Floats, doomed: int | None, progress: Progress
) -> tuple[Cascade, Ranges | None]:
    """Return the cascade with the median loss, and the range of all if there are several."""
    cascades = (Cascade(method, system, loss, doomed) for system in systems)
    if len(systems) == 1:
        return next(cascades), None
    low, high, failures = np.full(loss.size, np.inf), np.full(loss.size, -np.inf), 0.0 * loss
    draws = []
    for at, cascade in enumerate(cascades, 1):
        progress(f"Network {at:,} of {len(systems):,}")
        low, high = np.minimum(low, cascade.end.equity), np.maximum(high, cascade.end.equity)
        failures += cascade.failed
        links = cascade.system.claims.amount.size
        draws.append((links, int(cascade.failed.sum()), float(cascade.spread.sum())))
    table = pd.DataFrame(draws, columns=["links", "defaults", "indirect_loss"]).rename_axis("draw")
    median = np.argsort(table["indirect_loss"].to_numpy(), kind="stable")[len(table) // 2]
    system = next(islice(systems, median, None))  # drawn again, as all would not fit in memory
    return Cascade(method, system, loss, doomed), Ranges(low, high, failures / len(table), table)


def ranking_of(method: Method, systems: Systems, progress: Progress) -> pd.DataFrame:
    """Rank banks by what their failure costs the others, on average over the networks."""
    count = systems.external_assets.size
    total, low, high = np.zeros((count, 3)), np.full(count, np.inf), np.full(count, -np.inf)
    for at, system in enumerate(systems, 1):
        harm = _harm_of_each(method, system, f", network {at:,}" * (len(systems) > 1), progress)
        total, low, high = total + harm, np.minimum(low, harm[:, 0]), np.maximum(high, harm[:, 0])
    ranking = pd.DataFrame(
        total / len(systems), columns=["loss_to_others", "other_defaults", "debtrank"]
    )
    if len(systems) > 1:
        ranking = ranking.assign(loss_to_others_low=low, loss_to_others_high=high)
    else:
        ranking = ranking.astype({"other_defaults": int})
    ranking = ranking.sort_values(["loss_to_others", "other_defaults"], ascending=False)
    return ranking.drop(columns="debtrank") if method.rule else ranking


def _harm_of_each(method: Method, system: System, note: str, progress: Progress) -> Floats:
    """Count only what would not have happened anyway, through banks that are already insolvent."""
    count = system.external_assets.size
    calm, harm = Cascade(method, system, np.zeros(count)), np.zeros((count, 3))
    for bank in range(count):
        if not bank % 100:
            progress(f"Failing bank {bank + 1:,} of {count:,}{note}")
        cascade = Cascade(method, system, wiped_out(system.external_assets, bank), bank)
        lost, failed = cascade.spread - calm.spread, cascade.failed & ~calm.failed
        lost[bank], failed[bank] = 0.0, False
        harm[bank] = lost.sum(), failed.sum(), 0.0 if method.rule else cascade.debtrank
    return harm
