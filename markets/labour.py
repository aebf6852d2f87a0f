"""A labour market that rations: firms name the jobs, and luck says who holds them."""

from typing import NamedTuple

from abm.core.ledger import Ledger

_MOST_IN_WORK = 0.98  # of those who could be


class Hiring(NamedTuple):
    """The jobs, and the chances of losing and of finding one that deliver them."""

    jobs: float
    lose: float
    find: float


class LabourMarket:
    """The wage moves slowly by its own rule, so the market clears in chances and not in price."""

    def __init__(self, employers: str, workers: str) -> None:
        self.employers = employers
        self.workers = workers

    @staticmethod
    def clear(wanted: float, employed: float, unemployed: float, turnover: float) -> Hiring:
        """Match workers with the jobs `wanted`. At least the share `turnover` lose theirs.

        But if that would leave jobs with nobody to fill them, fewer do.
        """
        jobs = min(wanted, _MOST_IN_WORK * (employed + unemployed))
        kept = max(min((1.0 - turnover) * employed, jobs), jobs - unemployed)
        lose = 1.0 - kept / employed if employed else 0.0
        find = (jobs - kept) / unemployed if unemployed else 0.0
        return Hiring(jobs, lose, find)

    def pay(self, ledger: Ledger, earnings: float) -> None:
        """Pay for a period's work."""
        ledger.pay(self.employers, self.workers, earnings)
