"""The aggregates' names in words, their units and their figures."""

from abm.core.display import MarketSeries, Panel, Quantity
from abm.core.graph import NETWORK_SERIES

_GOODS = "goods per household"
_RATE = "% a year"
_RATIO = "% of weighted assets"

SERIES = {
    "loans": Quantity("Loans", _GOODS),
    "credit_refused": Quantity("Demand left unmet at the loan rate", _GOODS, flow=True),
    "output": Quantity("Output", _GOODS, flow=True),
    "consumption": Quantity("Consumption", _GOODS, flow=True),
    "net_worth": Quantity("Net worth", _GOODS),
    "entrepreneurs": Quantity("Entrepreneurs", "% of households"),
    "loan_threshold": Quantity("Loan threshold", "goods"),
    "deposits": Quantity("Deposits", _GOODS),
    "bills": Quantity("The fund's bills", _GOODS),
    "bank_equity": Quantity("Bank capital", _GOODS),
    "branch_capacity": Quantity("Merchant banks' capacity next year", _GOODS),
    "capital_ratio": Quantity("Merchant banks' ratio", _RATIO),
    "capital_requirement": Quantity("Requirement", _RATIO),
    "buffer_requirement": Quantity("Buffers", _RATIO),
    "credit_gap": Quantity("Credit gap", "% of output"),
    "deposit_bank_capital": Quantity("Deposit banks' capital", "% of assets"),
    "capital_to_assets": Quantity("All banks' capital", "% of assets"),
    "return_on_equity": Quantity("Return on bank capital", _RATE),
    "bond_rate": Quantity("Bond rate", _RATE),
    "deposit_rate": Quantity("Deposit rate", _RATE),
    "interbank_rate": Quantity("Interbank rate", _RATE),
    "loan_rate": Quantity("Loan rate", _RATE),
    "loan_spread": Quantity("Loan spread", _RATE),
    "margin": Quantity("Expected margin", _RATE),
    "default_rate": Quantity("Default rate", "% of borrowers"),
    "loss_rate": Quantity("Loan losses", "% of loans"),
    "failures": Quantity("Bank failures", "banks", flow=True, rare=True),
    "knock_on_failures": Quantity("Of which knock-on", "banks", flow=True, rare=True),
    "open_banks": Quantity("Open banks", "banks", rare=True),
    "interbank_loans": Quantity("Interbank loans", _GOODS),
    "last_resort_loans": Quantity("Central bank loans", _GOODS),
    "interbank_losses": Quantity("Interbank losses", _GOODS, flow=True, rare=True),
    "fire_sale_loss": Quantity("Fire-sale loss", "% of securities", rare=True),
    "public_cost": Quantity("The public", _GOODS, flow=True, rare=True),
    "bailed_in": Quantity("Depositors", _GOODS, flow=True, rare=True),
    "fund_return": Quantity("Return to savers", _RATE),
    "levy": Quantity("Levy", "% of wages and benefits", rare=True),
} | NETWORK_SERIES

PAYOUT_NOTE = (
    "Inside the buffer, payouts are limited to a share of normal earnings and not of the last "
    "year's profit. So a bank there may pay a dividend after a loss."
)
_INCOME_FROM_OUTSIDE = (
    "Consumption is above output because benefits, pensions and the interest on bills and "
    "securities are paid from outside the model."
)
_REFUSED = (
    "Refused is the demand for loans that banks leave unmet at the going rate. Households that log "
    '"loan refused" are not in it: all active ones apply, and the screen picks the borrowers.'
)

PANELS = (
    Panel("Loans", ("loans",)),
    Panel("Loan rate over the bond rate", ("loan_spread",)),
    Panel("Bank failures", ("failures", "knock_on_failures")),
    Panel("Capital ratio", ("capital_ratio",), limit="capital_requirement"),
    Panel("Return to savers", ("fund_return",)),
    Panel("Consumption", ("consumption",), note=_INCOME_FROM_OUTSIDE),
    Panel("Default rate", ("default_rate",)),
    Panel("Rates", ("loan_rate", "interbank_rate", "bond_rate")),
    Panel("Who pays for failures", ("public_cost", "bailed_in", "interbank_losses")),
    Panel("Output", ("output",), note=_INCOME_FROM_OUTSIDE),
    Panel("Net worth", ("net_worth",)),
    Panel("Buffers above the requirement", ("buffer_requirement",), note=PAYOUT_NOTE),
)
NETWORK_PANELS = (
    Panel("Links", ("links",)),
    Panel("Wholesale funding", ("interbank_loans", "last_resort_loans")),
    Panel("Interbank losses", ("interbank_losses",)),
    Panel("Fire-sale loss", ("fire_sale_loss",)),
)
MARKETS = (
    MarketSeries("Loans", "loan_rate", "loans", "credit_refused", _REFUSED),
    MarketSeries("Interbank", "interbank_rate", "interbank_loans", "last_resort_loans"),
    MarketSeries("Deposits", "deposit_rate", "deposits"),
    MarketSeries("Bills", "bond_rate", "bills"),
)
