"""Firms of the solved economy sorted into classes, at rest and when a shock strikes."""

from collections.abc import Iterable

import numpy as np

from abm.kernels.arrays import Floats
from abm.scenarios.firm_leverage.equilibrium import FirmLeverageEquilibrium
from abm.scenarios.firm_leverage.kernels.price_rule import Outcomes
from abm.scenarios.firm_leverage.shocks import SHOCKS, deviations_through
from abm.scenarios.firm_leverage.solver import continuum
from abm.scenarios.firm_leverage.solver.price_rule import Bidding


class CrossSection:
    """Every node and draw as a firm with a weight, at the end of one quarter."""

    def __init__(self, rules: FirmLeverageEquilibrium, experiment: str | None = None) -> None:
        """Take a normal quarter, or the first of an experiment."""
        bidding = Bidding(rules.grid)
        now = rules.normal
        if experiment:
            (deviations,) = deviations_through(rules.parameters, SHOCKS.histories[experiment][:1])
            now = rules.quarter(bidding, deviations)
        self.ends: Outcomes = continuum.live(bidding, rules.normal, now)
        # The grid overstates how far firms' capital differs, so all are given the usual stock.
        usual = np.arange(len(rules.mass)) == rules.mass.sum(axis=1).argmax()
        self.weights = np.outer(usual, rules.opening[0])[..., None] * rules.grid.chances
        self.assets = self.ends.price * self.ends.capital
        self.loan = np.maximum(self.assets - self.ends.net_worth, 0.0)
        self.leverage = self.assets / self.ends.net_worth


def class_means(by: Floats, weights: Floats, values: Iterable[Floats], classes: int = 10) -> Floats:
    """Sort firms by `by` into classes of equal weight, and return each class's mean values.

    The result has a row for each of `values`. Firms that tie stay in one class.
    """
    levels = np.linspace(0.0, 1.0, classes + 1)[1:-1]
    edges = np.quantile(by.ravel(), levels, weights=weights.ravel(), method="inverted_cdf")
    member = np.searchsorted(edges, by).ravel()
    size = np.bincount(member, weights.ravel())
    sums = np.array([np.bincount(member, (weights * each).ravel()) for each in values])
    return np.asarray(sums[:, size > 1e-9] / size[size > 1e-9])
