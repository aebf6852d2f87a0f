"""The agents and markets of the banking system, as they open and between years."""

from typing import NamedTuple

import numpy as np

from abm.agents import CentralBank, MutualFund, Supervisor
from abm.agents.entrepreneur import Entrepreneurs
from abm.agents.household import Households
from abm.agents.life_cycle import PROJECTS, cash_sheet
from abm.agents.many_banks import Banks
from abm.agents.mutual_fund import FUND_SHARES
from abm.core.economy import Economy
from abm.core.group import Group, only_member
from abm.core.ledger import BalanceSheet
from abm.core.tape import Links
from abm.kernels.networks.cascades import STANDING
from abm.markets.bonds import BondMarket
from abm.markets.capital import CapitalMarket
from abm.markets.deposits import DepositMarket
from abm.markets.equity import EquityMarket
from abm.markets.goods import GoodsMarket
from abm.markets.interbank import LinkMarket
from abm.markets.loans import LoanMarket
from abm.markets.market import Market
from abm.scenarios.banking_system.equilibrium import SystemEquilibrium
from abm.scenarios.banking_system.institutions import kinds
from abm.scenarios.banking_system.parameters import SystemParameters
from abm.scenarios.banking_system.population import HOUSEHOLDS
from abm.scenarios.banking_system.rules.funding import Interbank
from abm.scenarios.banking_system.rules.year import Carried
from abm.scenarios.banking_system.shocks import NORMAL, SHOCKS

OUTSIDE = "outside"
PUBLIC = "public account"


class BankMarkets(NamedTuple):
    """The markets in which one kind of bank deals, and its `rows` among all banks."""

    rows: slice
    deposits: DepositMarket
    shares: EquityMarket
    securities: Market


class BankSector(Economy):
    """The banks of both kinds are numbered as one list, the merchant banks first."""

    equilibrium: SystemEquilibrium
    parameters: SystemParameters

    def assemble(self, rules: SystemEquilibrium) -> None:
        """Build the agents and the markets."""
        self.households = Households(self)
        self.entrepreneurs = Entrepreneurs(self)
        self.all_banks = self._open_banks(rules)
        self.first_bank = self.population.size + 1
        self.fund: MutualFund = only_member(self, kinds.FUND)
        self.central_bank: CentralBank = only_member(self, kinds.CENTRAL_BANK)
        self.supervisor: Supervisor = only_member(self, kinds.SUPERVISOR)

        fund = kinds.FUND.account
        merchants = kinds.MERCHANT_BANKS.account
        lenders = kinds.DEPOSIT_BANKS.account
        self.loan_market = LoanMarket(HOUSEHOLDS.account, merchants, self.population.size)
        self.interbank_market = LinkMarket(merchants, lenders)
        self.last_resort = BondMarket(kinds.LAST_RESORT, merchants, kinds.CENTRAL_BANK.account)
        self.reserve_market = BondMarket("reserves", kinds.CENTRAL_BANK.account, lenders)
        self.bill_market = BondMarket("bills", OUTSIDE, fund)
        self.safe_markets = (self.last_resort, self.reserve_market, self.bill_market)
        self.savings_market = Market(FUND_SHARES, fund, HOUSEHOLDS.account)
        self.project_market = CapitalMarket(PROJECTS, OUTSIDE, HOUSEHOLDS.account)
        self.goods_market = GoodsMarket(OUTSIDE)
        self.bank_markets = [
            BankMarkets(
                rows,
                DepositMarket(group.account, fund),
                EquityMarket(group.account, fund),
                Market("securities", OUTSIDE, group.account),
            )
            for group, rows in zip(self.all_banks.groups, self.all_banks.rows, strict=True)
        ]

    def _open_banks(self, rules: SystemEquilibrium) -> Banks:
        """Give each bank the mean equity of a normal year."""
        size = self.population.size
        equity = size * rules.opening.equity
        capacity = size * rules.opening.capacity * rules.setting.size
        groups = []
        for kind, rows in (
            (kinds.MERCHANT_BANKS, rules.setting.merchants),
            (kinds.DEPOSIT_BANKS, rules.setting.lenders),
        ):
            held = {
                "closing_equity": equity[rows],
                "capacity": capacity[rows],
                "assets": capacity[rows],
            }
            if count := equity[rows].size:
                groups.append(Group(self, kind, count, **held, failed_in=STANDING))
        return Banks(*groups)

    def open_books(self) -> None:
        """Between years, households hold everything as cash."""
        self.ledger.open(self.closing_sheets(float(self.population.columns["net_worth"].sum())), {})

    def closing_sheets(self, net_worth: float) -> dict[str, BalanceSheet]:
        """Return the sheets once a year's claims have ended. The public account must be empty."""
        empty = (PUBLIC, kinds.FUND.account, *(group.account for group in self.all_banks.groups))
        return dict.fromkeys(empty, cash_sheet(0.0)) | {HOUSEHOLDS.account: cash_sheet(net_worth)}

    @property
    def state(self) -> int:
        """The state of the cycle in which the next year's loans are made."""
        return SHOCKS.outcome(self._state.tape.shocks[-1]).state if self.period else NORMAL

    def links(self) -> Links:
        """Return the last year's loans to banks, from other banks and from the central bank."""
        none = np.zeros(0, np.int32)
        return self._state.links[-1] if self._state.links else Links(none, none, np.zeros(0))

    def links_in(self, interbank: Interbank) -> Links:
        """Return a year's loans to merchant banks, by the agents' ids."""
        amounts = self.population.size * np.vstack([interbank.links, interbank.last_resort])
        lender, borrower = np.nonzero(amounts)
        ids = np.append(self.all_banks.ids, self.central_bank.unique_id).astype(np.int32)
        return Links(ids[amounts.shape[1] + lender], ids[borrower], amounts[lender, borrower])

    def carried(self) -> Carried:
        """Return what the banks bring into the next year, per household."""
        p = self.parameters
        size = self.population.size
        banks = self.all_banks
        merchants = banks.groups[0]
        links = self.links()
        among_banks = links.lender != self.central_bank.unique_id
        lender = links.lender[among_banks] - self.first_bank - p.merchant_banks
        linked = np.zeros((p.deposit_banks, p.merchant_banks), bool)
        linked[lender, links.borrower[among_banks] - self.first_bank] = True
        opening_capacity = float(merchants["capacity"].sum()) / size
        book = banks["assets"]
        book[: p.merchant_banks] = merchants["loans"]
        return Carried(
            equity=np.maximum(banks["closing_equity"], 0.0) / size,
            closed=banks["closed"] > 0.0,
            capacity=self.last_aggregates.get("branch_capacity") or opening_capacity,
            last_book=book * ((banks["failed_in"] == STANDING) / size),
            linked=linked,
        )
