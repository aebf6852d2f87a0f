"""The series: their labels, figures and values."""

from abm.extending import MarketSeries, Panel, Quantity
from abm_village.institutions import VillageAgents

_GOODS = "goods per farmer"
_RATE = "% a year"

SERIES = {
    "savings": Quantity("Savings", _GOODS),
    "loans": Quantity("Loans", _GOODS),
    "loans_refused": Quantity("Loans refused", _GOODS, flow=True),
    "deposits": Quantity("Deposits", _GOODS),
    "bank_equity": Quantity("Bank equity", _GOODS),
    "capital_ratio": Quantity("Capital ratio", "% of loans"),
    "loan_rate": Quantity("Loan rate", _RATE),
    "deposit_rate": Quantity("Deposit rate", _RATE),
    "default_rate": Quantity("Default rate", "% of farmers"),
    "output": Quantity("Output", _GOODS, flow=True),
}
PANELS = tuple(
    Panel(SERIES[name].label, (name,))
    for name in ("loans", "output", "default_rate", "bank_equity", "savings", "loans_refused")
)
MARKETS = (MarketSeries("Loans", "loan_rate", "loans", "loans_refused"),)


def measure(
    economy: VillageAgents, farmers: dict[str, float], asked: float, harvest: float
) -> dict[str, float]:
    """Return the bank's ratios, and sums over the agents as means per farmer."""
    bank = economy.bank
    size = economy.population.size
    totals = {
        "savings": farmers["savings"],
        "loans": farmers["loan"],
        "loans_refused": asked - bank.loans,
        "deposits": bank.deposits,
        "bank_equity": bank.equity,
        "output": size + harvest,
    }
    ratios = ("capital_ratio", "loan_rate", "deposit_rate", "default_rate")
    means = {name: total / size for name, total in totals.items()}
    return means | {name: getattr(bank, name) for name in ratios}
