"""Plugged-in banks and authorities: what their choices cost, and what they may know."""

from dataclasses import dataclass, replace

import pytest
from living import lived_through

import abm
from abm.scenarios.national.views.banks import past

pytestmark = pytest.mark.filterwarnings("ignore:with under 50,000")

DEVIANT = 7  # Merchant 8, with under 4% of all assets


@dataclass
class Deviant(abm.BankBehaviour):
    rate: float = 0.0
    limit: float = 1.0
    risk: float = 1.0
    deposit_rate: float = 0.0
    everyone: bool = False

    def lend(self, bank, offer):
        if bank.row != DEVIANT and not self.everyone:
            return offer
        return abm.LoanOffer(self.limit * offer.limit, offer.rate + self.rate / 4, self.risk)

    def raise_funds(self, bank, funding):
        extra = self.deposit_rate / 4 * (bank.row == DEVIANT)
        return replace(funding, deposit_rate=funding.deposit_rate + extra)


def five_years(shocks="none", **choices):
    return lived_through("national", 20, agents=20_000, shocks=shocks, behaviour=Deviant(**choices))


def earned(economy):
    return past(economy, "profit")[:, DEVIANT].sum() / past(economy, "equity")[:, DEVIANT].sum()


@pytest.fixture(scope="module")
def by_rule():
    return five_years()


@pytest.mark.parametrize(
    "choices",
    [
        {"rate": 0.0025},
        {"rate": -0.0025},
        {"limit": 0.5},
        {"deposit_rate": 0.005},
        {"deposit_rate": -0.005},
    ],
)
def test_there_is_no_free_lunch_in_a_banks_rates_or_its_limit(by_rule, choices):
    assert earned(five_years(**choices)) < earned(by_rule)


def test_customers_follow_the_rates(by_rule):
    usual = by_rule.banks[DEVIANT]
    assert five_years(rate=0.0025).banks[DEVIANT].loans < 0.87 * usual.loans
    assert five_years(rate=-0.0025, limit=2).banks[DEVIANT].loans > 1.15 * usual.loans
    mean = five_years(deposit_rate=-0.005).banks[DEVIANT]
    assert mean.uninsured_deposits > 1.15 * usual.uninsured_deposits
    assert mean.deposits == pytest.approx(usual.deposits, rel=0.01)


def test_risk_pays_in_calm_and_costs_in_a_slump(by_rule):
    assert earned(five_years(risk=2)) > earned(by_rule)
    assert earned(five_years("slump", risk=2)) < earned(five_years("slump"))


def test_risk_that_all_seek_raises_defaults_only_where_that_is_turned_on():
    daring = Deviant(risk=2, limit=2, everyone=True)
    off, on = (
        lived_through(
            "national:calm", 16, agents=20_000, behaviour=daring, risk_seeking_effect=effect
        )
        for effect in (0, 0.3)
    )
    assert on.aggregates["default_rate"].mean() > 1.2 * off.aggregates["default_rate"].mean()


class ByBank(abm.SupervisorBehaviour, abm.CentralBankBehaviour):
    def set_requirement(self, supervisor, plan):
        first = [bank.row == 0 for bank in supervisor.model.banks]
        return replace(plan, buffer=[0.02 * each for each in first], ban_dividends=first)

    def set_rate(self, central_bank, plan):
        second = [bank.row != 1 for bank in central_bank.model.banks]
        return replace(plan, rate=-0.1, last_resort=second)


def test_the_authorities_can_treat_each_bank_apart():
    economy = lived_through("national", 2, behaviour=ByBank(), shocks=["run[largest 2]=0.8"])
    first, second, third = (economy.history(bank.unique_id) for bank in economy.banks[:3])
    assert first["capital_requirement"][0] - third["capital_requirement"][0] == pytest.approx(0.02)
    assert first["dividend"][0] == 0 < third["dividend"][0]
    assert second["other_losses"][1] > 0 == first["other_losses"][1]  # only one had to sell loans
    assert economy.central_bank.policy_rate == -0.01 / 4


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"buffer": [0.01, 0.02]}, r"shape \(40,\)"),
        ({"buffer": 0.5}, "from 0 to 0.1"),
        ({"ban_dividends": 0.5}, "True or False"),
    ],
)
def test_an_impossible_order_is_refused(change, said):
    class Odd(abm.SupervisorBehaviour):
        def set_requirement(self, supervisor, plan):
            return replace(plan, **change)

    with pytest.raises(abm.BehaviourError, match=said):
        lived_through("national", 1, behaviour=Odd())


def test_nobody_sees_a_shock_before_it_strikes():
    def seen_until_it_strikes(last_shock):
        log = []

        def look(self, agent, plan):
            model = agent.model
            log.append((model.shock, plan, model.standing, [b.equity for b in model.banks]))
            return plan

        kinds = (abm.BankBehaviour, abm.SupervisorBehaviour, abm.CentralBankBehaviour)
        watcher = type(
            "Watcher", kinds, dict.fromkeys(("lend", "set_rate", "set_requirement"), look)
        )
        lived_through("national", 3, behaviour=watcher(), shocks=["output=0.99", last_shock])
        return log

    assert seen_until_it_strikes("output=0.98") == seen_until_it_strikes(
        "output=0.9 loss=0.02 run=0.3"
    )


def test_a_behaviours_fault_names_the_bank():
    class Nosy(abm.BankBehaviour):
        def lend(self, bank, offer):
            return bank.model.loss_sensitivities()

    with pytest.raises(abm.BehaviourError, match=r"of Merchant 1 in period 0 .* no agent can know"):
        lived_through("national", 1, behaviour=Nosy())
