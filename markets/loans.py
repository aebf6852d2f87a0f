"""A loan market that rations: applicants are served in order of score until the money ends."""

import math

import numpy as np

from abm.kernels.arrays import Floats
from abm.kernels.markets.ranking import Cutoff, Ranking
from abm.markets.market import Market


class LoanMarket(Market):
    """Its outcome is a cut-off, from which each applicant can tell whether it was served.

    Applicants write their orders into `scores` and `requests`; minus infinity is no order.
    """

    def __init__(self, issuer: str, holder: str, places: int) -> None:
        super().__init__("loans", issuer, holder)
        self.scores: Floats = np.empty(places)
        self.requests: Floats = np.empty(places)
        self.cutoff = Cutoff(math.inf, 0, 0.0, 0)

    def rank(self, lowest_score: float, expected_score: float, spread: float) -> None:
        """Take the orders. `expected_score` and `spread` only say where to look first."""
        self._lowest_score = lowest_score
        self._ranking = Ranking(self.scores, self.requests, lowest_score, expected_score, spread)

    def clear(self, limit: float) -> Cutoff:
        """Serve applicants, stopping before the first who would take lending past `limit`."""
        self.cutoff = self._ranking.serve(limit)
        return self.cutoff

    @property
    def threshold(self) -> float:
        """What a loan took, where a score is the logarithm of it.

        It is the lowest acceptable if nobody acceptable was turned down, and the best on offer
        if everyone was.
        """
        if self.cutoff.served == self._ranking.eligible:
            return math.exp(self._lowest_score)
        return math.exp(self.cutoff.score if self.cutoff.served else self.scores.max())
