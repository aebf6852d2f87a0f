"""The institutions of the bank-capital economy, as they open."""

from collections.abc import Mapping
from typing import Any

from abm.agents import CapitalProducer, CentralBank, Household, MerchantBank, Retailer, Supervisor
from abm.agents.banks import CAPITAL_PANEL, bank_quantities
from abm.agents.households import saver_sheet
from abm.core.display import Panel, Quantity
from abm.core.economy import Economy
from abm.core.group import Group, GroupKind, in_goods
from abm.core.ledger import BalanceSheet
from abm.scenarios.bank_capital.aggregates import SERIES
from abm.scenarios.bank_capital.equilibrium import BankCapitalEquilibrium

# Accounts through which buyers and sellers pay each other.
GOODS, CAPITAL_GOODS = "goods market", "capital market"

_RATIO = "% of loans"


def _prices(*names: str) -> dict[str, Quantity]:
    return {name: SERIES[name] for name in names}


def _bank_sheet(held: Mapping[str, Any]) -> BalanceSheet:
    return BalanceSheet(
        {"loans": held["loans"]}, {"deposits": held["deposits"]}, held["equity"], "equity"
    )


BANK = GroupKind(
    "bank",
    MerchantBank,
    bank_quantities(_RATIO, "% of borrowers")
    | in_goods("loan_surprise", "written_off", "shares_sold")
    | _prices("funding_rate", "bank_default_probability"),
    (
        CAPITAL_PANEL,
        Panel("Loan losses, and what was not expected", ("loan_losses", "loan_surprise")),
        Panel("Rates", ("loan_rate", "funding_rate", "deposit_rate")),
    ),
    _bank_sheet,
)
HOUSEHOLD = GroupKind(
    "household",
    Household,
    in_goods("consumption", "deposits", "wages", "other_income"),
    (
        Panel("Income and consumption", ("consumption", "wages", "other_income")),
        Panel("Deposits", ("deposits",)),
    ),
    saver_sheet,
)
CAPITAL_PRODUCER = GroupKind(
    "capital producer",
    CapitalProducer,
    in_goods("investment", "profit") | _prices("capital_price"),
    (Panel("Investment", ("investment",)), Panel("Price of capital", ("capital_price",))),
)
RETAILER = GroupKind(
    "retailer",
    Retailer,
    in_goods("sales", "profit") | _prices("inflation"),
    (Panel("Sales and profit", ("sales", "profit")), Panel("Inflation", ("inflation",))),
)
CENTRAL_BANK = GroupKind(
    "central bank",
    CentralBank,
    _prices("policy_rate", "inflation"),
    (Panel("Its rate, and inflation", ("policy_rate", "inflation")),),
)
SUPERVISOR = GroupKind(
    "supervisor",
    Supervisor,
    _prices("capital_requirement", "capital_ratio", "bank_default_probability"),
    (CAPITAL_PANEL, Panel("Chance of bank default", ("bank_default_probability",))),
)


class MonetarySector(Economy):
    """One bank standing for all, the household, two kinds of producer and the authorities."""

    def assemble(self, rules: BankCapitalEquilibrium) -> None:
        """Build the institutions, with the balance sheets of the steady state."""
        steady, size = rules.steady_state, self.population.size
        loans, equity = size * steady["loans"], size * steady["bank_equity"]
        book: dict[str, Any] = {name: steady[name] for name in BANK.quantities if name in steady}
        book |= {"assets": loans, "loans": loans, "equity": equity, "deposits": loans - equity}
        book["capital_requirement"] = rules.parameters.capital_requirement
        (self.bank,) = Group(self, BANK, **book).members
        (self.household,) = Group(self, HOUSEHOLD, deposits=loans - equity).members
        (self.capital_producer,) = Group(self, CAPITAL_PRODUCER).members
        (self.retailer,) = Group(self, RETAILER).members
        (self.central_bank,) = Group(self, CENTRAL_BANK).members
        (self.supervisor,) = Group(self, SUPERVISOR).members

    def open_books(self) -> None:
        """Enter everyone's opening positions."""
        sums = {
            name: self.population.columns[name].sum() for name in ("assets", "loan", "net_worth")
        }
        self.ledger.open(self.summed_sheets(sums), {"capital": CAPITAL_GOODS})
