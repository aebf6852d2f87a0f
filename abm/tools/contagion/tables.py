"""The record of a stress test's results, which summaries, reports and files all read."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from abm.tools.contagion.accounts import Cascade
from abm.tools.contagion.full_cascade import FullCascade
from abm.tools.contagion.reverse import GIVEN, Reversal
from abm.tools.contagion.satellites import Satellite

FORMAT_VERSION = 1


@dataclass(eq=False, repr=False, kw_only=True)
class Tables:
    """Results under the banks' own names.

    `banks` has a row for each bank, in the order given. `ranking` is None unless each bank
    failed in turn, and `draws` unless the networks were an ensemble. `labels` names the banks
    in the order of the `cascade`.

    A full test has `assets`. A projection has `path`, by bank and period, `system_path` and the
    `trough`; and `loss_rates` if `equations` gave them. A reverse test has a `reversal`.
    """

    title: str
    unit: str = ""  # of money, if the table of banks states one
    cascade: Cascade
    labels: list[Hashable]
    banks: pd.DataFrame
    totals: dict[str, float]
    ranking: pd.DataFrame | None = None
    draws: pd.DataFrame | None = None
    assets: pd.DataFrame | None = None
    path: pd.DataFrame | None = None
    system_path: pd.DataFrame | None = None
    trough: str | None = None
    loss_rates: pd.DataFrame | None = None
    equations: list[Satellite] = field(default_factory=list)
    reversal: Reversal | None = None
    assumptions: list[str] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)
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

    @property
    def prices(self) -> dict[str, float] | None:
        """Each asset's price at the end, as a share of its price just after the shock."""
        return None if self.assets is None else self.assets["price"].to_dict()

    @property
    def satellites(self) -> dict[str, dict[str, object]] | None:
        """Each fitted equation, and the loss rates that it gave."""
        return {each.asset: each.to_dict() for each in self.equations} or None

    @property
    def directions(self) -> pd.DataFrame | None:
        """What a reverse test tried, the smallest shock first; NaN where none was enough."""
        if self.reversal is None:
            return None
        rows = [(each.direction, each.scale, each.size) for each in self.reversal.found]
        table = pd.DataFrame(rows, columns=["direction", "scale", "size"])
        return table.set_index("direction").astype(float)

    @property
    def reverse(self) -> dict[str, object] | None:
        """The smallest shock that a reverse test found."""
        if self.reversal is None:
            return None
        best = self.reversal.found[0]
        if self.reversal.search == GIVEN:
            return {"scale": best.scale}
        rates = best.shock.rates.credit.common[0].tolist()
        return {
            "scale": best.scale,
            "direction": best.direction,
            "size": best.size,
            "loss_rates": dict(zip(self.prices or (), rates, strict=True)),
            "directions": _records(self.directions),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return what `abm stress --json` prints."""
        method = self.cascade.method
        own = "interbank_paid" if method.rule else "distress"
        names = [str(label) for label in self.banks.index]
        tables = {"banks": self.banks, "ranking": self.ranking, "draws": self.draws}
        options = method.settings
        if isinstance(self.cascade, FullCascade):
            options |= asdict(self.cascade.model.channels)
        further = {
            "prices": self.prices,
            "trough": self.trough,
            "path": None if self.system_path is None else _records(self.system_path),
            "satellites": self.satellites,
            "reverse": self.reverse,
        }
        return {
            "format_version": FORMAT_VERSION,
            "method": method.name,
            "options": options,
            "equity": dict(zip(names, self.equity.tolist(), strict=True)),
            "defaulted": [str(label) for label in self.defaulted],
            own: dict(zip(names, self.banks[own].tolist(), strict=True)),
            **self.totals,
            **{name: value for name, value in further.items() if value is not None},
            "assumptions": self.assumptions,
            **({"read": self.readings} if self.readings else {}),
            "warnings": self.warnings,
            **{name: _records(table) for name, table in tables.items() if table is not None},
        }


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    rows = table.reset_index().astype(object)
    for name in {"bank", "passed_on_by"} & set(rows):
        rows[name] = pd.Series([None if n is None else str(n) for n in rows[name]], dtype=object)
    return list(rows.where(rows.notna(), None).to_dict("records"))
