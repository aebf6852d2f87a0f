"""The central bank and the supervisor."""

from abm.agents.banks import Bank
from abm.core.agent import RowAgent
from abm.core.ledger import TOLERANCE
from abm.errors import RunError


class Authority(RowAgent):
    """An agent that sets policy instruments, by rules that are handed in."""

    def announce(self, instrument: str, level: float) -> float:
        """Set an instrument, say so if it has moved, and return its level."""
        before, first = getattr(self, instrument), not self.model.period
        self.record(**{instrument: level})
        if level != before or first:
            verb = "set" if first else "raised" if level > before else "cut"
            self.report(f"{verb} the {instrument.replace('_', ' ')} to {100 * level:.4g}%")
        return level


class CentralBank(Authority):
    """It sets the bond rate, or leans against the interbank rate."""

    noun = "Central bank"


class Supervisor(Authority):
    """It sets the capital requirement and the risk weights."""

    noun = "Supervisor"

    def inspect(self, bank: Bank, weighted_loans: float | None = None) -> None:
        """Where the requirement is a hard limit, stop the run if a bank has broken it."""
        self.record(capital_ratio=bank.capital_ratio)
        covered = bank.loans if weighted_loans is None else weighted_loans
        if bank.equity < self.capital_requirement * covered - TOLERANCE * bank.loans:
            raise RunError(
                f"bank {bank.unique_id} has a capital ratio of {bank.capital_ratio:.4%} in period "
                f"{self.model.period}, below the requirement; this is a fault in the economy's code"
            )
