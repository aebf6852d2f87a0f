"""All that an economy is between two periods: what a fork copies and a stored run holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from abm.core.ledger import Balances
from abm.core.population import Columns
from abm.core.scenario import Change, Scenario
from abm.core.shocks.histories import ShockHistory
from abm.core.tape import Links, Records, Tape


@dataclass
class State:
    """`records` holds each group's history by account; `out_of_range` reasons by period."""

    scenario: Scenario
    tape: Tape
    columns: Columns
    balances: Balances
    shocks: ShockHistory
    chosen_shock: str | None = None
    changes_due: tuple[Change, ...] = ()
    steered: bool = False  # whether any shock was other than the scenario's
    aggregates: Records = field(default_factory=Records)
    records: dict[str, Records] = field(default_factory=dict)
    links: list[Links] = field(default_factory=list)
    out_of_range: dict[int, str] = field(default_factory=dict)
    largest_ledger_error: float = 0.0
    # As `Economy.whole_state` last noted them, in the form that `run.json` holds:
    additions: Mapping[str, Any] = field(default_factory=dict)  # users' agents and attributes
    code: Mapping[str, Any] = field(default_factory=dict)  # digests of users' code

    def copy(self) -> "State":
        """Return a state that can go its own way."""
        return replace(
            self,
            tape=self.tape.copy(),
            columns={name: values.copy() for name, values in self.columns.items()},
            aggregates=self.aggregates.copy(),
            records={account: table.copy() for account, table in self.records.items()},
            links=list(self.links),
            out_of_range=dict(self.out_of_range),
        )
