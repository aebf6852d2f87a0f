"""The institutions of the bank-capital economy, as they open."""

from abm.agents import CapitalProducer, CentralBank, Household, MerchantBank, Retailer, Supervisor
from abm.agents.bank import CAPITAL_PANEL, bank_quantities
from abm.agents.central_bank import central_bank_kind
from abm.agents.entrepreneur import Entrepreneurs
from abm.agents.household import saver_sheet
from abm.agents.supervisor import supervisor_kind
from abm.core.display import Panel, Quantity
from abm.core.economy import Economy
from abm.core.group import GroupKind, in_goods, only_member
from abm.core.ledger import BalanceSheet, Holdings
from abm.markets.capital import CapitalMarket
from abm.markets.deposits import DepositMarket
from abm.markets.equity import EquityMarket
from abm.markets.goods import GoodsMarket
from abm.markets.loans import LoanMarket
from abm.scenarios.bank_capital.aggregates.labels import SERIES
from abm.scenarios.bank_capital.equilibrium import BankCapitalEquilibrium
from abm.scenarios.bank_capital.parameters import BankCapitalParameters
from abm.scenarios.bank_capital.population import ENTREPRENEURS

CAPITAL_GOODS = "capital market"  # the account through which capital is bought and sold

_RATIO = "% of loans"


def _prices(*names: str) -> dict[str, Quantity]:
    return {name: SERIES[name] for name in names}


def _bank_sheet(held: Holdings) -> BalanceSheet:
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
CENTRAL_BANK = central_bank_kind(_prices("policy_rate", "inflation"))
SUPERVISOR = supervisor_kind(_RATIO, _prices("capital_ratio", "bank_default_probability"))


class MonetarySector(Economy):
    """One bank standing for all, the household, two kinds of producer and the authorities."""

    equilibrium: BankCapitalEquilibrium
    parameters: BankCapitalParameters

    def assemble(self, rules: BankCapitalEquilibrium) -> None:
        """Build the agents, with the balance sheets of the steady state, and the markets."""
        steady = rules.steady_state
        loans = self.population.size * steady["loans"]
        equity = self.population.size * steady["bank_equity"]
        book = {name: steady[name] for name in BANK.quantities if name in steady}
        book |= {"assets": loans, "loans": loans, "equity": equity, "deposits": loans - equity}
        book["capital_requirement"] = rules.parameters.capital_requirement
        self.entrepreneurs = Entrepreneurs(self)
        self.bank: MerchantBank = only_member(self, BANK, **book)
        self.household: Household = only_member(self, HOUSEHOLD, deposits=loans - equity)
        self.capital_producer: CapitalProducer = only_member(self, CAPITAL_PRODUCER)
        self.retailer: Retailer = only_member(self, RETAILER)
        self.central_bank: CentralBank = only_member(self, CENTRAL_BANK)
        self.supervisor: Supervisor = only_member(self, SUPERVISOR)

        self.loan_market = LoanMarket(ENTREPRENEURS.account, BANK.account)
        self.deposit_market = DepositMarket(BANK.account, HOUSEHOLD.account)
        self.equity_market = EquityMarket(BANK.account, HOUSEHOLD.account)
        self.capital_market = CapitalMarket("capital", CAPITAL_GOODS, ENTREPRENEURS.account)
        self.goods_market = GoodsMarket()

    def open_books(self) -> None:
        """Enter everyone's opening positions."""
        sums = {
            name: self.population.columns[name].sum() for name in ("assets", "loan", "net_worth")
        }
        self.ledger.open(self.summed_sheets(sums), {"capital": CAPITAL_GOODS})
