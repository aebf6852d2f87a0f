"""The institutions and markets of the credit-crunch economy."""

from collections.abc import Mapping
from typing import Any

from abm.agents import CentralBank, MerchantBank, Supervisor
from abm.agents.banks import CAPITAL_PANEL, EARNINGS_PANEL, bank_quantities
from abm.agents.life_cycle import HOUSEHOLDS, PROJECTS, cash_sheet
from abm.agents.mutual_fund import FUND_SHARES, MUTUAL_FUND
from abm.core.display import Panel, Quantity
from abm.core.economy import Economy
from abm.core.group import Group, GroupKind
from abm.core.ledger import CASH, BalanceSheet
from abm.markets.equity import EquityMarket
from abm.markets.loans import LoanMarket
from abm.markets.market import FixedRateMarket, Market

# The accounts of what the paper leaves outside the model.
EMPLOYERS, GOVERNMENT, SHOPS = "employers", "government", "goods market"
INSURER, AUDITORS, OUTSIDE_OWNERS = "deposit insurer", "auditors", "outside shareholders"


def _bank_sheet(held: Mapping[str, Any]) -> BalanceSheet:
    return BalanceSheet(
        {"loans": held["loans"], "bonds": held["bonds"]},
        {"deposits": held["deposits"], "bank shares": held["shares"]},
        held["equity"] - held["shares"],
        "retained earnings",
    )


def _central_bank_sheet(held: Mapping[str, Any]) -> BalanceSheet:
    return BalanceSheet({CASH: held["bonds"]}, {"bonds": held["bonds"]})


BANK = GroupKind(
    "bank",
    MerchantBank,
    bank_quantities("% of loans", "% of borrowers")
    | {
        "bonds": Quantity("Bonds", "goods"),
        "shares": Quantity("Shares sold", "goods"),
        "retained_earnings": Quantity("Earnings retained", "goods"),
    },
    (
        Panel("Loans and deposits", ("loans", "deposits")),
        CAPITAL_PANEL,
        EARNINGS_PANEL,
        Panel("Rates", ("loan_rate", "deposit_rate")),
    ),
    _bank_sheet,
)
CENTRAL_BANK = GroupKind(
    "central bank",
    CentralBank,
    {"bond_rate": Quantity("Bond rate", "% a year"), "bonds": Quantity("Bonds sold", "goods")},
    (Panel("Bond rate", ("bond_rate",)), Panel("Bonds sold", ("bonds",))),
    _central_bank_sheet,
)
SUPERVISOR = GroupKind(
    "supervisor",
    Supervisor,
    {
        "capital_requirement": Quantity("Requirement", "% of loans"),
        "capital_ratio": Quantity("Capital ratio found", "% of loans"),
    },
    (
        Panel("Capital requirement", ("capital_requirement",)),
        Panel("Capital found on inspection", ("capital_ratio",), limit="capital_requirement"),
    ),
)


class FinancialSector(Economy):
    """One bank, one fund, the two authorities, and the markets between them and households."""

    def assemble(self, rules: Any) -> None:
        """Build the institutions and the markets."""
        self.bank, self.fund, self.central_bank, self.supervisor = (
            Group(self, kind).members[0] for kind in (BANK, MUTUAL_FUND, CENTRAL_BANK, SUPERVISOR)
        )
        households, bank, fund = HOUSEHOLDS.account, BANK.account, MUTUAL_FUND.account
        self.loan_market = LoanMarket(households, bank, self.population.size)
        self.deposit_market = FixedRateMarket("deposits", bank, fund)
        self.equity_market = EquityMarket("bank shares", bank, fund)
        self.bond_market = FixedRateMarket("bonds", CENTRAL_BANK.account, bank)
        self.savings = Market(FUND_SHARES, fund, households)
        self.investment = Market(PROJECTS, PROJECTS, households)

    def open_books(self) -> None:
        """Only households hold anything between years."""
        self.ledger.open(self.closing_sheets(float(self.population.columns["net_worth"].sum())), {})

    def closing_sheets(self, saved: float) -> dict[str, BalanceSheet]:
        """Return the sheets between years: cash, `saved` by households or kept by the bank."""
        held = dict.fromkeys((group.account for group in self.groups), 0.0)
        held |= {HOUSEHOLDS.account: saved, BANK.account: self.bank.retained_earnings}
        return {account: cash_sheet(cash) for account, cash in held.items()}
