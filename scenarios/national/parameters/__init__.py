"""The parameters of the national economy, among them its table of banks."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from abm.core.parameters import TABLES, Parameter
from abm.errors import InputError
from abm.kernels.arrays import Floats
from abm.scenarios.national.parameters.completion import Completed, completed
from abm.scenarios.national.parameters.declared import LOWEST_DEFAULT_RATE, Declared
from abm.scenarios.national.parameters.faults import MOST_BANKS, refuse_unusable
from abm.scenarios.national.parameters.reading import invented_banks, read_banks
from abm.scenarios.national.parameters.table import BankTable


@dataclass(frozen=True)
class NationalParameters(Declared):
    """The table is a parameter, so whatever stores, compares or sends parameters carries it."""

    banks: BankTable = field(default_factory=invented_banks, repr=False)

    @classmethod
    def declared(cls) -> dict[str, Parameter]:
        """Return the declaration of every parameter but the table."""
        return Declared.declared()

    @classmethod
    def with_tables_read(cls, overrides: Mapping[str, Any]) -> dict[str, Any]:
        """Return the overrides with `banks`, and all that goes with it, as one table of values."""
        others = dict(overrides)
        given = {name: others.pop(name, None) for name in (*TABLES, "columns")}
        if all(value is None for value in given.values()):
            return others
        return others | {"banks": read_banks(**given).plain()}

    def changed(self, overrides: Mapping[str, object]) -> Self:
        """Return a copy with other values. `banks` is a file, a DataFrame or a dict of columns."""
        wanted = self.with_tables_read(overrides)
        table = BankTable.from_plain(wanted.pop("banks")) if "banks" in wanted else self.banks
        Declared().changed(wanted)  # names a misspelt parameter
        return replace(self, banks=table, **wanted)

    def changed_in_mid_run(self, overrides: Mapping[str, object]) -> Self:
        """Do as `changed`, but refuse what the opening state was inferred from."""
        if self.changed(overrides).banks != self.banks:
            raise InputError("the table of banks cannot change in mid-run; start a new run with it")
        return super().changed_in_mid_run(overrides)

    def values(self) -> dict[str, Any]:
        """Return every value by name, in a form that JSON and TOML can hold."""
        return self._numbers() | {"banks": self.banks.plain()}

    def differences(self, other: Self) -> dict[str, Any]:
        """Return the values that are not those of `other`."""
        theirs = other._numbers()
        found = {name: value for name, value in self._numbers().items() if value != theirs[name]}
        return found if self.banks == other.banks else found | {"banks": self.banks.plain()}

    def check(self) -> None:
        """Refuse values that do not fit together, and a table that cannot be used."""
        if 0.0 < self.default_rate < LOWEST_DEFAULT_RATE:
            raise InputError(
                f"default_rate must be at least {LOWEST_DEFAULT_RATE}, or 0 to follow the table"
            )
        if len(self.banks) > MOST_BANKS and not self.pool_beyond:
            raise InputError(
                f"{self.banks.source} has {len(self.banks):,} banks, and the limit is "
                f"{MOST_BANKS:,}; to keep the largest 200 and pool the rest into one, add "
                "--set pool_beyond=200"
            )
        refuse_unusable(self.table, self.failure_ratio)

    @property
    def table(self) -> Completed:
        """The banks that take part, the largest first, with every column filled in."""
        return completed(self.banks, self.pool_beyond)

    @property
    def minimum_ratios(self) -> Floats:
        """Each bank's least capital ratio: its own in the table, or else `capital_requirement`."""
        own = self.table["capital_requirement"]
        return np.where(np.isnan(own), self.capital_requirement, own)

    def _numbers(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.declared()}
