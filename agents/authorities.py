"""The central bank and the supervisor."""

from collections.abc import Callable

from abm.agents.banks import Bank
from abm.core.display import Panel
from abm.core.institution import Institution, Recorded
from abm.core.ledger import CASH, TOLERANCE, BalanceSheet
from abm.errors import RunError

# From the aggregate state to the level of an instrument.
PolicyRule = Callable[[int], float]


class CentralBank(Institution):
    """It sets the bond rate, and sells any amount of bonds at it."""

    title = "Central bank"
    panels = (Panel("Bond rate", ("bond_rate",)), Panel("Bonds sold", ("bonds",)))

    bond_rate = Recorded("Bond rate", "% a period")
    bonds = Recorded("Bonds sold", "goods")

    def set_rate(self, rule: PolicyRule, state: int) -> float:
        """Apply a rule, and return the rate."""
        _announce(self, "bond_rate", rule(state))
        return self.bond_rate

    def balance_sheet(self) -> BalanceSheet:
        """Return what it owned and owed during the last period."""
        return BalanceSheet({CASH: self.bonds}, {"bonds": self.bonds})


class Supervisor(Institution):
    """It sets the capital requirement, and holds banks to it."""

    title = "Supervisor"
    panels = (
        Panel("Capital requirement", ("capital_requirement",)),
        Panel("Capital found on inspection", ("capital_ratio",), limit="capital_requirement"),
    )

    capital_requirement = Recorded("Capital requirement", "% of loans")
    capital_ratio = Recorded("Capital ratio found", "% of loans")

    def set_requirement(self, rule: PolicyRule, state: int, bank: Bank) -> None:
        """Apply a rule, and tell the bank."""
        _announce(self, "capital_requirement", rule(state))
        bank.record(capital_requirement=self.capital_requirement)

    def inspect(self, bank: Bank) -> None:
        """Stop the run if a bank has lent more than its equity allows."""
        self.record(capital_ratio=bank.capital_ratio)
        if bank.equity < self.capital_requirement * bank.loans * (1.0 - TOLERANCE):
            raise RunError(
                f"bank {bank.unique_id} has a capital ratio of {bank.capital_ratio:.4%} in period "
                f"{self.model.period}, below the requirement; this is a fault in the economy's code"
            )


def _announce(authority: Institution, instrument: str, level: float) -> None:
    before = authority.values[instrument]
    authority.record(**{instrument: level})
    if level != before or not authority.model.period:
        verb = "set" if not authority.model.period else "raised" if level > before else "cut"
        authority.report(f"{verb} the {instrument.replace('_', ' ')} to {100 * level:.4g}%")
