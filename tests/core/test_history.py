from dataclasses import replace

import pandas as pd
import pytest

import abm


class Cautious(abm.BankBehaviour):
    def lend(self, bank, offer):
        return replace(offer, limit=0.9 * offer.limit, rate=offer.rate + 0.002)


def watch(economy, periods, seen):
    """Step, and note what every Mesa agent shows."""
    for _ in range(periods):
        economy.step()
        for unique_id, rows in seen.items():
            agent = economy.agent(unique_id)
            rows.append({name: getattr(agent, name) for name in agent.table.attributes})


def test_any_history_is_what_the_agent_showed_through_behaviours_surprises_and_forks(small):
    economy = small(agents=150, shocks="random", seed=4)
    seen = {unique_id: [] for unique_id in range(1, 155)}
    watch(economy, 8, seen)
    economy.change(behaviour=Cautious())
    economy.choose_shock("Low")
    watch(economy, 8, seen)
    branch = economy.fork(capital_requirement=0.1, behaviour="buffer-target")
    seen_in_branch = {unique_id: list(rows) for unique_id, rows in seen.items()}
    watch(branch, 12, seen_in_branch)
    watch(economy, 12, seen)

    for each, shown in ((economy, seen), (branch, seen_in_branch)):
        for unique_id, rows in shown.items():
            assert each.history(unique_id).to_dict("records") == rows
    assert seen != seen_in_branch


def test_a_household_far_down_a_large_population_replays_too(small):
    economy = small(agents=70_000)
    shown = []
    for _ in range(6):
        economy.step()
        shown.append(economy.agent(69_999).net_worth)
    assert economy.history(69_999)["net_worth"].tolist() == shown


def test_events_tell_what_the_columns_show(small):
    economy = small(agents=60, shocks="random")
    economy.run(200)
    for unique_id in range(1, 21):
        history = economy.history(unique_id)
        before, now = history.iloc[:-1].reset_index(), history.iloc[1:].reset_index()
        working = before["role"].isin(["employed", "entrepreneur"])
        expected = {
            "lost job": working & (now["role"] == "unemployed"),
            "found job": (before["role"] == "unemployed") & (now["role"] == "employed"),
            "loan granted": now["loan"] > 0,
            "loan refused": ~before["retired"] & (before["net_worth"] > 0) & (now["loan"] == 0),
            "bankrupt": now["bankrupt"],
            "retired": now["retired"] & ~before["retired"],
            "born": now["life"] == before["life"] + 1,
        }
        for word, happened in expected.items():
            assert now["events"].str.contains(word).tolist() == happened.tolist(), word
        assert (now.loc[expected["born"], "net_worth"] == 0).all()
        assert history["life"].iloc[-1] > 1


def test_a_write_goes_on_the_tape_and_into_the_accounts(small):
    economy = small()
    economy.run(2)
    untouched, household = economy.fork(), economy.agent(7)
    gift = 20.0 - household.net_worth
    household.net_worth, household.retired = 20.0, False
    assert economy.history(7).equals(untouched.history(7))
    for each in (economy, untouched):
        each.step()
    last = economy.history(7).iloc[-1]
    assert last["fund_holding"] + last["stake"] == pytest.approx(20.0)
    assert last["events"].startswith("net_worth set by hand; retired set by hand; loan granted")
    gained = economy.aggregates["net_worth"] - untouched.aggregates["net_worth"]
    assert gained.tolist() == pytest.approx([0, 0, gift / 2000])


def test_following_one_member_gives_the_history_that_a_fresh_replay_does(small):
    economy = small(agents=50, shocks="random")
    for period in range(12):
        if period % 3 == 0:
            economy.history(7)
            economy.agent(7).net_worth = period / 4
        followed = economy.history(7)
        assert followed.equals(economy.fork().history(7))
        followed["net_worth"] *= 0  # the caller's own copy
        economy.run(period % 3)


def test_a_fork_that_changes_nothing_has_the_same_future(small):
    economy = small(shocks="random", behaviour="procyclical")
    economy.run(5)
    twin = economy.fork()
    twin.run(10)
    economy.run(10)
    pd.testing.assert_frame_equal(twin.aggregates, economy.aggregates, check_exact=True)
    assert twin.behaviour == economy.behaviour
    assert twin.behaviour is not economy.behaviour
    assert twin.steps == 15


def test_two_policies_meet_the_same_luck(small):
    economy = small(shocks="random")
    tighter = economy.fork(behaviour="lend-less")
    for each in (economy, tighter):
        each.run(30)
    assert economy.shocks == tighter.shocks
    for unique_id in range(1, 10):
        assert economy.history(unique_id)["life"].equals(tighter.history(unique_id)["life"])


def test_a_change_that_fails_changes_nothing(small):
    economy = small()
    with pytest.raises(abm.SolveError):
        economy.change(
            behaviour="lend-less", shocks="none", capital_requirement=1, equity_variance=1
        )
    economy.run(2)
    expected = small()
    expected.run(2)
    assert economy.aggregates.equals(expected.aggregates)


def test_before_the_first_period_tables_are_empty_but_named(small):
    economy = small()
    for table in (economy.aggregates, economy.history(1), economy.history(2001)):
        assert table.empty
        assert {"loan", "loans"} & set(table.columns)


@pytest.mark.parametrize("unique_id", [0, 2005, 1.5, "7"])
def test_an_unknown_id_gets_the_range(small, unique_id):
    with pytest.raises(abm.InputError, match="from 1 to 2,004"):
        small().history(unique_id)
