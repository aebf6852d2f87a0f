"""What the commands, the report and the page show."""

import abm
from abm.extending import Chart, Finding, MarketSeries, Panel, Quantity, Views, histogram

_GOODS, _RATE = "goods per farmer", "% a year"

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


class VillageViews(Views):
    """Every figure is optional."""

    def distributions(self, economy: abm.Economy) -> list[Chart]:
        savings = economy.population.columns["savings"]
        bars = histogram({"Farmers": savings}, savings.mean())
        return [Chart("Savings", "goods", "% of farmers", bars)]


def replicate() -> list[Finding]:
    """With no paper to check, check the agents against the formula for the steady state."""
    economy = abm.load("village", shocks="none")
    economy.run(40)
    solved = economy.equilibrium.steady_state["savings"]
    lived = float(economy.aggregates["savings"].iloc[-1])
    return [
        Finding(
            id="savings",
            where="equilibrium.py",
            quantity="Mean savings after 40 years of rain",
            printed=round(solved, 3),
            value=lived,
            criterion="within 1%",
            status="reproduced" if abs(lived / solved - 1.0) < 0.01 else "not",
            reason="",
        )
    ]
