"""The agents of all economies. Each is a balance sheet, plus a rule that is handed in."""

from abm.agents.authorities import CentralBank, Supervisor
from abm.agents.banks import Bank, DepositBank, MerchantBank
from abm.agents.households import Entrepreneur, Household
from abm.agents.mutual_fund import MutualFund

__all__ = [
    "Bank",
    "CentralBank",
    "DepositBank",
    "Entrepreneur",
    "Household",
    "MerchantBank",
    "MutualFund",
    "Supervisor",
]
