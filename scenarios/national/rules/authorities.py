"""What the central bank and the supervisor would do. They go by last quarter's figures."""

import numpy as np

from abm.agents.bank_books import Held
from abm.agents.bank_supervision import Rescue, Rulebook
from abm.core.behaviours.decisions import MonetaryStance
from abm.kernels.networks.runs import Run
from abm.policy.buffers import ReleasableBuffer
from abm.scenarios.national.rules.quarter import Quarter

_RATE_KEPT = 0.7
_REOPENING_DISTANCE = 0.03  # the least capital ratio above failure_ratio with which a bank reopens


def stance(quarter: Quarter) -> MonetaryStance:
    """Return the rate, 30% of the way to neutral less rate_response * extra unemployment."""
    p = quarter.p
    slack = quarter.past.unemployment - p.unemployment
    aim = quarter.normal.policy_rate - p.rate_response * slack / 4.0
    rate = _RATE_KEPT * quarter.past.policy_rate + (1.0 - _RATE_KEPT) * aim
    return MonetaryStance(max(rate, quarter.lowest_rate), p.last_resort)


def since_slump(quarter: Quarter) -> float:
    """Return the quarters since one opened with an output gap under release_gap."""
    past = quarter.past
    return 0.0 if past.output_gap < quarter.p.release_gap else past.since_slump + 1.0


def ruled_buffer(quarter: Quarter) -> float:
    """Return the countercyclical buffer: zero for two years from a slump, and then rebuilt."""
    rule = ReleasableBuffer(quarter.p.countercyclical_buffer)
    return rule(quarter.past.ruled_buffer, since_slump(quarter))


def rulebook(quarter: Quarter) -> Rulebook:
    """Return the quarter's rules. Risk weights are (recent / normal losses)^cyclicality higher."""
    p = quarter.p
    cycle = (quarter.past.loss_rate / quarter.normal.loss_rate) ** p.risk_weight_cyclicality
    return Rulebook(
        ratio=p.capital_requirement,
        minimum_ratios=p.minimum_ratios,
        fixed_buffers=p.conservation_buffer + p.systemic_buffer,
        countercyclical_buffer=ruled_buffer(quarter),
        leverage_requirement=p.leverage_requirement,
        loan_weights=cycle * quarter.traits.opening.loan_weight,
    )


def rescue(quarter: Quarter, held: Held, run: Run) -> Rescue:
    """Return the terms on which failed banks reopen: with half their usual headroom."""
    p = quarter.p
    halfway = held["capital_requirement"] + held["headroom"] / 2.0
    return Rescue(
        failed=run.failed,
        write_down=run.write_down,
        cost=run.failed * p.resolution_cost * held["loans"],
        reopening_ratio=np.maximum(halfway, p.failure_ratio + _REOPENING_DISTANCE),
        quarters=p.resolution_quarters,
    )
