"""The agents of all economies. Each has a balance sheet, and acts on rules that are handed in."""

from abm.agents.bank import Bank, DepositBank, MerchantBank
from abm.agents.central_bank import CentralBank
from abm.agents.entrepreneur import Entrepreneur
from abm.agents.household import Household
from abm.agents.mutual_fund import MutualFund
from abm.agents.producers import CapitalProducer, Retailer
from abm.agents.supervisor import Supervisor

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
