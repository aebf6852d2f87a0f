"""The results of a stress test, under the banks' own names."""

import os
from collections.abc import Hashable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.files.banks import Banks
from abm.kernels.arrays import Floats
from abm.tools.contagion.accounts import Cascade
from abm.tools.contagion.picture import picture_of

FORMAT_VERSION = 1
_SUMMED = ("direct_loss", "contagion_loss", "fire_sale_loss", "default_cost", "depositor_loss")


class Ranges(NamedTuple):
    """Each bank's results across an ensemble's networks, and a row for each network."""

    equity_low: Floats
    equity_high: Floats
    default_share: Floats
    draws: pd.DataFrame


class StressResult:
    """What `abm.stress` returns.

    `banks` has a row for each bank, in the order given. `ranking` is None unless each bank
    failed in turn, and `draws` unless the networks were an ensemble.
    """

    def __init__(
        self,
        banks: Banks,
        cascade: Cascade,
        ranges: Ranges | None,
        ranking: pd.DataFrame | None,
        assumptions: list[str],
        inputs: list[Path],
    ) -> None:
        self._cascade, self._names, self._inputs = cascade, banks.names, inputs
        self._title = f"Stress test of {Path(banks.table.name).name}"
        self._labels = np.array([*banks.labels, None], object)  # the last is for nobody
        self.assumptions = assumptions
        self.warnings: list[str] = []
        self.banks = self._named(self._by_bank(ranges).iloc[banks.listing])
        self.draws = ranges.draws if ranges else None
        self.ranking = None if ranking is None else self._named(ranking)

    def __repr__(self) -> str:
        return f"<StressResult: {len(self.defaulted):,} of {len(self.banks):,} banks fail>"

    @property
    def equity(self) -> pd.Series:
        """Each bank's equity at the end."""
        return self.banks["equity_after"]

    @property
    def defaulted(self) -> list[Hashable]:
        """The banks that failed, in the order of their rounds."""
        return list(self.banks["round"].dropna().sort_values(kind="stable").index.tolist())

    @cached_property
    def exposures(self) -> pd.DataFrame:
        """The exposures, given or reconstructed, with the loss on each."""
        claims = self._cascade.system.claims
        order = np.argsort(claims.lender, kind="stable")
        return pd.DataFrame(
            {
                "lender": self._labels[claims.lender[order]],
                "borrower": self._labels[claims.borrower[order]],
                "amount": claims.amount[order],
                "loss": self._cascade.claim_losses[order],
            }
        )

    @property
    def totals(self) -> dict[str, float]:
        """The system's losses, its last round with a failure, and the price of securities."""
        cascade = self._cascade
        totals = {name: float(self.banks[name].sum()) for name in _SUMMED if name in self.banks}
        totals |= {"rounds": max(int(cascade.end.failed_in.max()), 0), "price": cascade.end.price}
        return totals if cascade.method.rule else totals | {"debtrank": cascade.debtrank}

    def to_dict(self) -> dict[str, Any]:
        """Return what `abm stress --json` prints."""
        method, totals = self._cascade.method, self.totals
        own = "interbank_paid" if method.rule else "distress"
        names = [str(label) for label in self.banks.index]
        tables = {"banks": self.banks, "ranking": self.ranking, "draws": self.draws}
        return {
            "format_version": FORMAT_VERSION,
            "method": method.name,
            "options": method.settings,
            "equity": dict(zip(names, self.equity.tolist(), strict=True)),
            "defaulted": [str(label) for label in self.defaulted],
            own: dict(zip(names, self.banks[own].tolist(), strict=True)),
            **totals,
            "assumptions": self.assumptions,
            "warnings": self.warnings,
            **{name: _records(table) for name, table in tables.items() if table is not None},
        }

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the tables, the report and what `abm serve` steps through."""
        from abm.tools.contagion.files import save  # matplotlib is slow to import

        notes = [*self.assumptions, *(f"Warning: {each}." for each in self.warnings)]
        picture = picture_of(self._cascade, self._names, self._title, notes)
        save(self, picture, Path(folder), force, self._inputs)

    def _by_bank(self, ranges: Ranges | None) -> pd.DataFrame:
        cascade, end = self._cascade, self._cascade.end
        columns = {
            "equity_before": cascade.system.equity,
            "equity_after": end.equity,
            "direct_loss": end.direct,
            "contagion_loss": end.contagion,
            "fire_sale_loss": end.fire_sale,
            "defaulted": cascade.failed,
            "round": pd.arrays.IntegerArray(end.failed_in, ~cascade.failed),
            "passed_on_by": pd.Series(self._labels[cascade.causes.borrower], dtype=object),
        }
        spans = dict(zip(Ranges._fields[:3], ranges[:3], strict=True)) if ranges else {}
        channel = {"channel": pd.Series(cascade.causes.channels, dtype=object)}
        return pd.DataFrame(columns | cascade.by_method() | spans | channel)

    def _named(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.set_axis(pd.Index(self._labels[table.index].tolist(), name="bank"))


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    rows = table.reset_index().astype(object)
    for name in {"bank", "passed_on_by"} & set(rows):
        rows[name] = pd.Series([None if n is None else str(n) for n in rows[name]], dtype=object)
    return list(rows.where(rows.notna(), None).to_dict("records"))
