"""Any parameters within their limits run with closed accounts, or get a clear error.

`ABM_TEST_DRAWS=1000` draws that many for each economy.
"""

import faulthandler
import json
import os
import re
import sys
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from living import FEW_BANKS

import abm
from abm.core.ledger import TOLERANCE
from abm.core.plugins import economy_type, registered
from abm.errors import LedgerError

pytestmark = pytest.mark.filterwarnings("ignore::abm.errors.OutOfRangeWarning")

# What costs time is drawn only up to these sizes, which also stand in for the defaults.
SMALL = {
    "bank-capital": {},
    "banking-system": FEW_BANKS | {"grid_points": 50, "learning_periods": 300},
    "credit-crunch": {"grid_points": 150},
    "firm-leverage": {"capital_points": 9, "net_worth_points": 30, "shock_points": 15},
    "interbank": {"merchant_banks": 6, "deposit_banks": 4},
    "maturity": {
        "grid_points": 101,
        "gap_points": 5,
        "learning_periods": 200,
        "learning_burn_in": 50,
    },
    "national": {},
}
# About five seconds of each
DRAWS = {"banking-system": 3, "credit-crunch": 12, "firm-leverage": 6, "national": 6}
PERIODS, LONGEST_SECONDS = 4, 600  # enough to compile, too

# The way from the default to an end of the range; a power of 0 is the end itself. Hypothesis mixes
# numbers from our source into floats and large integers, so only small ones repeat after an edit.
REACH = st.builds(
    lambda step, power: (step / 64) ** power, st.integers(1, 64), st.sampled_from([2, 0, 1, 4, 8])
)


def numbers(usual, low, high):
    def towards(end, reach):
        return type(usual)(min(max(usual + reach * (end - usual), low), high))

    return st.builds(towards, st.sampled_from([low, high]), REACH)


def values(declared, small=None):
    usual = declared.default
    low, high = declared.limits
    if declared.choices or isinstance(usual, bool):
        return st.sampled_from(declared.choices or [False, True])
    if not isinstance(usual, tuple):
        return numbers(small or usual, low, small or high)
    lists = st.tuples(*(st.just(each) | numbers(each, low, high) for each in usual))
    if abs(sum(usual) - 1.0) < 1e-9:
        return lists.map(lambda chances: [each / (sum(chances) or 1.0) for each in chances])
    return lists.map(sorted) if list(usual) == sorted(set(usual)) else lists


@st.composite
def draws(draw, name):
    """Some parameters or very many, with a population, a behaviour and luck."""
    declared, small = economy_type(name).declaration.parameters.declared(), SMALL[name]
    count = draw(st.sampled_from([2, 1, 3, 4, 6, 12]))
    moved = draw(st.permutations(list(declared)))[:count]
    return (
        small
        | {each: draw(values(declared[each], small.get(each))) for each in moved}
        | {
            "agents": draw(st.sampled_from([300, 1, 2, 20, 3000])),
            "behaviour": draw(st.sampled_from(["optimal", *sorted(registered("behaviours"))])),
            "seed": draw(st.integers(0, 99)),
        }
    )


def started(name, drawn):
    economy = abm.load(name, shocks="random", **drawn)
    economy.run(PERIODS)
    return economy


def surprised(name, drawn):
    """The same parameters in mid-run meet agents who are far from what the new rules expect."""
    declared = economy_type(name).declaration.parameters.declared()
    later = {k: v for k, v in drawn.items() if k in declared and not declared[k].structural}
    economy = started(name, SMALL[name] | {k: v for k, v in drawn.items() if k not in later})
    economy.change(**later)
    economy.run(PERIODS)
    return economy


def outcome(live, name, drawn):
    """Return the error's message, or "ran"; fail on anything else."""
    try:
        economy = live(name, drawn)
    except abm.AbmError as error:
        message = str(error)
        assert not isinstance(error, LedgerError), message
        assert not re.search(r"\bnan\b|\binf\b|fault in the|\n", message), message
        return message
    assert economy.current_state().largest_ledger_error <= TOLERANCE
    rules, views = economy.equilibrium, economy.declaration.views
    tables = [economy.aggregates, economy.population.columns, rules.steady_state, rules.residuals]
    tables += [group.columns for group in economy.groups]
    tables += [economy.history(1).select_dtypes("number"), views.inequality(economy)]
    agents = economy.agent(1), economy.banks[0]
    tables += [views.contract(economy, each) for each in agents]
    placed = filter(None, (views.place_on_rule(economy, each) for each in agents))
    for chart in (*views.distributions(economy), *views.rules(economy), *placed):
        tables += [{chart.title: [curve.x, curve.y]} for curve in chart.curves]
    assert [key for each in tables for key in each if not np.isfinite(each[key]).all()] == []
    json.dumps(rules.paths(economy.shocks[:2]), allow_nan=False)  # as `abm solve --json` does
    return "ran"


@pytest.fixture(autouse=True)
def no_hang():
    """Nothing can interrupt a compiled loop, so one that never ends takes the process with it."""
    yield lambda: faulthandler.dump_traceback_later(LONGEST_SECONDS, exit=True, file=sys.__stderr__)
    faulthandler.cancel_dump_traceback_later()


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_any_parameters_run_with_closed_accounts_or_get_a_clear_error(name, no_hang):
    outcomes = Counter()

    @settings(max_examples=int(os.environ.get("ABM_TEST_DRAWS", DRAWS.get(name, 15))))
    @given(draws(name))
    def check(drawn):
        no_hang()
        outcomes[first := outcome(started, name, drawn)] += 1
        if first == "ran":
            outcome(surprised, name, drawn)

    check()
    assert outcomes["ran"] >= outcomes.total() / 3, outcomes


@pytest.mark.parametrize(
    ("name", "drawn", "said"),
    [
        ("bank-capital", {"banker_labour_share": 0.2}, "loans above the bank's equity"),
        ("bank-capital", {"equity_repair": False, "variant": "bgg"}, "nothing drains"),
        (
            "firm-leverage",
            {"retention_rate": 0.95, "liquidity_weight": 5, "cap_rule": "break_even"}
            | {"risk_weight_slope": 5, "risk_weight_intercept": 3},
            "does not settle",
        ),
    ],
)
def test_a_search_that_breaks_down_says_so_in_words(name, drawn, said):
    assert said in outcome(started, name, SMALL[name] | drawn)


def test_every_economy_is_drawn():
    assert set(SMALL) == set(registered("economies"))
