"""The bank and the markets of the maturity economy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.agents import MerchantBank
from abm.agents.banks import bank_quantities
from abm.core.display import Panel
from abm.core.economy import Economy
from abm.core.group import Group, GroupKind, in_goods
from abm.core.ledger import BalanceSheet
from abm.markets.loans import LoanMarket
from abm.markets.market import FixedRateMarket
from abm.scenarios.maturity.population import HOUSEHOLDS, PROJECTS, balance_sheet

# The accounts of what the paper leaves outside the model.
OWNERS, SUPPLIERS, MONEY_MARKET = "bank's owners", "suppliers", "money market"
# For a year, at its deposit rate: what deposits do not fund, or the funds that it has not lent on
_BORROWED, _LENT = "borrowed outside", "lent outside"


def _bank_sheet(held: Mapping[str, Any]) -> BalanceSheet:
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


def positions(loans: float, deposits: float, equity: float) -> dict[str, float]:
    """Return the bank's balance sheet, closed by what it borrows or lends outside."""
    spare = deposits + equity - loans
    return {
        "assets": loans + max(spare, 0.0),
        "loans": loans,
        "deposits": deposits,
        "equity": equity,
        "lent_outside": max(spare, 0.0),
        "borrowed_outside": max(-spare, 0.0) + 0.0,
        "capital_ratio": equity / loans if loans else 1.0,
    }


class BankingSector(Economy):
    """One bank, with no supervisor, and its markets with households and the world outside."""

    def assemble(self, rules: Any) -> None:
        """Build the bank, which opens with the households' loans and deposits, and the markets."""
        held = self._holdings()
        opening = positions(held["loan"], held["deposit"], equity=0.0)
        rates = {"loan_rate": rules.rule.loan_rate, "deposit_rate": rules.rule.deposit_rate}
        self.bank = Group(self, BANK, 1, **opening, **rates).members[0]
        households, bank = HOUSEHOLDS.account, BANK.account
        self.loan_market = LoanMarket(households, bank, self.population.size)
        self.loan_market.requests[:] = 1.0  # every loan is of one unit
        self.deposit_market = FixedRateMarket("deposits", bank, households)
        self.outside_borrowing = FixedRateMarket(_BORROWED, bank, MONEY_MARKET)
        self.outside_lending = FixedRateMarket(_LENT, MONEY_MARKET, bank)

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
