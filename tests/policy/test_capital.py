import tomllib
from pathlib import Path

import pytest

import abm
from abm.policy import CreditGapGuide, IrbWeight, PayoutLimit

PUBLISHED = tomllib.loads(Path(__file__).with_name("published_values.toml").read_text())


def test_risk_weights_are_the_basel_committees():
    chances, weights = zip(*PUBLISHED["irb"], strict=True)
    assert list(map(IrbWeight(), chances)) == pytest.approx(weights, abs=1e-4)
    assert IrbWeight()(0) == IrbWeight()(0.0003)


def test_payout_limits_are_the_basel_committees_with_an_edge_in_the_stricter_band():
    ratios, shares = zip(*PUBLISHED["payout"], strict=True)
    assert tuple(PayoutLimit()(ratio, 0.045, 0.025) for ratio in ratios) == shares


@pytest.mark.parametrize(("year", "quarter", "gap", "buffer"), PUBLISHED["gaps"])
def test_the_credit_gap_and_its_buffer_are_the_published_ones(year, quarter, gap, buffer):
    guide, known = CreditGapGuide(), 4 * (year - 1947) + quarter - 3
    found = guide.gap([percent / 100 for percent in PUBLISHED["credit_to_gdp"][:known]])
    assert (100 * found, 100 * guide(found)) == pytest.approx((gap, buffer), abs=0.002)


@pytest.mark.parametrize("periods", [0, 1, 2, 3, 4, 500])
def test_credit_on_a_straight_line_has_no_gap(periods):
    assert CreditGapGuide(1).gap([0.5 + 0.01 * t for t in range(periods)]) == pytest.approx(
        0, abs=1e-9
    )


def test_a_certain_default_has_no_unexpected_loss_and_so_no_weight():
    assert IrbWeight()(1.0) == 0.0
    assert IrbWeight()(1.0 - 1e-9) == pytest.approx(0.0, abs=1e-7)
    with pytest.raises(abm.InputError, match="at most 1"):
        IrbWeight()(1.5)
