import math
from dataclasses import replace

import pytest

import abm


def acting(hook, change, period=None):
    """Return a behaviour whose one hook applies `change`, always or in one period."""

    def method(self, bank, decision):
        return change(decision) if period in (None, bank.model.period) else decision

    return type("Mine", (abm.BankBehaviour,), {hook: method})()


def first_year(small, behaviour=None, **settings):
    economy = small(behaviour=behaviour, **{"agents": 20_000} | settings)
    economy.step()
    return economy.aggregates.iloc[0]


def test_lend_is_called_once_with_the_outcome_of_the_first_clearing(small):
    offers = []
    watched = first_year(small, acting("lend", lambda offer: offers.append(offer) or offer))
    assert watched.equals(first_year(small))
    (offer,) = offers
    assert (offer.limit / 20_000, offer.rate) == pytest.approx(
        watched[["loans", "loan_rate"]].tolist()
    )


def test_a_change_of_rate_is_a_spread_that_savers_receive(small):
    base, dear = (
        first_year(small),
        first_year(small, acting("lend", lambda o: replace(o, rate=o.rate + 0.01))),
    )
    assert dear["loans"] == base["loans"]
    assert dear["loan_rate"] == pytest.approx(base["loan_rate"] + 0.01)
    assert dear["fund_return"] == pytest.approx(base["fund_return"] + 0.01, abs=2e-4)


@pytest.mark.parametrize("factor", [1.01, 2, 50])
def test_a_higher_limit_is_held_to_the_requirement(small, factor):
    eager = acting("lend", lambda offer: replace(offer, limit=factor * offer.limit))
    assert first_year(small, eager, shocks=["Low"]).equals(first_year(small, shocks=["Low"]))


def test_a_bank_that_lends_nothing_holds_bonds(small):
    year = first_year(small, acting("lend", lambda offer: replace(offer, limit=0)))
    assert year[["loans", "entrepreneurs", "default_rate"]].tolist() == [0, 0, 0]
    assert year["bonds"] == pytest.approx(year["net_worth"])


def test_more_equity_costs_more_and_lets_the_bank_lend_its_bonds(small):
    slump = {"shocks": ["Low"], "equity_risk_markup": 0.02}
    base = first_year(small, **slump)
    more = first_year(
        small, acting("raise_funds", lambda f: replace(f, equity=1.5 * f.equity)), **slump
    )
    premium = [each["equity_return"] - each["deposit_rate"] for each in (base, more)]
    assert premium[1] == pytest.approx(1.5 * premium[0])
    assert more["bonds"] < 1e-3 < base["bonds"]
    assert more["loans"] > base["loans"]
    assert more["capital_ratio"] == pytest.approx(0.12 / 1.02, rel=1e-3)


def test_a_change_of_deposit_rate_is_paid(small):
    generous = acting("raise_funds", lambda f: replace(f, deposit_rate=0.02))
    assert first_year(small, generous)["deposit_rate"] == pytest.approx(0.02)


def test_earnings_kept_are_next_years_equity_and_are_paid_out_later(small):
    economy = small(behaviour=acting("pay_dividend", lambda p: replace(p, dividend=0), period=0))
    economy.run(2)
    first, second = economy.history(economy.banks[0].unique_id).to_dict("records")
    assert first["retained_earnings"] == pytest.approx(first["profit"])
    assert second["equity"] == pytest.approx(second["shares"] + first["profit"])
    assert second["dividend"] == pytest.approx(first["profit"] + second["profit"])


def test_losses_past_equity_fall_on_the_insurer(small):
    economy = small(behaviour=acting("lend", lambda offer: replace(offer, rate=-0.08)))
    economy.step()
    bank = economy.banks[0]
    assert "the insurer paid the gap" in bank.events
    assert economy.fund.fund_return == pytest.approx(0.92 * (1 + bank.deposit_rate) - 1)


