"""A solved interbank economy, read as the paper reads it: responses, moments and losses."""

from functools import cached_property
from types import SimpleNamespace

import numpy as np

from abm.kernels.solvers.linear import scales
from abm.kernels.solvers.linear_series import covariance, filtered_moments
from abm.scenarios.interbank.equilibrium import InterbankEquilibrium

RATES = ("loan_rate", "interbank_rate", "deposit_rate")
REPAYMENTS = ("firm_repayment", "bank_repayment")
MEASURED = (
    *RATES,
    *REPAYMENTS,
    *("loans", "interbank_borrowing", "interbank_loans", "deposits", "bank_equity"),
    *("bank_profit", "output", "consumption", "investment", "hours"),
)
LIQUIDITY_RESPONSES = (0, 5, 10, 25, 50, 100, 200)


class Solution:
    """An equilibrium, with the readings that the claims and figures need."""

    def __init__(self, rules: InterbankEquilibrium) -> None:
        self.p = rules.parameters
        self.rules = rules
        self.steady = SimpleNamespace(**self.rules.steady_state)

    def response(self, shock: str, quarters: int = 9) -> SimpleNamespace:
        """Return responses to one standard deviation: rates in points, all else in percent."""
        moved = self.rules.deviations([shock, *["none"] * (quarters - 1)])
        return SimpleNamespace(**{name: 100.0 * d / self._unit(name) for name, d in moved.items()})

    @cached_property
    def moments(self) -> dict[str, SimpleNamespace]:
        """Each series' filtered deviation and correlation against output, and autocorrelation."""
        shared = self.p.shock_correlation
        impact = self.rules.impact_per_sd @ np.array([[1.0, 0.0], [shared, np.sqrt(1 - shared**2)]])
        names = list(MEASURED)
        measured = ["output_lead" if name == "output" else name for name in names]
        loadings = [
            self.rules.loadings[n] / self._unit(n) * (4 if n in RATES else 1) for n in measured
        ]
        both, lagged = filtered_moments(self.rules.tables["transition"], impact, np.array(loadings))
        sd = np.sqrt(np.diag(both))
        output = names.index("output")
        together = both / np.outer(sd, sd)
        return {
            name: SimpleNamespace(
                variance=both[at, at],
                sd=sd[at] / sd[output],
                corr=together[at, output],
                auto=lagged[at] / both[at, at],
                with_loan_rate=together[at, 0],
            )
            for at, name in enumerate(names)
        }

    def after_book_shocks(self, name: str, discount: float = 1.0) -> float:
        """Return the discounted sum of a variable's squared response to a book shock."""
        transition = np.sqrt(discount) * self.rules.tables["transition"]
        scale = scales(self.rules.steady)
        spread = covariance(
            transition * scale / scale[:, None], self.rules.impact_per_sd[:, 1:] / scale[:, None]
        )
        loading = self.rules.loadings[name] * scale
        return float(loading @ spread @ loading)

    def loss(self, name: str) -> float:
        """Return section 5.2's loss from a variable, in its response's units, squared."""
        return (
            self.after_book_shocks(name, self.p.discount_factor) * (100.0 / self._unit(name)) ** 2
        )

    def _unit(self, name: str) -> float:
        in_points = name in (*RATES, *REPAYMENTS, "liquidity_injection") or "default_rate" in name
        return 1.0 if in_points else float(getattr(self.steady, name))
