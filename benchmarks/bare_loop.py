"""A peer: only the arithmetic of a credit-crunch household, in bare numba.

It is handed the year's prices and cut-off, and updates the two columns on which the future
depends. It has no market, ledger, tape, sums or record of what happened. It uses the economy's
own draws and saving table, so that its result can be checked to the last bit.
"""

import numba
import numpy as np

from abm.kernels.arrays import Flags, Floats
from abm.kernels.households.life_cycle import Terms
from abm.kernels.households.saving import saved_from
from abm.kernels.sampling.draws import log, stream_key, uniform

SCREEN, JOB, PROJECT, AGEING = 2, 3, 4, 5
PIECE = 1024


@numba.njit(error_model="numpy")
def _live(first: int, wealth: Floats, retired: Flags, t: Terms, rules: Floats) -> None:
    # Short loops, because the compiler vectorises those: one long loop is a slower peer.
    screen, job = stream_key(t.seed, t.period, SCREEN), stream_key(t.seed, t.period, JOB)
    project, ageing = stream_key(t.seed, t.period, PROJECT), stream_key(t.seed, t.period, AGEING)
    score, cash = np.empty(wealth.size), np.empty(wealth.size)
    for i in range(wealth.size):
        draw = uniform(screen, first + i + 1)
        score[i] = log(draw / (1.0 - draw))
    for i in range(wealth.size):
        score[i] = log(wealth[i]) + t.screening_noise * score[i]
    for i in range(wealth.size):
        tie = (score[i] == t.cutoff_score) & (first + i <= t.cutoff_row)
        borrows = ((score[i] > t.cutoff_score) | tie) & (wealth[i] > 0.0) & (not retired[i])
        jobless = (uniform(job, first + i + 1) < t.unemployment_chance) & (not borrows)
        draw = uniform(project, first + i + 1)
        earned = t.top_return if draw > 1.0 - t.top_chance else t.middle_return
        earned = t.lowest_return if draw < t.lowest_chance else earned
        left = (1.0 + t.leverage) * (1.0 + earned) - t.leverage * (1.0 + t.loan_rate)
        stake = min(wealth[i], t.largest_stake) * borrows
        paid = t.benefit if jobless | retired[i] else t.labour_income
        paid += left * stake - t.account_fee
        paid = t.minimum_consumption if borrows & (left < 0.0) else paid
        cash[i] = paid + (1.0 + t.fund_return) * (wealth[i] - stake)
    for i in range(wealth.size):
        wealth[i] = saved_from(cash[i], rules, int(retired[i]), t.top_cash)
    for i in range(wealth.size):
        draw = uniform(ageing, first + i + 1)
        dies = retired[i] & (draw < t.death_chance)
        retired[i] = (retired[i] | (draw < t.retirement_chance)) & (not dies)
        wealth[i] *= not dies


@numba.njit(parallel=True)
def live(wealth: Floats, retired: Flags, terms: Terms, rules: Floats) -> None:
    """Take every household through one year, in place."""
    for piece in numba.prange(-(-wealth.size // PIECE)):
        first = np.int64(piece) * PIECE
        _live(first, wealth[first : first + PIECE], retired[first : first + PIECE], terms, rules)
