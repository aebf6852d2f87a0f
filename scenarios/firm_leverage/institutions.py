"""The bank, the household and the supervisor of the firm-leverage economy, as they open."""

from collections.abc import Mapping
from typing import Any

from abm.agents import Household, MerchantBank, Supervisor
from abm.agents.banks import CAPITAL_PANEL, bank_quantities
from abm.agents.households import saver_sheet
from abm.core.display import Panel, Quantity
from abm.core.economy import Economy
from abm.core.group import Group, GroupKind, in_goods
from abm.core.ledger import BalanceSheet
from abm.scenarios.firm_leverage.equilibrium import FirmLeverageEquilibrium

# The accounts of what the paper leaves outside the model.
OUTSIDE, GOODS, CAPITAL_GOODS = "outside sector", "goods market", "capital producers"
SHARES = "bank shares"

_GOODS, _RATE, _RATIO = "goods", "% a quarter", "% of weighted loans"


def _bank_sheet(held: Mapping[str, Any]) -> BalanceSheet:
    funding = {"deposits": held["deposits"], SHARES: held["shares"]}
    return BalanceSheet({"loans": held["loans"]}, funding, held["retained"], "retained earnings")


BANK = GroupKind(
    "bank",
    MerchantBank,
    bank_quantities(_RATIO, "% of firms")
    | {
        "shares": Quantity("Shares", _GOODS),
        "retained": Quantity("Retained earnings", _GOODS),
        "equity_return": Quantity("Return on its shares", _RATE),
        "firm_deposits": Quantity("Firms' deposits", _GOODS),
        "outside_deposits": Quantity("Deposits from outside", _GOODS),
        "promised": Quantity("Required of its loans", _GOODS),
    },
    (
        Panel("Balance sheet", ("loans", "deposits", "equity")),
        CAPITAL_PANEL,
        Panel("Profit, and the losses that are made good", ("profit", "loan_losses")),
    ),
    _bank_sheet,
)
HOUSEHOLD = GroupKind(
    "household",
    Household,
    in_goods("consumption", "deposits", "bank_shares"),
    (Panel("Consumption", ("consumption",)), Panel("Savings", ("deposits", "bank_shares"))),
    saver_sheet,
)
SUPERVISOR = GroupKind(
    "supervisor",
    Supervisor,
    {
        "capital_requirement": Quantity("Requirement", _RATIO),
        "risk_weight": Quantity("Risk weight of the bank's loans", "%"),
        "capital_ratio": Quantity("Capital ratio found", _RATIO),
    },
    (
        Panel("Risk weight of the bank's loans", ("risk_weight",)),
        CAPITAL_PANEL,
    ),
)


class LendingSector(Economy):
    """One competitive bank, the household that funds it, and its supervisor."""

    def assemble(self, rules: FirmLeverageEquilibrium) -> None:
        """Build the institutions. `open_books` gives them their first balance sheets."""
        opening = not self.period
        bank, household = self._opening(rules) if opening else ({}, {})
        (self.bank,) = Group(self, BANK, **bank).members
        (self.household,) = Group(self, HOUSEHOLD, **household).members
        (self.supervisor,) = Group(self, SUPERVISOR).members

    def open_books(self) -> None:
        """Enter everyone's opening positions."""
        columns = self.population.columns
        firms = {name: columns[name].sum() for name in ("assets", "deposit", "loan", "net_worth")}
        self.ledger.open(self.summed_sheets(firms), {"capital": CAPITAL_GOODS})
        self.ledger.hold("deposits", OUTSIDE, self.bank.outside_deposits)

    def _opening(self, rules: FirmLeverageEquilibrium) -> tuple[dict[str, Any], ...]:
        firms, p, steady = self.population.columns, rules.parameters, rules.steady_state
        loans, firm_deposits = float(firms["loan"].sum()), float(firms["deposit"].sum())
        shares = p.capital_requirement * float((firms["risk_weight"] * firms["loan"]).sum())
        saved = self.population.size * (steady["deposits"] + steady["bank_equity"]) - shares
        bank = {
            "assets": loans,
            "loans": loans,
            "deposits": loans - shares,
            "equity": shares,
            "shares": shares,
            "capital_ratio": p.requirement,
            "capital_requirement": p.requirement,
            "firm_deposits": firm_deposits,
            "outside_deposits": loans - shares - firm_deposits - saved,
            "promised": loans + float((firms["loan_rate"] * firms["loan"]).sum()),
            "deposit_rate": steady["deposit_rate"],
            "equity_return": steady["equity_return"],
        }
        return bank, {"deposits": saved, "bank_shares": shares}
