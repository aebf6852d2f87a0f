"""The aggregates of the national economy: their names in words, units and figures."""

from abm.core.display import MarketSeries, Panel, Quantity
from abm.core.graph import NETWORK_SERIES

_SHARE = "% of a normal quarter's output"
_RATE = "% a quarter"
_PRICE = "% of the opening price"

SERIES = {
    "output": Quantity("Output", _SHARE, flow=True),
    "consumption": Quantity("Consumption", _SHARE, flow=True),
    "investment": Quantity("Investment", _SHARE, flow=True),
    "government": Quantity("Government", _SHARE, flow=True),
    "bank_costs": Quantity("Banks' running costs", _SHARE, flow=True),
    "net_exports": Quantity("Net exports", _SHARE, flow=True),
    "exports": Quantity("Exports", _SHARE, flow=True),
    "imports": Quantity("Imports", _SHARE, flow=True),
    "consumer_spending": Quantity("Consumer spending in money", _SHARE, flow=True),
    "plant_built": Quantity("Plant built", _SHARE, flow=True),
    "unemployment": Quantity("Unemployment", "% of workers"),
    "firms": Quantity("Firms", "% of households"),
    "wage": Quantity("Wage", _SHARE),
    "net_worth": Quantity("Households' wealth", _SHARE),
    "goods_price": Quantity("Price of home goods", _PRICE),
    "plant_price": Quantity("Price of plant", _PRICE),
    "foreign_demand": Quantity("Foreign demand", "logarithm, over normal"),
    "fund_return": Quantity("Return to savers", _RATE),
    "public_debt": Quantity("Public debt", _SHARE),
    "loans": Quantity("All loans", _SHARE),
    "bank_loans": Quantity("Banks' loans", _SHARE),
    "new_loans": Quantity("New loans", _SHARE, flow=True),
    "deposits": Quantity("Deposits", _SHARE),
    "bank_equity": Quantity("Banks' equity", _SHARE),
    "capital_ratio": Quantity("Capital ratio", "% of weighted assets"),
    "capital_requirement": Quantity("Required, with buffers", "% of weighted assets"),
    "liquidity_ratio": Quantity("Liquidity ratio", "% of stressed outflows"),
    "policy_rate": Quantity("Policy rate", _RATE),
    "deposit_rate": Quantity("Deposit rate", _RATE),
    "loan_rate": Quantity("Loan rate", _RATE),
    "loan_spread": Quantity("Loan spread", _RATE),
    "default_rate": Quantity("Default rate", "% of firms a quarter"),
    "loan_losses": Quantity("Loan losses", "% of loans a quarter"),
    "dividends": Quantity("Dividends", _SHARE, flow=True),
    "new_shares": Quantity("New shares", _SHARE, flow=True, rare=True),
    "return_on_equity": Quantity("Return on banks' equity", _RATE),
    "securities_price": Quantity("Price of securities", _PRICE),
    "withdrawals": Quantity("Withdrawals", _SHARE, flow=True, rare=True),
    "central_bank_loans": Quantity("Central bank loans", _SHARE, rare=True),
    "failures": Quantity("Bank failures", "banks", flow=True, rare=True),
    "interbank_loans": Quantity("Loans between the banks", _SHARE),
    "interbank_losses": Quantity("Interbank losses", _SHARE, flow=True, rare=True),
    "public_cost": Quantity("Cost to the treasury", _SHARE, flow=True, rare=True),
    "links": NETWORK_SERIES["links"],
    "density": NETWORK_SERIES["density"],
    "core_banks": Quantity("Banks in the core", "banks"),
    "tiering_error": Quantity("Tiering error", "errors per link; 0 is perfect"),
    "assortativity": Quantity("Assortativity", "correlation of degrees"),
    "links_kept": Quantity("Links kept for a year", "% of links"),
}

_FUND_LENDS = "When banks' loans grow dear, the fund lends too, and buys loans from banks in a run."
_MARKED = "Securities are marked to market, so a fall in their price shows at once."

PANELS = (
    Panel("Output", ("output",)),
    Panel("Unemployment", ("unemployment",)),
    Panel(
        "Capital ratio of all banks", ("capital_ratio",), limit="capital_requirement", note=_MARKED
    ),
    Panel("Loans to firms", ("bank_loans", "loans"), note=_FUND_LENDS),
    Panel("Spread on new loans", ("loan_spread",)),
    Panel("Bank failures", ("failures",)),
    Panel("Loan losses", ("loan_losses",)),
    Panel("Consumption", ("consumption",)),
    Panel("Investment", ("investment",)),
    Panel("Rates", ("loan_rate", "deposit_rate", "policy_rate")),
    Panel("Banks' payouts", ("dividends", "new_shares")),
    Panel("Price of securities", ("securities_price",)),
)
NETWORK_PANELS = (
    Panel("Runs", ("withdrawals", "central_bank_loans")),
    Panel("Who pays for failures", ("interbank_losses", "public_cost")),
    Panel("Links", ("links",)),
    Panel("Banks in the core", ("core_banks",)),
)
MARKETS = (
    MarketSeries("New loans", "loan_rate", "new_loans"),
    MarketSeries("Deposits", "deposit_rate", "deposits"),
    MarketSeries("Interbank", "policy_rate", "interbank_loans"),
    MarketSeries("Plant", "plant_price", "plant_built"),
    MarketSeries("Goods", "goods_price", "output"),
)
