"""A column-backed economy does what a Mesa user expects."""

import contextlib
import copy
import gc
import pickle
import signal
import weakref

import mesa
import numpy as np
import pytest

import abm
from abm.agents import (
    Bank,
    CentralBank,
    Entrepreneur,
    Household,
    MerchantBank,
    MutualFund,
    Supervisor,
)


def test_stepping_builds_no_household(small):
    economy = small()
    before = sum(isinstance(each, Household) for each in gc.get_objects())
    economy.run(3)
    economy.history(economy.banks[0].unique_id)
    assert sum(isinstance(each, Household) for each in gc.get_objects()) <= before


def test_every_agent_is_a_mesa_agent_with_its_own_id(small):
    economy = small(agents=50)
    early = economy.agent(17)
    assert isinstance(economy, mesa.Model)
    assert len(economy.agents_by_type[Entrepreneur]) == 0
    economy.step()
    by_type = economy.agents_by_type
    assert [each.unique_id for each in by_type[Household]] == list(range(1, 51))
    assert early in by_type[Household]
    assert [len(by_type[k]) for k in (MerchantBank, MutualFund, CentralBank, Supervisor)] == [1] * 4
    assert len({a.unique_id for a in economy.agents}) == sum(map(len, by_type.values()))
    assert all(
        isinstance(a, mesa.Agent) and economy.agent(a.unique_id) is a for a in economy.agents
    )
    assert list(economy.agents.select(agent_type=Bank)) == economy.banks


def test_aggregates_are_sums_over_the_agents(small):
    economy = small()
    for _ in range(4):
        opening = economy.agents_by_type[Household].agg("net_worth", np.mean)
        economy.step()
        row, households = economy.aggregates.iloc[-1], economy.agents_by_type[Household]
        firms = economy.agents_by_type[Entrepreneur]
        assert row["net_worth"] == pytest.approx(opening)
        for name, column in [
            ("loans", "loan"),
            ("consumption",) * 2,
            ("fund_assets", "fund_holding"),
        ]:
            assert row[name] == pytest.approx(households.agg(column, np.mean))
        assert row["entrepreneurs"] == len(firms) / 2000
        assert row["default_rate"] == pytest.approx(firms.agg("bankrupt", np.mean))
        assert economy.banks[0].loans == pytest.approx(firms.agg("loan", sum))
        assert set(firms) == {each.firm for each in households.select(lambda h: h.loan > 0)}
        assert all(firm.household.role == "entrepreneur" for firm in firms)
        assert all(each.firm is None for each in households if each.role != "entrepreneur")


def test_a_data_collector_sees_the_columns(small):
    economy = small(agents=30)
    collector = mesa.DataCollector(
        model_reporters={"period": "period"},
        agenttype_reporters={Household: {"wealth": "net_worth"}},
    )
    for _ in range(3):
        economy.step()
        collector.collect(economy)
    collected = collector.get_agenttype_vars_dataframe(Household).xs(9, level="AgentID")
    assert collected["wealth"].tolist() == economy.history(9)["net_worth"].tolist()
    assert collected.index.tolist() == [1, 2, 3]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda e: pickle.loads(pickle.dumps(e))])
def test_a_copy_goes_on_alone(small, duplicate):
    economy = small(agents=40)
    economy.run(2)
    assert len(economy.agents) > 40
    twin = duplicate(economy)
    twin.run(2)
    assert economy.period == 2
    economy.run(2)
    assert twin.aggregates.equals(economy.aggregates)
    assert twin.agents_by_type[Household].get("loan") == economy.agents_by_type[Household].get(
        "loan"
    )


def test_an_economy_is_freed(small):
    economy = small(agents=40)
    assert len(economy.agents) == 44
    gone = weakref.ref(economy)
    del economy
    gc.collect()
    assert gone() is None


def test_mesa_can_make_the_model_from_keywords(small):
    economy = small(agents=40, seed=3)
    again = type(economy)(agents=40, seed=3, grid_points=300)
    for each in (economy, again):
        each.run(2)
    assert again.aggregates.equals(economy.aggregates)


def test_a_users_own_agent_gets_an_unused_id(small):
    economy = small(agents=40)
    guest = mesa.Agent(economy)
    economy.step()
    ids = economy.agents.get("unique_id")
    assert guest in economy.agents
    assert len(ids) == len(set(ids))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("net_worth", -1),
        ("net_worth", np.nan),
        ("net_worth", "3"),
        ("role", "king"),
        ("retired", 2),
    ],
)
def test_an_impossible_write_is_refused(small, name, value):
    household = small().agent(1)
    before = getattr(household, name)
    with pytest.raises(abm.InputError, match=name):
        setattr(household, name, value)
    assert getattr(household, name) == before


def test_an_institution_says_how_to_change_it(small):
    with pytest.raises(AttributeError, match=r"economy\.change"):
        small().central_bank.bond_rate = 0.02


def test_a_misspelt_or_misplaced_write_is_not_ignored(small):
    economy = small()
    with pytest.raises(AttributeError, match="did you mean net_worth"):
        economy.agent(1).networth = 5
    with pytest.raises(AttributeError, match=r"economy\.change\(capital_requirement=0.2\)"):
        economy.capital_requirement = 0.2
    economy.agent(1).nickname = "mine"
    assert economy.agent(np.int64(1)).nickname == "mine"


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_batch_run_reads_the_aggregates(small):
    economy = small(agents=100, seed=2)
    economy.run(5)
    settings = {"agents": 100, "grid_points": 300, "seed": [1, 2]}
    rows = mesa.batch_run(
        type(economy), settings, max_steps=3, data_collection_period=1, display_progress=False
    )
    loans = [row["loans"] for row in rows if row["seed"] == 2]
    assert loans[:3] == economy.aggregates["loans"][:3].tolist()
    assert economy.fork().datacollector.model_vars["loans"] == economy.aggregates["loans"].tolist()


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer")
def test_ctrl_c_at_any_moment_leaves_an_economy_that_goes_on_truly(small):
    economy, clean = small(agents=100, shocks="random"), small(agents=100, shocks="random")
    handlers = {
        signal.SIGALRM: signal.signal(
            signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT)
        ),
        signal.SIGINT: signal.signal(signal.SIGINT, signal.default_int_handler),
    }
    economy.step()
    try:
        for delay in np.linspace(2e-4, 3e-3, 200):
            with contextlib.suppress(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, delay)
                economy.run(50)
                signal.setitimer(signal.ITIMER_REAL, 0)
            reached = economy.period
            economy.step()
            assert economy.period == economy.steps == reached + 1
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        for number, handler in handlers.items():
            signal.signal(number, handler)
    clean.run(economy.period)
    assert economy.aggregates.equals(clean.aggregates)
    assert economy.history(5).equals(clean.history(5))
