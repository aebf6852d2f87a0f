"""What the national economy comes to, against identities and a separate implementation."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from invented import random_banks, through_the_ordeal
from living import lived_through

import abm
from abm.kernels.arrays import picked
from abm.scenarios.national.kernels.step import Pay
from abm.scenarios.national.population.passes import consumption_rules
from abm.scenarios.national.solver.households import SAVING
from abm.scenarios.national.views.banks import fates, past

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

KNOWN = tomllib.loads(Path(__file__).with_name("independent_values.toml").read_text())
USES = ["consumption", "investment", "government", "bank_costs", "net_exports"]


def test_the_inferred_values_and_the_rules_are_those_of_a_separate_solve(calm):
    rules = calm.equilibrium
    found = rules.households._asdict() | rules.projects._asdict() | rules.country._asdict()
    for name, value in KNOWN["opening"].items():
        assert (found | rules.banks._asdict())[name] == pytest.approx(value, abs=1e-5), name
    assert max(rules.residuals.values()) < 1e-4


def test_banks_open_exactly_as_the_table_has_them():
    table = random_banks(12)
    economy = abm.load("national", banks=table, agents=1000)
    banks = {bank.name: bank for bank in economy.banks}
    for row in table.itertuples():
        assert banks[row.bank].assets == pytest.approx(row.total_assets, rel=1e-12)
        assert banks[row.bank].capital_ratio == pytest.approx(row.equity / row.risk_weighted_assets)
    assert {type(bank).__name__ for bank in economy.banks} == {"MerchantBank", "DepositBank"}
    columns = economy.population.columns
    assert columns["net_worth"].mean() == pytest.approx(4 * 4.0)
    assert economy.unit * columns["loan"].mean() == pytest.approx(
        sum(b.loans for b in banks.values())
    )


@pytest.mark.parametrize(
    "banks", [None, random_banks(1), random_banks(30, 1)], ids=["shipped", "1", "30"]
)
def test_with_no_shock_ten_years_leave_every_bank_where_it_was(banks):
    economy = lived_through("national:calm", 41, agents=100_000, banks=banks)
    moved = past(economy, "capital_ratio") - economy.equilibrium.sheets.capital_ratio
    assert np.abs(moved).max() < 0.01
    assert economy.aggregates["output"].to_numpy() == pytest.approx(1, abs=0.015)
    assert not economy.aggregates[["failures", "withdrawals"]].any(axis=None)


@pytest.mark.parametrize("name", ["benchmark", "releasable-buffer", "thin-capital"])
def test_the_slump_under_three_regimes_is_that_of_a_separate_implementation(slump, name):
    demand = slump.underlying_shocks().values
    lived = lived_through(f"national:{name}", 33, agents=100_000, seed=1, shocks=demand).aggregates
    normal = slump.equilibrium.steady_state
    found = {
        "output_lost": 25 * (1 - lived["output"][1:21]).sum(),
        "consumption": 100 * (lived["consumption"].min() / normal["consumption"] - 1),
        "bank_loans": 100 * (lived["bank_loans"].min() / normal["loans"] - 1),
        "spread": 400 * lived["loan_spread"].max() - 2,
        "lowest_ratio": 100 * lived["capital_ratio"].min(),
    }
    for figure, (mean, deviation) in KNOWN[name].items():
        assert found[figure] == pytest.approx(mean, abs=2.5 * deviation), figure
    assert lived.equals(slump.aggregates) == (name == "benchmark")


def test_the_property_lenders_are_the_ones_who_fail(slump):
    found = fates(slump)
    names = np.array(slump.all_banks.names)
    assert set(names[found.in_buffers]) == {f"Property {n}" for n in (5, 11, 14, 19, 28)}
    assert found.run_on.sum() == 4
    assert 1 <= np.count_nonzero(found.failures) <= 4
    bank = slump.banks[found.order[0]]
    history = slump.history(bank.unique_id)
    failure = history.loc[found.first_failure[bank.row]]
    assert "failed" in failure["events"] and failure["ratio_before_resolution"] < 0.03
    assert failure["capital_ratio"] >= failure["capital_requirement"]
    in_resolution = history.loc[failure.name + 1]
    assert in_resolution["new_loans"] <= 1.01 * 0.6 / 16 * failure["loans"]


def test_output_follows_the_path_and_is_the_sum_of_its_uses(slump):
    lived = slump.aggregates
    assert slump.shocks[0] == "none"
    assert lived["output"][[4, 8, 12]].tolist() == pytest.approx(
        [0.9668, 0.92779, 0.917], abs=1e-12
    )
    assert lived[USES].sum(axis=1).to_numpy() == pytest.approx(
        lived["output"].to_numpy(), abs=1e-12
    )
    assert slump.current_state().largest_ledger_error < 1e-12


def test_aggregates_are_sums_over_households(slump):
    columns = slump.population.columns
    last = slump.last_aggregates
    for aggregate, column in {
        "consumption": "consumption",
        "loans": "loan",
        "net_worth": "net_worth",
    }.items():
        assert last[aggregate] == pytest.approx(columns[column].mean(), rel=1e-12)
    assert last["firms"] == pytest.approx(slump.population.having("role", "entrepreneur").mean())


def test_each_banks_equity_moves_by_its_profit_its_payout_and_what_resolution_put_in(slump):
    flows = ("profit", "new_shares", "bailed_in", "public_support", "recapitalisation")
    change = sum(past(slump, name) for name in flows) - past(slump, "dividend")
    equity = np.vstack([slump.equilibrium.sheets.equity, past(slump, "equity")])
    assert np.diff(equity, axis=0) == pytest.approx(change, abs=1e-7)


def test_households_consume_what_a_plain_reading_of_their_rule_gives(slump):
    terms = slump.last_terms
    pay = picked(Pay, terms)
    rules = consumption_rules(slump.consumption_rules, pay)
    for unique_id in range(20_001, 100_000, 4001):
        before, now = slump.history(unique_id).iloc[-2:].itertuples()
        kind = ("enterprising", "impatient", "patient").index(now.kind)
        role = ("unemployed", "employed").index(now.role)
        scale = now.skill * pay.expected_pay
        cash = before.net_worth + now.skill * (pay.benefit, pay.net_wage)[role]
        rule = np.append(0.0, rules[kind, role])
        spent = scale * np.interp(cash / scale, rule + np.append(0.0, SAVING), rule)
        assert now.consumption == pytest.approx(spent * terms["purchasing_power"], rel=1e-9)


def test_a_loan_keeps_the_spread_of_the_day_it_was_made(slump):
    started = np.flatnonzero(slump.population.columns["loan_spread"] > 0.007)[0]
    history = slump.history(started + 1)
    day = history.index[history["events"].str.contains("started firm")][-1]
    assert day < 30
    assert set(history["loan_spread"][day:]) == {slump.aggregates["loan_spread"][day]}


def test_a_loss_of_bank_capital_alone_costs_firms_jobs_and_output(calm):
    struck = lived_through("national", 13, agents=100_000, seed=1, shocks=["loss=0.01"])
    gap = struck.aggregates - calm.aggregates[:13]
    assert 400 * gap["loan_spread"].max() > 0.5
    assert gap["firms"].min() < 0 < gap["unemployment"].max()
    assert gap["output"].min() < -0.005


def test_the_last_resort_stops_a_run_from_spreading():
    banks = random_banks(20).assign(uninsured_share=0.7, reserves=lambda t: 0.03 * t.total_assets)
    helped, alone = (
        lived_through("national:run", 3, banks=banks, last_resort=each) for each in (True, False)
    )
    assert helped.aggregates["central_bank_loans"][1] > 0 == helped.aggregates["failures"].sum()
    assert (
        helped.aggregates["securities_price"].min()
        == 1
        > alone.aggregates["securities_price"].min()
    )
    assert alone.aggregates["failures"].sum() > 0
    assert alone.fund.loans > 0


@pytest.mark.parametrize("method", ["bail-in", "bail-out"])
def test_a_hole_falls_on_creditors_or_on_the_treasury(method):
    economy = lived_through("national", 2, shocks=["loss[Merchant 1]=0.2"], resolution=method)
    bank = economy.banks[0]
    hole = -(
        economy.history(bank.unique_id)["equity"][0] + bank.profit - bank.dividend + bank.new_shares
    )
    paid = (bank.bailed_in, bank.public_support)
    assert paid == pytest.approx((hole, 0) if method == "bail-in" else (0, hole), abs=1e-6)
    assert (economy.last_aggregates["interbank_losses"] > 0) == (method == "bail-in")


def test_the_network_is_tiered_and_within_the_exposure_limit(calm):
    last = calm.last_aggregates
    assert (
        last["tiering_error"] < 0.35 and last["assortativity"] < -0.2 and last["links_kept"] > 0.9
    )
    for lender, _, amount in calm.network.edges(data="amount"):
        assert amount <= 0.25 * calm.agent(lender).equity * (1 + 1e-9)
    assert calm.network.nodes[calm.banks[0].unique_id]["name"] == "Merchant 1"


def test_a_leverage_requirement_lifts_every_bank_to_it():
    economy = lived_through("national:calm", 41, agents=20_000, leverage_requirement=0.05)
    assert economy.equilibrium.sheets.equity.sum() / economy.equilibrium.sheets.assets.sum() < 0.045
    assert min(bank.leverage_ratio for bank in economy.banks) > 0.049


def test_the_poor_and_the_long_unemployed_lose_most(slump, calm):
    lost = slump.who_loses(calm)
    assert lost["equivalent"]["poorest tenth"] > lost["equivalent"]["eighth tenth"] > 0.015
    idle = lost["equivalent"].filter(like="workers")
    assert idle.is_monotonic_increasing and idle.iloc[-1] > 3 * idle["workers with as many"]
    assert lost["households"].filter(like="tenth").sum() == pytest.approx(1)
    with pytest.raises(abm.InputError, match="same seed"):
        slump.who_loses(abm.load("national", agents=100))


def test_the_equivalent_is_continuous_at_logarithmic_utility():
    def equivalent(aversion):
        runs = (
            lived_through(f"national:{n}", 9, risk_aversion=aversion) for n in ("benchmark", "calm")
        )
        return next(runs).who_loses(next(runs))["equivalent"]["all"]

    assert equivalent(1.0) == pytest.approx(equivalent(1.001), rel=0.01)


def test_a_scar_and_a_cleanup_do_what_they_say(slump):
    demand = slump.underlying_shocks().values
    scarred, cleaned = (
        lived_through("national", 33, agents=100_000, seed=1, shocks=demand, **option)
        for option in ({"job_loss_scar": 0.2}, {"resolution_cleanup": 1})
    )
    assert not slump.population.columns["scar"].any()
    unlucky = scarred.history(int(scarred.population.columns["scar"].argmax()) + 1)
    assert "lost job" in unlucky["events"][unlucky["scar"].diff().idxmax()]
    assert scarred.aggregates["output"][20] < slump.aggregates["output"][20]
    first = fates(slump).first_failure
    until = first[first >= 0].min() + 1
    assert cleaned.aggregates[:until].equals(slump.aggregates[:until])
    assert cleaned.aggregates["public_cost"].sum() > slump.aggregates["public_cost"].sum()
    assert fates(cleaned).failures.max() == 1


@pytest.mark.parametrize("seed", range(4))
def test_all_parameters_drawn_at_once_live_through_a_slump_and_a_run(seed):
    economy = through_the_ordeal(seed, agents=3000)
    assert economy.current_state().largest_ledger_error < 1e-11
    assert economy.history(1)["net_worth"].iloc[-1] == economy.agent(1).net_worth