@pytest.mark.parametrize(
    ("hook", "change", "fault"),
    [
        ("lend", lambda o: 1 / 0, r"raised ZeroDivisionError.*test_behaviour\.py, line \d+"),
        ("lend", lambda o: exit(), "raised SystemExit"),
        ("lend", lambda o: None, "returned None; return the LoanOffer"),
        ("lend", lambda o: replace(o, limit=math.nan), "limit = nan; it must be a finite"),
        ("lend", lambda o: replace(o, limit=math.inf), "limit = inf"),
        ("lend", lambda o: replace(o, limit=10**400), "too large"),
        ("lend", lambda o: replace(o, limit="5"), "must be a finite number"),
        ("lend", lambda o: replace(o, limit=-1), "cannot be negative"),
        ("lend", lambda o: replace(o, limit=1e12), "money that the bank lacks"),
        ("lend", lambda o: replace(o, rate=5), "a rate is a fraction"),
        ("raise_funds", lambda f: replace(f, equity=1e9), "savers have"),
        ("raise_funds", lambda f: replace(f, equity=0), "savers have"),
        ("pay_dividend", lambda p: replace(p, dividend=1e9), "money that the bank lacks"),
        ("pay_dividend", lambda p: replace(p, equity_left=0), "changed equity_left, which this"),
    ],
)
def test_a_faulty_hook_is_named_and_leaves_the_last_whole_period(small, hook, change, fault):
    economy, clean = small(behaviour=acting(hook, change, period=2)), small()
    for each in (economy, clean):
        each.run(2)
    for _ in range(2):  # Mesa 3.5 would let the second try pass in silence
        with pytest.raises(
            abm.BehaviourError, match=f"Mine.{hook} of bank 2001 in period 2.*{fault}"
        ):
            economy.step()
    assert (economy.period, economy.steps) == (2, 2)
    assert economy.banks[0].balance_sheet() == clean.banks[0].balance_sheet()
    assert economy.banks[0].events == clean.banks[0].events
    assert economy.history(5).equals(clean.history(5))

    economy.change(behaviour="optimal")
    for each in (economy, clean):
        each.run(2)
    assert economy.aggregates.equals(clean.aggregates)


def test_a_hook_cannot_change_agents_in_mid_period(small):
    class Meddler(abm.BankBehaviour):
        def lend(self, bank, offer):
            bank.model.agent(1).net_worth = 5.0

    with pytest.raises(abm.BehaviourError, match="middle of a period"):
        small(behaviour=Meddler).step()


def test_a_misspelt_hook_is_not_ignored(small):
    with pytest.raises(abm.InputError, match="unknown hook lends; did you mean lend"):
        small(behaviour=acting("lends", lambda offer: offer))
    both = type("Both", (type(acting("lend", lambda o: o)),), {"pay_dividends": lambda *_: None})
    with pytest.raises(abm.InputError, match="did you mean pay_dividend"):
        small(behaviour=both)


def test_a_behaviour_file_can_import_its_neighbour(small, tmp_path):
    (tmp_path / "its_neighbour.py").write_text("from abm.agents.behaviours import LendLess")
    (tmp_path / "mine.py").write_text("from its_neighbour import LendLess")
    assert small(behaviour=f"{tmp_path / 'mine.py'}:LendLess").behaviour.cut == 0.1


@pytest.mark.parametrize(
    ("text", "name", "fault"),
    [
        ("import abm\nclass Mine(abm.BankBehaviour): pass", "Mines", "did you mean Mine"),
        ("class Mine: pass", "Mine", "derive a class from abm.BankBehaviour"),
        ("def broken(:", "Mine", "SyntaxError"),
        ("\nimport nowhere", "Mine", r"ModuleNotFoundError.*mine\.py, line 2"),
        ("", "", "name the class"),
    ],
)
def test_a_faulty_file_is_bad_input(small, tmp_path, text, name, fault):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(abm.InputError, match=fault):
        small(behaviour=f"{tmp_path / 'mine.py'}:{name}")
