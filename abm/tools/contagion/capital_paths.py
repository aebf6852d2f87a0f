"""Capital ratios from before the shock to after the cascade, for the report and the page."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Flags, Floats
from abm.tools.contagion.full_cascade import FullCascade


class CapitalPaths(NamedTuple):
    """The banks that have the `ratio`. `banks` has a row for each of the `periods`.

    The first period is the one before the shock, and the only one if there is no projection.
    The cascade starts from the one at `trough`. Only CET1 ratios have a `hurdle`.
    """

    ratio: str
    hurdle: float | None
    periods: list[str]
    trough: int
    names: list[Hashable]
    failed: Flags
    banks: Floats
    banks_after: Floats
    system: Floats
    system_after: float


def capital_paths(cascade: FullCascade, names: Sequence[Hashable]) -> CapitalPaths | None:
    """Return CET1 ratios. With no risk-weighted assets, a projection has leverage ratios."""
    projection = cascade.struck.projection
    base = cascade.model.details.risk_weighted_assets[None]
    weighted = bool(base.any())
    equity = cascade.system.equity[None]
    periods = ["Before"]
    trough = 0
    if projection:
        equity = np.vstack([equity, projection.equity])
        base = np.vstack([base, projection.risk_weighted_assets])
        if not weighted:
            base = np.broadcast_to(projection.total_assets, equity.shape)
        periods += projection.periods
        trough = projection.trough + 1
    rated = np.flatnonzero(base[0])
    if not rated.size:
        return None
    base = base[:, rated]
    equity = equity[:, rated]
    after = cascade.end.equity[rated]
    return CapitalPaths(
        ratio="CET1 ratio" if weighted else "leverage ratio",
        hurdle=cascade.model.channels.hurdle if weighted else None,
        periods=periods,
        trough=trough,
        names=[names[bank] for bank in rated.tolist()],
        failed=cascade.failed[rated],
        banks=equity / base,
        banks_after=after / base[trough],
        system=equity.sum(axis=1) / base.sum(axis=1),
        system_after=float(after.sum() / base[trough].sum()),
    )
