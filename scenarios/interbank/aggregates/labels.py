"""The aggregates' names in words, their units and their figures."""

from abm.core.display import MarketSeries, Panel, Quantity
from abm.core.graph import NETWORK_SERIES

_GOODS = "goods per firm"
_RATE = "% a quarter"
_RATIO = "% of weighted assets"

SERIES = {
    "productivity_shock": Quantity("Productivity shock", "standard deviations"),
    "market_book_shock": Quantity("Adverse market-book shock", "standard deviations"),
    "output": Quantity("Output", _GOODS, flow=True),
    "production": Quantity("Production", _GOODS, flow=True),
    "consumption": Quantity("Consumption", _GOODS, flow=True),
    "investment": Quantity("Investment", _GOODS, flow=True),
    "capital": Quantity("Capital", _GOODS),
    "hours": Quantity("Hours", "hours per firm", flow=True),
    "wage": Quantity("Wage", "goods an hour"),
    "loans": Quantity("Loans", _GOODS),
    "deposits": Quantity("Deposits", _GOODS),
    "interbank_loans": Quantity("Interbank lending", _GOODS),
    "interbank_borrowing": Quantity("Interbank borrowing", _GOODS),
    "liquidity_injection": Quantity("Liquidity injection", _GOODS, flow=True),
    "loan_rate": Quantity("Loan rate", _RATE),
    "interbank_rate": Quantity("Interbank rate", _RATE),
    "deposit_rate": Quantity("Deposit rate", _RATE),
    "default_rate": Quantity("Firms' default", "% of debt due"),
    "bank_default_rate": Quantity("Banks' default", "% of debt due"),
    "firm_profit": Quantity("Firms' profit", _GOODS, flow=True),
    "bank_equity": Quantity("Own funds", _GOODS),
    "bank_profit": Quantity("Banks' profit", _GOODS, flow=True),
    "merchant_equity": Quantity("Merchant banks' own funds", _GOODS),
    "merchant_profit": Quantity("Merchant banks' profit", _GOODS, flow=True),
    "deposit_bank_equity": Quantity("Deposit banks' own funds", _GOODS),
    "deposit_bank_profit": Quantity("Deposit banks' profit", _GOODS, flow=True),
    "risk_weight": Quantity("Risk weight of loans", "%"),
    "capital_ratio": Quantity("Capital ratio", _RATIO),
    "capital_requirement": Quantity("Requirement", _RATIO),
    "agents_at_limits": Quantity("Agents at a limit", "number"),
} | NETWORK_SERIES

PANELS = (
    Panel("Output", ("output",)),
    Panel("Loans", ("loans",)),
    Panel("Interbank lending", ("interbank_loans",)),
    Panel("Interest rates", ("loan_rate", "interbank_rate", "deposit_rate")),
    Panel("Default", ("default_rate", "bank_default_rate")),
    Panel("Bank capital", ("capital_ratio",), limit="capital_requirement"),
    Panel("Consumption", ("consumption",)),
    Panel("Hours", ("hours",)),
    Panel("Deposits", ("deposits",)),
    Panel("Banks' profit", ("bank_profit",)),
    Panel("Risk weight of loans", ("risk_weight",)),
    Panel("Liquidity injection", ("liquidity_injection",)),
)

NETWORK_PANELS = (
    Panel("Density", ("density",)),
    Panel("Degree", ("mean_degree", "largest_degree")),
    Panel("Concentration", ("concentration",)),
    Panel("Core-periphery fit", ("core_periphery_fit",)),
)

MARKETS = (
    MarketSeries("Loans", "loan_rate", "loans"),
    MarketSeries("Interbank", "interbank_rate", "interbank_borrowing"),
    MarketSeries("Deposits", "deposit_rate", "deposits"),
    MarketSeries("Labour (hours)", "wage", "hours"),
)
