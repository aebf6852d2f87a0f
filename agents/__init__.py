"""The agents of all economies. Each is a balance sheet, plus a rule that is handed in."""

from abm.agents.authorities import CentralBank, Supervisor
from abm.agents.banks import Bank, DepositBank, MerchantBank
from abm.agents.households import Entrepreneur, Household
from abm.agents.mutual_fund import MutualFund
from abm.agents.producers import CapitalProducer, Retailer

__all__ = [
    "Bank",
    "CapitalProducer",
    "CentralBank",
    "DepositBank",
    "Entrepreneur",
    "Household",
    "MerchantBank",
    "MutualFund",
    "Retailer",
    "Supervisor",
]
