"""An equilibrium made of several named tuples of arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, cast

from abm.core.equilibrium import Equilibrium
from abm.kernels.arrays import Floats, Named


def as_tables(parts: Mapping[str, Any]) -> dict[str, Floats]:
    """Return the fields of named tuples, under names such as `banks.value`."""
    return {f"{p}.{name}": a for p, part in parts.items() for name, a in part._asdict().items()}


@dataclass(frozen=True, eq=False)
class TabledEquilibrium(Equilibrium):
    """Its arrays are in one mapping, and not in a field each."""

    tables: Mapping[str, Any]

    def arrays(self) -> dict[str, Floats]:
        """Return every table, by name."""
        return dict(self.tables)

    @classmethod
    def from_arrays(cls, parameters: Any, arrays: Mapping[str, Floats]) -> Self:
        """Rebuild an equilibrium from stored tables."""
        return cls(parameters, dict(arrays))

    def part(self, name: str, kind: type[Named]) -> Named:
        """Return a named tuple that `as_tables` took apart."""
        return kind(*(self.tables[f"{name}.{field}"] for field in cast(Any, kind)._fields))
