"""The record of a stress test's results, which summaries, reports and files all read."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from abm.tools.contagion.accounts import Cascade

FORMAT_VERSION = 1


@dataclass(eq=False, repr=False, kw_only=True)
class Tables:
    """Results under the banks' own names.

    `banks` has a row for each bank, in the order given. `ranking` is None unless each bank
    failed in turn, and `draws` unless the networks were an ensemble. `labels` names the banks
    in the order of the `cascade`.
    """

    title: str
    cascade: Cascade
    labels: list[Hashable]
    banks: pd.DataFrame
    totals: dict[str, float]
    ranking: pd.DataFrame | None = None
    draws: pd.DataFrame | None = None
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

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
        claims = self.cascade.system.claims
        labels = np.array(self.labels, object)
        order = np.argsort(claims.lender, kind="stable")
        return pd.DataFrame(
            {
                "lender": labels[claims.lender[order]],
                "borrower": labels[claims.borrower[order]],
                "amount": claims.amount[order],
                "loss": self.cascade.claim_losses[order],
            }
        )

    def to_dict(self) -> dict[str, Any]:
        """Return what `abm stress --json` prints."""
        method = self.cascade.method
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
            **self.totals,
            "assumptions": self.assumptions,
            "warnings": self.warnings,
            **{name: _records(table) for name, table in tables.items() if table is not None},
        }


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    rows = table.reset_index().astype(object)
    for name in {"bank", "passed_on_by"} & set(rows):
        rows[name] = pd.Series([None if n is None else str(n) for n in rows[name]], dtype=object)
    return list(rows.where(rows.notna(), None).to_dict("records"))
