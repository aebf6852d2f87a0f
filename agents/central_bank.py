"""The central bank: it sets the safe rate, and lends to banks."""

from collections.abc import Callable, Mapping

from abm.agents.authority import Authority
from abm.core.behaviours.decisions import Injection, PolicyRate
from abm.core.display import Panel, Quantity
from abm.core.group import GroupKind, holds_nothing
from abm.core.ledger import BalanceSheet, Holdings
from abm.markets.bonds import BondMarket
from abm.markets.interbank import InterbankMarket
from abm.markets.market import Order


class CentralBank(Authority):
    """An `abm.CentralBankBehaviour` may change what its rules call for."""

    noun = "Central bank"

    def set_rate(self, planned: float, *markets: BondMarket) -> Order:
        """Announce this period's rate, and deal at it in any markets for safe paper.

        With no such market it is a target, which stands among the conditions for all prices.
        """
        chosen = self.consult("set_rate", PolicyRate(planned))
        rate = self.announce("bond_rate" if markets else "policy_rate", chosen.rate)
        for market in markets:
            market.post(rate)
        return Order(planned, rate)

    def lend_to_market(self, planned: Injection, market: InterbankMarket) -> bool:
        """Announce its loans to banks, and return whether markets must clear again."""
        chosen = self.consult("lend_to_market", planned)
        amount = self.announce("liquidity_injection", chosen.amount)
        market.injection = Order(planned.amount, amount)
        return market.injection.is_changed

    def lend_of_last_resort(self, shortfall: float) -> None:
        """Lend banks, at a penalty, all that the interbank market has left them short of."""
        self.record(last_resort_loans=shortfall)


def central_bank_kind(
    quantities: Mapping[str, Quantity],
    balance_sheet: Callable[[Holdings], BalanceSheet] = holds_nothing,
) -> GroupKind:
    """Declare a central bank that records some quantities, with a figure for each."""
    panels = tuple(Panel(quantity.label, (name,)) for name, quantity in quantities.items())
    return GroupKind("central bank", CentralBank, quantities, panels, balance_sheet)
