"""Double-entry accounts, audited every period against the agents' own balance sheets.

A population is one account, posted in batches. Postings come from what markets settle;
balance sheets come from the agents' own state. So the audit compares two separate records.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from abm.errors import LedgerError

CASH, NET_WORTH = "cash", "net worth"
BY_HAND = "changes made by hand"
TOLERANCE = 1e-9

# By account and item. Assets are positive; debts and net worth negative; an account sums to 0.
Balances = dict[str, dict[str, float]]


@dataclass(frozen=True)
class BalanceSheet:
    """What an agent, or a population, says that it owns and owes."""

    assets: Mapping[str, float] = field(default_factory=dict)
    liabilities: Mapping[str, float] = field(default_factory=dict)
    net_worth: float = 0.0
    net_worth_name: str = NET_WORTH

    def signed(self) -> dict[str, float]:
        """Return the items with the ledger's signs."""
        items = defaultdict(float, self.assets)
        for item, amount in {**self.liabilities, NET_WORTH: self.net_worth}.items():
            items[item] -= amount
        return dict(items)


class Ledger:
    """The books of one period. An account that no agent holds stands for the world outside."""

    def __init__(self, balances: Balances) -> None:
        self.balances: Balances = {name: dict(items) for name, items in balances.items()}
        self.largest_error = 0.0
        self._largest_payment = 0.0

    def snapshot(self) -> Balances:
        """Return the balances as they stand now."""
        return Ledger(self.balances).balances

    def pay(self, payer: str, payee: str, amount: float) -> None:
        """Post a payment that buys no claim: a wage, a cost, a transfer."""
        self._post(payer, NET_WORTH, CASH, amount)
        self._post(payee, CASH, NET_WORTH, amount)

    def issue(self, claim: str, issuer: str, holder: str, amount: float) -> None:
        """Post the sale of a new claim for cash."""
        self._post(holder, claim, CASH, amount)
        self._post(issuer, CASH, claim, amount)

    def redeem(self, claim: str, issuer: str, holder: str, amount: float, paid: float) -> None:
        """Post the end of a claim. What is `paid` above `amount` is income; below it, a loss."""
        self.issue(claim, issuer, holder, -amount)
        self.pay(issuer, holder, paid - amount)

    def audit(self, sheets: Mapping[str, BalanceSheet], balances: Balances, when: str) -> None:
        """Check that sheets balance, that claims equal debts, and that both match `balances`."""
        reported = {account: sheet.signed() for account, sheet in sheets.items()}
        assets = sum(abs(amount) for sheet in sheets.values() for amount in sheet.assets.values())
        # With next to no assets left, rounding is relative to what has passed through.
        scale = max(assets, 1e-4 * self._largest_payment, 1e-300)
        claims: dict[str, float] = defaultdict(float)
        for items in (balances | reported).values():
            for item, amount in items.items():
                claims[item] += amount
        gaps = {
            f"the balance sheet of the {account} does not balance": math.fsum(items.values())
            for account, items in reported.items()
        }
        for item, net in claims.items():
            if item not in (CASH, NET_WORTH):
                gaps[f"claims in {item} do not equal debts"] = net
        for account, items in reported.items():
            booked = balances.get(account, {})
            for item in items | booked:
                gap = items.get(item, 0.0) - booked.get(item, 0.0)
                gaps[f"the ledger and the {account} disagree on {item}"] = gap
        for fault, gap in gaps.items():
            if not abs(gap) <= TOLERANCE * scale:
                raise LedgerError(
                    f"the accounts do not close {when}: {fault}, by {abs(gap):.3g} with total "
                    f"assets of {assets:.3g}; this is a fault in the economy's code"
                )
            self.largest_error = max(self.largest_error, abs(gap) / scale)

    def close(self, sheets: Mapping[str, BalanceSheet], when: str) -> None:
        """Audit the closing sheets and carry them forward, so that rounding never builds up."""
        self.audit(sheets, self.balances, when)
        for account, items in self.balances.items():
            if account in sheets:
                self.balances[account] = sheets[account].signed()
            else:
                self.balances[account] = {item: items.get(item, 0.0) for item in (CASH, NET_WORTH)}

    def _post(self, account: str, debit: str, credit: str, amount: float) -> None:
        items = self.balances.setdefault(account, {})
        items[debit] = items.get(debit, 0.0) + amount
        items[credit] = items.get(credit, 0.0) - amount
        self._largest_payment = max(self._largest_payment, abs(amount))
