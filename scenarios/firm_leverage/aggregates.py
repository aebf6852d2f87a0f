"""The aggregates of the firm-leverage economy: their names in words, units and figures."""

from collections.abc import Sequence
from typing import Any

from abm.core.display import MarketSeries, Panel, Quantity
from abm.scenarios.firm_leverage.shocks import Times

_GOODS, _RATE, _FIRMS = "goods per firm", "% a quarter", "% of firms"
CLASSES = ("share_k_1_2", "share_k_2_3", "share_k_3_4", "share_k_above_4")

SERIES = {
    "productivity": Quantity("Productivity", "output of a unit of capital"),
    "output": Quantity("Output", _GOODS, flow=True),
    "capital": Quantity("Capital", "units per firm"),
    "capital_price": Quantity("Price of capital", "goods"),
    "capital_expenditure": Quantity("Firms' assets", _GOODS),
    "net_worth": Quantity("Net worth", _GOODS),
    "loans": Quantity("Loans", _GOODS),
    "credit_refused": Quantity("Credit refused", _GOODS, flow=True),
    "firm_deposits": Quantity("Firms' deposits", _GOODS),
    "deposits": Quantity("Deposits", _GOODS),
    "outside_deposits": Quantity("Deposits from outside", _GOODS),
    "bank_equity": Quantity("Bank equity", _GOODS),
    "capital_ratio": Quantity("Capital ratio", "% of loans"),
    "capital_requirement": Quantity("Requirement", "% of weighted loans"),
    "risk_weight": Quantity("Borrowers' risk weight", "%"),
    "loan_rate": Quantity("Required return on loans", _RATE),
    "deposit_rate": Quantity("Deposit rate", _RATE),
    "equity_return": Quantity("Return on bank equity", _RATE),
    "default_rate": Quantity("Default rate", _FIRMS),
    "default_threshold": Quantity("Default threshold", "draw, mean 1"),
    "finance_premium": Quantity("Finance premium", "times the required return"),
    "assets_to_net_worth": Quantity("Leverage", "assets over net worth"),
    "debt_to_assets": Quantity("Borrowers' debt", "% of assets"),
    "borrower_share": Quantity("Borrowers", _FIRMS),
    "share_k_1_2": Quantity("1 to 2", _FIRMS),
    "share_k_2_3": Quantity("2 to 3", _FIRMS),
    "share_k_3_4": Quantity("3 to 4", _FIRMS),
    "share_k_above_4": Quantity("Above 4", _FIRMS),
    "credit_shortfall": Quantity("Credit shortfall", _GOODS, flow=True),
    "bank_profit": Quantity("Bank's profit", _GOODS, flow=True),
    "household_consumption": Quantity("Household's consumption", _GOODS, flow=True),
    "entrepreneur_consumption": Quantity("Entrepreneurs' consumption", _GOODS, flow=True),
}

PANELS = (
    Panel("Loans", ("loans",)),
    Panel("Output", ("output",)),
    Panel("Required return on loans", ("loan_rate",)),
    Panel("Price of capital", ("capital_price",)),
    Panel("Bank equity over loans", ("capital_ratio",)),
    Panel("Credit shortfall, paid from outside", ("credit_shortfall",)),
    Panel("Firms' assets", ("capital_expenditure",)),
    Panel("Net worth", ("net_worth",)),
    Panel("Capital", ("capital",)),
    Panel("Default rate", ("default_rate",)),
    Panel("Firms by leverage", CLASSES),
    Panel("The bank's cost of funds", ("deposit_rate", "equity_return")),
)

MARKETS = (
    MarketSeries("Loans", "loan_rate", "loans", "credit_refused"),
    MarketSeries("Deposits", "deposit_rate", "deposits"),
    MarketSeries("Bank shares", "equity_return", "bank_equity"),
    MarketSeries("Capital", "capital_price", "capital_expenditure"),
)


def leverage_shares(above: Sequence[Any]) -> dict[str, Any]:
    """Return the shares of firms by class, given those with a leverage above 1, 2, 3 and 4."""
    within = (low - high for low, high in zip(above, [*above[1:], 0.0], strict=True))
    return {"borrower_share": above[0]} | dict(zip(CLASSES, within, strict=True))


def bank_figures(
    times: Times, loans: float, firm_deposits: float, equity: float
) -> dict[str, float]:
    """Return how the bank is funded, and at what rates."""
    return {
        "productivity": times.productivity,
        "deposits": loans - equity - firm_deposits,
        "bank_equity": equity,
        "capital_ratio": equity / loans if loans > 0.0 else 0.0,
        "deposit_rate": times.funding.deposit_return - 1.0,
        "equity_return": times.equity_return - 1.0,
    }
