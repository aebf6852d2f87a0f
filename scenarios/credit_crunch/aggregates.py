"""The aggregates of the credit-crunch economy: their names in words, units and figures."""

from abm.core.display import MarketSeries, Panel, Quantity

_GOODS, _RATE, _PEOPLE = "goods per household", "% a year", "% of households"

SERIES = {
    "low_shock": Quantity("Low shock", "1 if Low"),
    "counter": Quantity("Counter of Low shocks", "1 to 5"),
    "loans": Quantity("Loans", _GOODS),
    "deposits": Quantity("Deposits", _GOODS),
    "bank_equity": Quantity("Bank equity", _GOODS),
    "bonds": Quantity("Bonds", _GOODS),
    "fund_assets": Quantity("Fund assets", _GOODS),
    "loan_rate": Quantity("Loan rate", _RATE),
    "deposit_rate": Quantity("Deposit rate", _RATE),
    "bond_rate": Quantity("Bond rate", _RATE),
    "equity_return": Quantity("Promised return", _RATE),
    "realised_equity_return": Quantity("Realised return", _RATE),
    "fund_return": Quantity("Fund return", _RATE),
    "default_rate": Quantity("Default rate", "% of entrepreneurs"),
    "loss_rate": Quantity("Expected loss", "% of loans"),
    "entrepreneurs": Quantity("Entrepreneurs", _PEOPLE),
    "unemployed": Quantity("Unemployed", _PEOPLE),
    "retired": Quantity("Retired", _PEOPLE),
    "loan_threshold": Quantity("Loan threshold", "net worth, in goods"),
    "average_loan": Quantity("Average loan", "goods"),
    "loans_refused": Quantity("Loans refused", _GOODS, flow=True),
    "net_worth": Quantity("Net worth", _GOODS),
    "consumption": Quantity("Consumption", _GOODS, flow=True),
    "output": Quantity("Output", _GOODS, flow=True),
    "dividends": Quantity("Dividends", _GOODS, flow=True),
    "capital_ratio": Quantity("Capital ratio", "% of loans"),
    "capital_requirement": Quantity("Requirement", "% of loans"),
}

PANELS = (
    Panel("Loans", ("loans",)),
    Panel("Entrepreneurs", ("entrepreneurs",)),
    Panel("Loan threshold", ("loan_threshold",)),
    Panel("Interest rates", ("loan_rate", "bond_rate", "deposit_rate")),
    Panel("Default rate", ("default_rate",)),
    Panel("Bank capital", ("capital_ratio",), limit="capital_requirement"),
    Panel("Deposits", ("deposits",)),
    Panel("Bank equity", ("bank_equity",)),
    Panel("Bonds", ("bonds",)),
    Panel("Average loan", ("average_loan",)),
    Panel("Household net worth", ("net_worth",)),
    Panel("Output and consumption", ("output", "consumption")),
)

MARKETS = (
    MarketSeries("Loans", "loan_rate", "loans", "loans_refused"),
    MarketSeries("Deposits", "deposit_rate", "deposits"),
    MarketSeries("Bank equity", "equity_return", "bank_equity"),
    MarketSeries("Bonds", "bond_rate", "bonds"),
)
