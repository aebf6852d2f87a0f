"""The bank and the markets, as they open."""

from collections.abc import Mapping
from typing import Any

from abm.agents import MerchantBank
from abm.extending import BalanceSheet, Economy, Group, GroupKind, Market, Panel, bank_quantities
from abm_village.equilibrium import VillageEquilibrium
from abm_village.population import FARMERS, sums

# The town stands outside the model: it pays wages, trades goods, and funds and owns the bank.
TOWN = "town"


def _bank_sheet(held: Mapping[str, Any]) -> BalanceSheet:
    return BalanceSheet({"loans": held["loans"]}, {"deposits": held["deposits"]}, held["equity"])


BANK = GroupKind(
    "bank",
    MerchantBank,
    bank_quantities("% of loans", "% of farmers"),
    (Panel("Earnings", ("profit", "dividend")),),
    _bank_sheet,
)


class VillageAgents(Economy):
    """One bank, and its markets with the farmers and the town."""

    def assemble(self, rules: VillageEquilibrium) -> None:
        steady = rules.steady_state
        size = self.population.size
        book = {name: steady[name] for name in ("loan_rate", "deposit_rate", "capital_ratio")}
        book |= {name: size * steady[name] for name in ("loans", "deposits")}
        book |= {"assets": book["loans"], "equity": size * steady["bank_equity"]}
        (self.bank,) = Group(self, BANK, **book).members
        self.loan_market = Market("loans", issuer=FARMERS.account, holder=BANK.account)
        self.deposit_market = Market("deposits", issuer=BANK.account, holder=TOWN)
        self.crop_market = Market("crops", issuer=TOWN, holder=FARMERS.account)

    def open_books(self) -> None:
        self.ledger.open(self.summed_sheets(sums(self.population.columns)), {"crops": TOWN})
        self.ledger.hold("deposits", TOWN, self.bank.deposits)
