"""People and firms. Their attributes are those that their economy declares."""

from collections.abc import Mapping
from typing import Any

from abm.core.agent import RowAgent
from abm.core.ledger import BY_HAND, BalanceSheet


class Household(RowAgent):
    """One place in a population, which a newborn takes over; or one household standing for all."""

    noun = "Household"

    @property
    def firm(self) -> "Entrepreneur | None":
        """The entrepreneur that this household is while it runs a project, or else None."""
        firm: Entrepreneur | None = self.model.occupant(self.row) if self.is_member else None
        return firm


class Entrepreneur(RowAgent):
    """Someone who runs a project or a firm with a loan."""

    noun = "Entrepreneur"

    @property
    def household(self) -> Any:
        """The household whose row this is, or None where firms are not households."""
        member = self.model.agent(self.row + 1)
        return None if member is self else member


def firm_sheet(held: Mapping[str, Any]) -> BalanceSheet:
    """Return the sheet of one firm, or many, with `assets`, `net_worth` and a `loan`."""
    assets = {"capital": held["assets"]} | (
        {"deposits": held["deposit"]} if "deposit" in held else {}
    )
    written = held["net_worth"] + held["loan"] - sum(assets.values())
    if abs(written) > 1e-9 * held["assets"]:
        assets[BY_HAND] = written
    return BalanceSheet(assets, {"loans": held["loan"]}, held["net_worth"])


def saver_sheet(held: Mapping[str, Any]) -> BalanceSheet:
    """Return the sheet of one household standing for all, with `deposits` and any `bank_shares`."""
    shares = {"bank shares": held["bank_shares"]} if "bank_shares" in held else {}
    return BalanceSheet.balancing({"deposits": held["deposits"]} | shares, {})
