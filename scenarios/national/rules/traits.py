"""What is inferred about each bank from its opening balance sheet, so that it starts at rest."""

from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Flags, Floats
from abm.kernels.banks.sheets import Sheets
from abm.kernels.networks.runs import RunTerms, run_margin
from abm.kernels.sampling.draws import exponentials, fill_stratified, stream_key
from abm.kernels.sampling.normal import fill_quantiles
from abm.policy.buffers import required_ratio
from abm.scenarios.national.equilibrium import NationalEquilibrium
from abm.scenarios.national.kernels.columns import SENSITIVITY_STREAM
from abm.scenarios.national.parameters import NationalParameters
from abm.scenarios.national.solver.opening import mean_loan_weight, running_costs

_LEAST_HEADROOM = 0.0025
_LEAST_DISTANCE_TO_FAILURE = 0.02
_CALM_MARGIN = 3.0  # deviations of creditors' noise, beyond which none of them runs


class Traits(NamedTuple):
    """One entry for each bank."""

    opening: Sheets
    headroom: Floats  # its target capital ratio, over what is required
    risk: Floats  # its loans' risk weight, over the mean
    loss_sensitivity: Floats
    running_cost: Floats  # a quarter, over its loans; net of fees, so it may be negative


def infer_traits(rules: NationalEquilibrium, seed: int) -> Traits:
    """Return the traits under the opening rules. A sensitivity that the table lacks is drawn."""
    p = rules.parameters
    sheets = rules.sheets
    required = required_ratio(sheets, p.minimum_ratios, all_buffers(p), p.leverage_requirement)
    lowest_target = p.failure_ratio + _LEAST_DISTANCE_TO_FAILURE
    headroom = np.maximum(sheets.capital_ratio, lowest_target) - required
    draws = np.empty(headroom.size)
    fill_stratified(np.uint64(stream_key(seed, 0, SENSITIVITY_STREAM)), 1, draws.size, draws)
    fill_quantiles(draws)
    given = p.table["loss_sensitivity"]
    return Traits(
        opening=sheets,
        headroom=np.maximum(headroom, _LEAST_HEADROOM),
        risk=sheets.loan_weight / mean_loan_weight(sheets),
        loss_sensitivity=np.where(np.isnan(given), exponentials(p.loss_dispersion * draws), given),
        running_cost=running_costs(p, sheets, rules.country.loss_rate),
    )


def all_buffers(p: NationalParameters) -> float:
    """Return the three buffers together, with the countercyclical one full."""
    return p.conservation_buffer + p.systemic_buffer + p.countercyclical_buffer


def run_terms(p: NationalParameters, window: Flags, method: str = "") -> RunTerms:
    """Return the terms of a run, given whom the central bank would lend to."""
    return RunTerms(
        window=window,
        failure_ratio=p.failure_ratio,
        run_share=p.run_share,
        run_noise=p.run_noise,
        penalty_spread=p.penalty_spread,
        securities_haircut=p.securities_haircut,
        loan_haircut=p.loan_haircut,
        loan_sale_discount=p.loan_sale_discount,
        resolution_cost=p.resolution_cost,
        bail_in=(method or p.resolution) == "bail-in",
    )


def trust(sheets: Sheets, terms: RunTerms) -> Floats:
    """Return what must be added to each bank's run margin for its creditors to be calm as it is."""
    return np.maximum(_CALM_MARGIN * terms.run_noise - run_margin(sheets, terms), 0.0)
