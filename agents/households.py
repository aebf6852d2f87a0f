"""People. Their attributes are the columns that their economy declares."""

from typing import Any

from abm.core.population import Member


class Household(Member):
    """One place in the population. A newborn takes it over, with `life` one higher."""

    title = "Household"

    @property
    def firm(self) -> "Entrepreneur | None":
        """The entrepreneur that this household is while it runs a project, or else None."""
        firm: Entrepreneur | None = self.model.occupant(self.row)
        return firm


class Entrepreneur(Member):
    """Someone who runs a project with a loan."""

    title = "Entrepreneur"

    @property
    def household(self) -> Any:
        """The member of the population whose row this is."""
        return self.model.agent(self.row + 1)
