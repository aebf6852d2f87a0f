"""The aggregates of the maturity economy: their names in words, units and figures."""

from abm.core.display import MarketSeries, Panel, Quantity

_GOODS, _RATE, _LOANS = "goods per household", "% a year", "% of opening loans"
_RETURN, _INDEX = "goods per project", "index from 0 to 1"

SERIES = {
    "shock": Quantity("Shock", _RETURN),
    "loans": Quantity("Loans", _GOODS),
    "deposits": Quantity("Deposits", _GOODS),
    "extra_saving": Quantity("Extra saving", _GOODS),
    "gap": Quantity("Funding gap", "% of balanced loans"),
    "loan_rate": Quantity("Loan rate", _RATE),
    "book_rate": Quantity("Mean rate on all loans", _RATE),
    "deposit_rate": Quantity("Deposit rate", _RATE),
    "entry_rate": Quantity("Entry rate", _LOANS),
    "default_rate": Quantity("Default rate", _LOANS),
    "orderly_exit_rate": Quantity("Repaid", _LOANS),
    "recall_rate": Quantity("Recalled", _LOANS),
    "loans_refused": Quantity("Loans refused", _GOODS, flow=True),
    "output": Quantity("Output", _GOODS, flow=True),
    "productivity": Quantity("Productivity", _RETURN),
    "endogenous_productivity": Quantity("Endogenous productivity", _RETURN),
    "entrant_return": Quantity("Entrants' return", _RETURN),
    "credit_losses": Quantity("Credit losses", _GOODS, flow=True),
    "monitoring_spending": Quantity("Monitoring", _GOODS, flow=True),
    "bank_profit": Quantity("Bank profit", _GOODS, flow=True),
    "default_threshold": Quantity("Default", _INDEX),
    "exit_threshold": Quantity("Exit", _INDEX),
    "covenant_threshold": Quantity("Covenant", _INDEX),
    "entry_threshold": Quantity("Entry threshold", _INDEX),
}

PANELS = (
    Panel("Funding gap", ("gap",)),
    Panel("Default rate", ("default_rate",)),
    Panel("Interest rates", ("loan_rate", "deposit_rate")),
    Panel("Output", ("output",)),
    Panel("Bank profit", ("bank_profit",)),
    Panel("Endogenous productivity", ("endogenous_productivity",)),
    Panel("Loans and deposits", ("loans", "deposits")),
    Panel("Entry rate", ("entry_rate",)),
    Panel("Other exits", ("orderly_exit_rate", "recall_rate")),
    Panel("Productivity", ("productivity",)),
    Panel("Entry threshold", ("entry_threshold",)),
    Panel(
        "Thresholds on a new loan", ("default_threshold", "exit_threshold", "covenant_threshold")
    ),
)

MARKETS = (
    MarketSeries("Loans", "loan_rate", "loans", "loans_refused"),
    MarketSeries("Deposits", "deposit_rate", "deposits"),
)
