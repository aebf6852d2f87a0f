"""The institutions and markets of the credit-crunch economy."""

from abm.agents import CentralBank, MerchantBank, MutualFund, Supervisor
from abm.agents.bank import CAPITAL_PANEL, EARNINGS_PANEL, bank_quantities
from abm.agents.central_bank import central_bank_kind
from abm.agents.entrepreneur import Entrepreneurs
from abm.agents.household import Households
from abm.agents.life_cycle import HOUSEHOLDS, PROJECTS, cash_sheet
from abm.agents.mutual_fund import FUND_SHARES, MUTUAL_FUND
from abm.agents.supervisor import supervisor_kind
from abm.core.display import Panel, Quantity
from abm.core.economy import Economy
from abm.core.group import GroupKind, only_member
from abm.core.ledger import CASH, BalanceSheet, Holdings
from abm.markets.bonds import BondMarket
from abm.markets.capital import CapitalMarket
from abm.markets.deposits import DepositMarket
from abm.markets.equity import EquityMarket
from abm.markets.goods import GoodsMarket
from abm.markets.loans import LoanMarket
from abm.markets.market import Market
from abm.scenarios.credit_crunch.equilibrium import CrunchEquilibrium
from abm.scenarios.credit_crunch.parameters import CrunchParameters

# The accounts of what the paper leaves outside the model.
EMPLOYERS = "employers"
GOVERNMENT = "government"
INSURER = "deposit insurer"
AUDITORS = "auditors"
OUTSIDE_OWNERS = "outside shareholders"

_LEAST_EQUITY_SHARE = 1e-3


def _bank_sheet(held: Holdings) -> BalanceSheet:
    return BalanceSheet(
        {"loans": held["loans"], "bonds": held["bonds"]},
        {"deposits": held["deposits"], "bank shares": held["shares"]},
        held["equity"] - held["shares"],
        "retained earnings",
    )


def _central_bank_sheet(held: Holdings) -> BalanceSheet:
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
CENTRAL_BANK = central_bank_kind(
    {"bond_rate": Quantity("Bond rate", "% a year"), "bonds": Quantity("Bonds sold", "goods")},
    _central_bank_sheet,
)
SUPERVISOR = supervisor_kind(
    "% of loans", {"capital_ratio": Quantity("Capital ratio found", "% of loans")}
)


class FinancialSector(Economy):
    """One bank, one fund, the two authorities, and the markets between them and households."""

    equilibrium: CrunchEquilibrium
    parameters: CrunchParameters

    def assemble(self, rules: CrunchEquilibrium) -> None:
        """Build the agents and the markets."""
        self.households = Households(self)
        self.entrepreneurs = Entrepreneurs(self)
        self.bank: MerchantBank = only_member(self, BANK)
        self.fund: MutualFund = only_member(self, MUTUAL_FUND)
        self.central_bank: CentralBank = only_member(self, CENTRAL_BANK)
        self.supervisor: Supervisor = only_member(self, SUPERVISOR)

        self.loan_market = LoanMarket(HOUSEHOLDS.account, BANK.account, self.population.size)
        self.deposit_market = DepositMarket(BANK.account, MUTUAL_FUND.account)
        self.equity_market = EquityMarket(BANK.account, MUTUAL_FUND.account, _LEAST_EQUITY_SHARE)
        self.bond_market = BondMarket("bonds", CENTRAL_BANK.account, BANK.account)
        self.savings_market = Market(FUND_SHARES, MUTUAL_FUND.account, HOUSEHOLDS.account)
        self.project_market = CapitalMarket(PROJECTS, PROJECTS, HOUSEHOLDS.account)
        self.goods_market = GoodsMarket()

    def open_books(self) -> None:
        """Only households hold anything between years."""
        self.ledger.open(self.closing_sheets(float(self.population.columns["net_worth"].sum())), {})

    def closing_sheets(self, saved: float) -> dict[str, BalanceSheet]:
        """Return the sheets between years: cash, `saved` by households or kept by the bank."""
        held = dict.fromkeys((group.account for group in self.groups), 0.0)
        held |= {HOUSEHOLDS.account: saved, BANK.account: self.bank.retained_earnings}
        return {account: cash_sheet(cash) for account, cash in held.items()}
