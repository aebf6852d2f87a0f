"""The institutions and markets of the credit-crunch economy."""

from abm.agents import CentralBank, MerchantBank, MutualFund, Supervisor
from abm.agents.mutual_fund import FUND_SHARES
from abm.core.economy import Economy
from abm.markets.bonds import BondMarket
from abm.markets.deposits import DepositMarket
from abm.markets.equity import EquityMarket
from abm.markets.loans import LoanMarket
from abm.markets.market import Market
from abm.scenarios.credit_crunch.households import HOUSEHOLDS, PROJECTS

# The accounts of what the paper leaves outside the model.
EMPLOYERS, GOVERNMENT, SHOPS = "employers", "government", "goods market"
INSURER, AUDITORS, OUTSIDE_OWNERS = "deposit insurer", "auditors", "outside shareholders"


class Savings(Market):
    """Households buy the fund's shares at par."""

    claim = FUND_SHARES


class Investment(Market):
    """Entrepreneurs put their stakes and loans into projects."""

    claim = PROJECTS


class FinancialSector(Economy):
    """One bank, one fund, the two authorities, and the markets between them and households."""

    def assemble(self) -> None:
        """Build the institutions and the markets."""
        self.bank = MerchantBank(self, "bank")
        self.fund = MutualFund(self, "mutual fund")
        self.central_bank = CentralBank(self, "central bank")
        self.supervisor = Supervisor(self, "supervisor")
        households, bank, fund = HOUSEHOLDS.account, self.bank.account, self.fund.account
        self.loan_market = LoanMarket(households, bank, self.population.size)
        self.deposit_market = DepositMarket(bank, fund)
        self.equity_market = EquityMarket(bank, fund)
        self.bond_market = BondMarket(self.central_bank.account, bank)
        self.savings = Savings(fund, households)
        self.investment = Investment(PROJECTS, households)
