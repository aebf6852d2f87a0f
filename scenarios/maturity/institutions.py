"""The bank and the markets of the maturity economy."""

import numpy as np

from abm.agents import MerchantBank
from abm.agents.bank import bank_quantities
from abm.agents.entrepreneur import Entrepreneurs
from abm.agents.household import Households
from abm.core.display import Panel
from abm.core.economy import Economy
from abm.core.group import GroupKind, in_goods, only_member
from abm.core.ledger import BalanceSheet, Holdings
from abm.markets.bonds import BondMarket
from abm.markets.capital import CapitalMarket
from abm.markets.deposits import DepositMarket
from abm.markets.loans import LoanMarket
from abm.markets.market import Market
from abm.scenarios.maturity.equilibrium import MaturityEquilibrium
from abm.scenarios.maturity.parameters import MaturityParameters
from abm.scenarios.maturity.population import COSTS_DUE, HOUSEHOLDS, PROJECTS, balance_sheet
from abm.scenarios.maturity.rules import positions

# The accounts of what the paper leaves outside the model.
OWNERS = "bank's owners"
SUPPLIERS = "suppliers"
MONEY_MARKET = "money market"
# For a year, at its deposit rate: what deposits do not fund, or the funds that it has not lent on
_BORROWED = "borrowed outside"
_LENT = "lent outside"


def _bank_sheet(held: Holdings) -> BalanceSheet:
    return BalanceSheet(
        {"loans": held["loans"], _LENT: held["lent_outside"]},
        {"deposits": held["deposits"], _BORROWED: held["borrowed_outside"]},
        held["equity"],
        "retained earnings",
    )


BANK = GroupKind(
    "bank",
    MerchantBank,
    bank_quantities("% of loans", "% of opening loans")
    | in_goods("new_loans", "lent_outside", "borrowed_outside"),
    (
        Panel("Loans and deposits", ("loans", "deposits")),
        Panel("Rates", ("loan_rate", "deposit_rate")),
        Panel("Earnings", ("profit", "loan_losses")),
    ),
    _bank_sheet,
)


class BankingSector(Economy):
    """One bank, with no supervisor, and its markets with households and the world outside."""

    equilibrium: MaturityEquilibrium
    parameters: MaturityParameters

    def assemble(self, rules: MaturityEquilibrium) -> None:
        """Build the bank, which opens with the households' loans and deposits, and the markets."""
        held = self._holdings()
        self.households = Households(self)
        self.entrepreneurs = Entrepreneurs(self)
        self.bank: MerchantBank = only_member(
            self,
            BANK,
            **positions(held["loan"], held["deposit"], equity=0.0),
            loan_rate=rules.rule.loan_rate,
            deposit_rate=rules.rule.deposit_rate,
        )

        self.loan_market = LoanMarket(HOUSEHOLDS.account, BANK.account, self.population.size)
        self.loan_market.requests[:] = 1.0  # every loan is of one unit
        self.deposit_market = DepositMarket(BANK.account, HOUSEHOLDS.account)
        self.outside_borrowing = BondMarket(_BORROWED, BANK.account, MONEY_MARKET)
        self.outside_lending = BondMarket(_LENT, MONEY_MARKET, BANK.account)
        self.project_market = CapitalMarket(PROJECTS, PROJECTS, HOUSEHOLDS.account)
        self.trade_credit = Market(COSTS_DUE, HOUSEHOLDS.account, SUPPLIERS)

    def open_books(self) -> None:
        """Enter the opening loans, deposits and projects."""
        sheets = {
            HOUSEHOLDS.account: balance_sheet(self._holdings()),
            BANK.account: self.bank.balance_sheet(),
            # With an odd number of households, there is one loan more than deposits.
            MONEY_MARKET: BalanceSheet.balancing({_BORROWED: self.bank.borrowed_outside}, {}),
        }
        self.ledger.open(sheets, {PROJECTS: PROJECTS})

    def _holdings(self) -> dict[str, float]:
        names = ("loan", "deposit", "cost_due", "cash")
        return {name: float(np.sum(self.population.columns[name])) for name in names}
