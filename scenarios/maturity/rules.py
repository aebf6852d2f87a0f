"""The bank's rule for its rates, and its accounts, for a continuum and for agents alike."""

from typing import NamedTuple, Self

import numpy as np

from abm.kernels.arrays import Numeric
from abm.scenarios.maturity.kernels.loan_book import Flows
from abm.scenarios.maturity.parameters import MaturityParameters


class RateRule(NamedTuple):
    """The steady-state rates and their responses; equations (9) and (10).

    `sign` is 1 in High, -1 in Low and 0 with no shock, when the steady-state rates hold.
    Arguments may be arrays.
    """

    loan_rate: float
    deposit_rate: float
    loan_rate_shock_response: float = 0.0
    loan_rate_gap_response: float = 0.0
    deposit_rate_shock_response: float = 0.0
    deposit_rate_gap_response: float = 0.0

    @classmethod
    def given(cls, parameters: MaturityParameters, loan_rate: float) -> Self:
        """Return the rule in the parameters. A floating rate follows the shock and needs none."""
        responses = () if parameters.floating else cls._fields[2:]
        return cls(loan_rate, parameters.deposit_rate, *(getattr(parameters, n) for n in responses))

    def on_loans(self, sign: Numeric, gap: Numeric) -> Numeric:
        """Return the rate on new loans, before any floating with the shock."""
        leaning = abs(sign) * self.loan_rate_gap_response * gap
        return self.loan_rate + self.loan_rate_shock_response * sign + leaning

    def on_deposits(self, sign: Numeric, gap: Numeric) -> Numeric:
        """Return the deposit rate."""
        leaning = abs(sign) * self.deposit_rate_gap_response * gap
        return self.deposit_rate + self.deposit_rate_shock_response * sign + leaning


def earnings(
    parameters: MaturityParameters, flows: Flows, funding_cost: Numeric
) -> dict[str, Numeric]:
    """Return the bank's costs and its profit; equation (8)."""
    losses = parameters.default_loss * flows.defaults - flows.seized
    monitoring = parameters.monitoring_cost * flows.inspections
    return {
        "credit_losses": losses,
        "monitoring_spending": monitoring,
        "bank_profit": flows.interest - losses - monitoring - funding_cost,
    }


def ratios(flows: Flows, shock: Numeric) -> dict[str, Numeric]:
    """Return the series that are means over loans. A mean over none is 0."""
    return {
        "book_rate": _mean(flows.interest_due, flows.loans),
        "entry_rate": _mean(flows.entrants, flows.producers),
        "default_rate": _mean(flows.defaults, flows.producers),
        "orderly_exit_rate": _mean(flows.orderly_exits, flows.producers),
        "recall_rate": _mean(flows.recalls, flows.producers),
        "productivity": _mean(flows.output, flows.producers),
        "endogenous_productivity": _mean(flows.output - shock * flows.producers, flows.producers),
        "entrant_return": _mean(flows.entrants_return, flows.entrants),
    }


def _mean(total: Numeric, count: Numeric) -> Numeric:
    return total / np.where(count > 0.0, count, np.inf) + 0.0


def positions(loans: float, deposits: float, equity: float) -> dict[str, float]:
    """Return the bank's balance sheet, closed by what it borrows or lends outside."""
    spare = deposits + equity - loans
    return {
        "assets": loans + max(spare, 0.0),
        "loans": loans,
        "deposits": deposits,
        "equity": equity,
        "lent_outside": max(spare, 0.0),
        "borrowed_outside": max(-spare, 0.0) + 0.0,
        "capital_ratio": equity / loans if loans else 1.0,
    }
