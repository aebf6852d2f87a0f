"""Double-entry accounts, audited every period against the agents' own balance sheets.

A population is one account, posted in batches; a group of banks is one account with an entry
for each. Postings come from what markets settle, and balance sheets from the agents' own
state. So the audit compares two separate records.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from abm.errors import LedgerError

CASH = "cash"
NET_WORTH = "net worth"
BY_HAND = "changes made by hand"
TOLERANCE = 1e-9

Amount = Any  # a number, or an array with one for each member of a group
Holdings = Mapping[str, Amount]  # an agent's attributes, or many agents' as arrays or sums
# By account and item. Assets are positive; debts and net worth negative; an account sums to 0.
Balances = dict[str, dict[str, Amount]]


class Bilateral(NamedTuple):
    """Many transactions between two groups, summed by member of the first named and the second."""

    first: Amount
    second: Amount


@dataclass(frozen=True)
class BalanceSheet:
    """What an agent, a group or a population says that it owns and owes."""

    assets: Mapping[str, Amount] = field(default_factory=dict)
    liabilities: Mapping[str, Amount] = field(default_factory=dict)
    net_worth: Amount = 0.0
    net_worth_name: str = NET_WORTH

    @classmethod
    def balancing(
        cls, assets: Mapping[str, Amount], liabilities: Mapping[str, Amount]
    ) -> "BalanceSheet":
        """Return the sheet whose net worth is what is left over."""
        return cls(assets, liabilities, sum(assets.values()) - sum(liabilities.values()))

    def summed(self) -> "BalanceSheet":
        """Return a group's sheets as one."""
        sides = ({k: _sum(v) for k, v in side.items()} for side in (self.assets, self.liabilities))
        return BalanceSheet(next(sides), next(sides), _sum(self.net_worth), self.net_worth_name)

    def signed(self) -> dict[str, Amount]:
        """Return the items with the ledger's signs."""
        items = dict(self.assets)
        for item, amount in {**self.liabilities, NET_WORTH: self.net_worth}.items():
            items[item] = items.get(item, 0.0) - amount
        return items


class Ledger:
    """The books of one period. An account that no agent holds stands for the world outside."""

    def __init__(self, balances: Balances, groups: Collection[str] = ()) -> None:
        """`groups` are the accounts that are kept member by member."""
        self.balances: Balances = {name: dict(items) for name, items in balances.items()}
        self.largest_error = 0.0
        self._groups = groups
        self._largest_payment = 0.0

    def snapshot(self) -> Balances:
        """Return the balances as they stand now."""
        return Ledger(self.balances).balances

    def open(self, sheets: Mapping[str, BalanceSheet], issuers: Mapping[str, str]) -> None:
        """Start from the agents' sheets. `issuers` names who owes each claim on the outside."""
        self.balances = {account: sheet.signed() for account, sheet in sheets.items()}
        for claim, issuer in issuers.items():
            held = sum(_sum(sheet.assets.get(claim, 0.0)) for sheet in sheets.values())
            self._post(issuer, NET_WORTH, claim, held)

    def hold(self, claim: str, holder: str, amount: float) -> None:
        """Open with a claim on an agent that an account outside holds."""
        self._post(holder, claim, NET_WORTH, amount)

    def pay(self, payer: str, payee: str, amount: Amount) -> None:
        """Post a payment that buys no claim: a wage, a cost, a transfer."""
        paid, received = _legs(amount)
        self._post(payer, NET_WORTH, CASH, paid)
        self._post(payee, CASH, NET_WORTH, received)

    def issue(self, claim: str, issuer: str, holder: str, amount: Amount, price: float = 1) -> None:
        """Post the sale of a new claim. What its `price` is below 1 is interest in advance."""
        owed, held = _legs(amount)
        self._post(issuer, CASH, claim, owed)
        self._post(holder, claim, CASH, held)
        if price != 1:
            self.pay(issuer, holder, Bilateral((1.0 - price) * owed, (1.0 - price) * held))

    def redeem(self, claim: str, issuer: str, holder: str, amount: Amount, paid: Amount) -> None:
        """Post the end of a claim. What is `paid` above `amount` is income; below it, a loss."""
        (owed, held) = _legs(amount)
        (repaid, received) = _legs(paid)
        self.issue(claim, issuer, holder, Bilateral(-owed, -held))
        self.pay(issuer, holder, Bilateral(repaid - owed, received - held))

    def audit(self, sheets: Mapping[str, BalanceSheet], balances: Balances, when: str) -> None:
        """Check that sheets balance, that claims equal debts, and that both match `balances`."""
        reported = {account: sheet.signed() for account, sheet in sheets.items()}
        assets = sum(_sum(abs(each)) for sheet in sheets.values() for each in sheet.assets.values())
        # With next to no assets left, rounding is relative to what has passed through.
        scale = max(assets, 1e-4 * self._largest_payment, 1e-300)
        claims: dict[str, float] = defaultdict(float)
        for items in (balances | reported).values():
            for item, amount in items.items():
                claims[item] += _sum(amount)
        gaps: dict[str, Amount] = {
            f"the balance sheet of the {account} does not balance": sum(items.values())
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
            worst = float(abs(gap).max() if isinstance(gap, np.ndarray) else abs(gap))
            if not worst <= TOLERANCE * scale:
                raise LedgerError(
                    f"the accounts do not close {when}: {fault}, by {worst:.3g} with total "
                    f"assets of {assets:.3g}; this is a fault in the economy's code"
                )
            self.largest_error = max(self.largest_error, worst / scale)

    def close(self, sheets: Mapping[str, BalanceSheet], when: str) -> None:
        """Audit the closing sheets and carry them forward, so that rounding never builds up."""
        self.audit(sheets, self.balances, when)
        self.balances |= {account: sheet.signed() for account, sheet in sheets.items()}

    def _post(self, account: str, debit: str, credit: str, amount: Amount) -> None:
        total = _sum(amount)
        amount = amount if account in self._groups else total
        items = self.balances.setdefault(account, {})
        items[debit] = items.get(debit, 0.0) + amount
        items[credit] = items.get(credit, 0.0) - amount
        self._largest_payment = max(self._largest_payment, abs(total))


def _legs(amount: Amount) -> Bilateral:
    return amount if isinstance(amount, Bilateral) else Bilateral(amount, amount)


def _sum(amount: Amount) -> float:
    return float(amount.sum() if isinstance(amount, np.ndarray) else amount)
