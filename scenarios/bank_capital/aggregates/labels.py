"""The aggregates' names in words, their units and their figures."""

from abm.core.display import MarketSeries, Panel, Quantity

_GOODS = "goods per entrepreneur"
_RATE = "% a quarter"
_RATIO = "% of loans"

SERIES = {
    "technology": Quantity("Technology", "normal = 1"),
    "output": Quantity("Output", _GOODS, flow=True),
    "consumption": Quantity("Consumption", _GOODS, flow=True),
    "investment": Quantity("Investment", _GOODS, flow=True),
    "hours": Quantity("Hours", "share of the household's time"),
    "wage": Quantity("Wage", "goods an hour"),
    "wholesale_price": Quantity("Wholesale price", "retail price = 1"),
    "capital_price": Quantity("Price of capital", "goods"),
    "capital": Quantity("Capital", "units per entrepreneur"),
    "capital_return": Quantity("Return on capital", _RATE),
    "net_worth": Quantity("Net worth", _GOODS),
    "net_worth_concentration": Quantity("Concentration of net worth", "sum of squared shares"),
    "leverage": Quantity("Leverage", "assets over net worth"),
    "loans": Quantity("Loans", _GOODS),
    "credit_refused": Quantity("Credit refused", _GOODS, flow=True),
    "deposits": Quantity("Deposits", _GOODS),
    "bank_equity": Quantity("Bank equity", _GOODS),
    "capital_ratio": Quantity("Capital ratio", _RATIO),
    "capital_requirement": Quantity("Requirement", _RATIO),
    "bank_default_probability": Quantity("Chance of bank default", _RATE),
    "loan_losses": Quantity("Loan losses", _GOODS, flow=True),
    "loan_surprise": Quantity("Unexpected gain on loans", _GOODS, flow=True),
    "deposit_rate": Quantity("Deposit rate", _RATE),
    "equity_rate": Quantity("Cost of bank equity", _RATE),
    "funding_rate": Quantity("Cost of funds", _RATE),
    "loan_rate": Quantity("Loan rate", _RATE),
    "policy_rate": Quantity("Policy rate", _RATE),
    "inflation": Quantity("Inflation", _RATE),
    "finance_premium": Quantity("Finance premium", _RATE),
    "liquidity_premium": Quantity("Liquidity premium", _RATE),
    "contract_threshold": Quantity("Expected default threshold", "draw, mean 1"),
    "default_threshold": Quantity("Default threshold", "draw, mean 1"),
    "default_rate": Quantity("Default rate", "% of borrowers"),
    "expected_default_rate": Quantity("Expected default rate", "% of borrowers"),
}

PANELS = (
    Panel("Output", ("output",)),
    Panel("Investment", ("investment",)),
    Panel("Loans", ("loans",)),
    Panel("Capital ratio", ("capital_ratio",), limit="capital_requirement"),
    Panel("Policy rate and inflation", ("policy_rate", "inflation")),
    Panel("Default rate", ("default_rate",)),
    Panel("Net worth", ("net_worth",)),
    Panel("Bank equity", ("bank_equity",)),
    Panel("Chance of bank default", ("bank_default_probability",)),
    Panel("Real rates", ("loan_rate", "funding_rate", "deposit_rate")),
    Panel("Price of capital", ("capital_price",)),
    Panel("Consumption", ("consumption",)),
)

MARKETS = (
    MarketSeries("Loans", "loan_rate", "loans", "credit_refused"),
    MarketSeries("Deposits", "deposit_rate", "deposits"),
    MarketSeries("New capital", "capital_price", "investment"),
    MarketSeries("Labour", "wage", "hours"),
    MarketSeries("Wholesale goods", "wholesale_price", "output"),
)
