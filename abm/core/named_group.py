"""Institutions that a user has named, of more than one class but with one set of books."""

from collections.abc import Mapping, Sequence
from typing import Any

from abm.core.agent import RowAgent
from abm.core.group import Group, GroupKind
from abm.kernels.arrays import Numeric


class NamedGroup(Group):
    """`labels` are attributes that are text and never change, such as `name`."""

    def __init__(
        self,
        model: Any,
        kind: GroupKind,
        types: Sequence[type[RowAgent]],
        labels: Mapping[str, Sequence[str]],
        opening: Mapping[str, Numeric],
    ) -> None:
        self._types = types
        self.labels = labels
        super().__init__(model, kind, len(types), **opening)
        self.attributes |= dict.fromkeys(labels)

    def read(self, name: str, row: int) -> Any:
        """Return one member's attribute."""
        return self.labels[name][row] if name in self.labels else super().read(name, row)

    def type_of(self, row: int) -> type[RowAgent]:
        """Return the class of one member."""
        return self._types[row]
