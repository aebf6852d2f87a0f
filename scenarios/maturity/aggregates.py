"""The aggregates of the maturity economy: their labels, figures and values."""

from collections.abc import Iterator

from abm.core.display import MarketSeries, Panel, Quantity
from abm.scenarios.maturity.clearing import Credit
from abm.scenarios.maturity.institutions import BankingSector
from abm.scenarios.maturity.kernels.step import Holdings, Production, Terms
from abm.scenarios.maturity.parameters import MaturityParameters
from abm.scenarios.maturity.rules import ratios
from abm.scenarios.maturity.shocks import NONE

_GOODS = "goods per household"
_RATE = "% a year"
_LOANS = "% of opening loans"
_RETURN = "goods per project"
_INDEX = "index from 0 to 1"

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


def measure(economy: BankingSector, credit: Credit, held: Holdings) -> dict[str, float]:
    """Return the year's series, with stocks and flows as means per household."""
    terms = credit.terms
    flows = credit.flows._replace(
        entrants_return=held.entrants_return, loans=held.loan, interest_due=held.contract_rate
    )
    sums = credit.earned | {
        "loans": held.loan,
        "deposits": held.deposit,
        "output": flows.output,
        "loans_refused": held.refused,
    }
    return (
        {name: value / economy.population.size for name, value in sums.items()}
        | {name: float(value) for name, value in ratios(flows, terms.shock).items()}
        | credit.thresholds
        | {
            "shock": terms.shock,
            "gap": credit.gap,
            "extra_saving": terms.extra_saving,
            "loan_rate": economy.bank.loan_rate,
            "deposit_rate": terms.deposit_rate,
        }
    )


def doubts(p: MaturityParameters, terms: Terms, produced: Production) -> Iterator[str]:
    """Yield the ways in which the year lies outside what the rules were solved for."""
    if produced.beyond_rules:
        yield (
            f"{produced.beyond_rules:,.0f} of the loans have a rate beyond those for which rules "
            "were solved, so their thresholds are extended in a straight line"
        )
    if abs(terms.opening_gap) > p.gap_limit and terms.state != NONE and not p.floating:
        yield (
            f"the gap of {terms.opening_gap:.1%} is beyond the grid on which rules were solved, so "
            "those at its edge are used (raise gap_limit to avoid it)"
        )
