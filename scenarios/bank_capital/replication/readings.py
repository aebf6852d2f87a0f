"""Readings of Zhang (2009) that were chosen after seeing what the default misses."""

from functools import partial
from pathlib import Path

from abm.core.paper import Reading
from abm.core.replication import judge_claims
from abm.scenarios.bank_capital.replication.claims import Models, Values, table_one
from abm.scenarios.bank_capital.solver.steady_state import at_cost_of_funds

# The elasticity of the price of capital to the rate of investment is this times depreciation.
ELASTIC = 80.0
DEPOSITS_ALONE = "deposits-alone"
DYNAMIC = {
    "elastic": partial(Models, adjustment_cost=ELASTIC),
    "fixed-premium": partial(Models, plainest="fixed_premium"),
    "elastic-fixed-premium": partial(Models, adjustment_cost=ELASTIC, plainest="fixed_premium"),
}

_LONG_RISE = {"reason": "Loans stay high for 35 quarters: amplification and duration go together."}
_THIN_BOOM = {"reason": "Loans grow as fast as equity in a boom, so bank capital adds little."}
_NARROWLY = {"reason": "It passes narrowly."}
_ELASTIC_REASONS = {
    "technology_amplifies_*": _THIN_BOOM,
    "technology_propagates": _THIN_BOOM,
    "monetary_amplifies_*": _NARROWLY,
    "monetary_propagates": _NARROWLY,
    "monetary_amplifies_finance_premium": {"reason": "It is larger, but not by a tenth."},
    "technology_equity_rate": {"reason": ""},
    "monetary_loans_duration": _LONG_RISE,
    "monetary_loans_later": _LONG_RISE,
    "bank_capital_inflation": {"reason": "It rises, by a small fraction of a basis point."},
}
_ACCELERATOR_REASONS = {
    "*_accelerator*": {"reason": "The two models differ in the firms' premium alone."},
    "technology_channel_order": {
        "reason": "Hollow: it holds because bank capital damps the shock."
    },
    "monetary_channel_order": {"reason": "The firms' friction adds more than the bank's."},
}
_BOTH_REASONS = {
    "technology_channel_order": {"reason": ""},
    "monetary_channel_order": {
        "reason": "Hollow: a tie. In the first year the firms' friction adds far more."
    },
}
_DESCRIBED = {
    "elastic": (
        "the adjustment cost as an elasticity",
        "The printed 2 is taken as the elasticity of the price of capital to the rate of "
        "investment, which is an adjustment_cost of 80. The paper's headline amplification then "
        "holds for the monetary shock, though not for technology. Its short rise in loans is lost.",
        _ELASTIC_REASONS,
    ),
    "fixed-premium": (
        "a frictionless model that freezes the firms' premium alone",
        "The plainest of the three models is the variant fixed_premium, which differs from bgg in "
        "the financial accelerator and nothing else, as section 4.4.2 describes it.",
        _ACCELERATOR_REASONS,
    ),
    "elastic-fixed-premium": (
        "both of these",
        "An adjustment_cost of 80, with fixed_premium as the plainest model.",
        _ELASTIC_REASONS | _ACCELERATOR_REASONS | _BOTH_REASONS,
    ),
}


def judged(file: Path, models: Models, values: Values) -> list[Reading]:
    """Return every reading's findings, given the default's models and their values."""
    readings = [
        Reading(name, title, note, judge_claims(file, DYNAMIC[name]().values(), reasons))
        for name, (title, note, reasons) in _DESCRIBED.items()
    ]
    funded = values | table_one(vars(models.full.steady), _funded_by_deposits(models))
    reason = {"reason": "Most of the gain comes from having no costly equity at all."}
    findings = judge_claims(file, funded, {"table1_bgg_*": reason, "table1_gap_*": reason})
    note = (
        "Both printed columns imply hours of 0.3, so the weight of leisure is set anew for the "
        "second, and its bank pays the deposit rate on all its funds. The paper calls that column "
        "a model without bank default, which this is not, so it is used for table 1 alone."
    )
    title = "table 1's second column funded by deposits alone"
    return [*readings, Reading(DEPOSITS_ALONE, title, note, findings)]


def _funded_by_deposits(models: Models) -> Values:
    """Return table 1's quantities when funds cost the deposit rate, at the full model's hours."""
    p = models.bgg.p
    normal = models.full.steady
    found = at_cost_of_funds(p, normal.deposit_rate)
    # At a given cost of funds, every quantity is proportional to this power of hours.
    scale = (normal.hours / found["hours"]) ** (p.labour_share / (1.0 - p.capital_share))
    quantities = ("capital", "investment", "output", "consumption")
    return {name: scale * found[name] for name in quantities}
