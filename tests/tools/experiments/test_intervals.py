"""How often the intervals cover a known mean, in thousands of simulated studies."""

import numpy as np
import pytest
from scipy import stats

from abm.tools.experiments.intervals import interval

STUDIES = 4000
LOGNORMAL_MEAN = np.exp(0.5)


def happens(rng, chance, size):
    return rng.random(size) < chance


# A way to draw differences, their true mean, and what the economy would declare of them
SHAPES = {
    "normal": (lambda rng, size: rng.normal(3, 1, size), 3, {}),
    "skewed up": (lambda rng, size: rng.exponential(1, size), 1, {}),
    "skewed down": (lambda rng, size: -rng.gamma(2, 1, size), -2, {}),
    "counts": (lambda rng, size: rng.poisson(2, size) - rng.poisson(1, size), 1, {}),
    "long tail": (
        lambda rng, size: rng.lognormal(0, 1, size),
        LOGNORMAL_MEAN,
        {"heavy_tails": True},
    ),
    "noise and a crisis": (
        lambda rng, size: rng.normal(0, 1, size) + 5 * happens(rng, 0.1, size),
        0.5,
        {"heavy_tails": True},
    ),
    "failures": (
        lambda rng, size: happens(rng, 0.3, size) * rng.geometric(0.25, size),
        1.2,
        {"rare": True, "heavy_tails": True},
    ),
    "public cost": (
        lambda rng, size: happens(rng, 0.1, size) * rng.lognormal(0, 1, size),
        0.1 * LOGNORMAL_MEAN,
        {"rare": True, "heavy_tails": True},
    ),
}


def studies(shape, seeds):
    draw, truth, declared = SHAPES[shape]
    gaps = draw(np.random.default_rng(seeds), (seeds, STUDIES)).astype(float)
    return interval(gaps, **declared), truth


@pytest.mark.parametrize("seeds", [10, 30, 100, 400])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_intervals_that_are_given_cover(shape, seeds):
    found, truth = studies(shape, seeds)
    given = ~np.isnan(found.low)
    assert (given == np.isnan(found.seeds_needed)).all()
    assert given.all() or seeds < 400
    missed = np.count_nonzero((truth < found.low) | (truth > found.high))
    assert stats.binom.sf(missed - 1, given.sum(), 0.05) > 0.001


@pytest.mark.parametrize("shape", ["failures", "public cost"])
def test_the_seeds_that_are_asked_for_are_enough(shape):
    asked = int(np.nanmedian(studies(shape, 10)[0].seeds_needed))
    assert np.isnan(studies(shape, asked)[0].low).mean() < 0.1


def test_a_normal_sample_mostly_keeps_students_width():
    gaps = np.random.default_rng(0).normal(size=(10, STUDIES))
    found = interval(gaps)
    student = stats.ttest_1samp(gaps, 0).confidence_interval()
    wider = (found.high - found.low) / (student.high - student.low)
    assert wider.min() == pytest.approx(1) and np.median(wider) < 1.05


def test_an_event_that_few_seeds_saw_is_rare_even_if_nobody_said_so():
    found = interval(np.array([0.0] * 9 + [4.0]))
    assert np.isnan(found.low) and found.seeds_needed == 150


def test_a_constant_is_its_own_interval_unless_it_may_hide_a_rare_event():
    gaps = np.tile([0.02, 0.0, 0.0], (10, 1))
    gaps[0, 0] += 1e-17
    rare = np.array([False, True, True])
    found = interval(gaps, rounding=1e-15, rare=rare, exact=np.array([False, True, False]))
    assert found.low[:2].tolist() == found.high[:2].tolist() == pytest.approx([0.02, 0])
    assert np.isnan(found.low[2])


def test_noise_in_what_rare_events_drive_does_not_pass_for_events():
    levy = np.random.default_rng(0).normal(0, 1e-6, 30)
    assert np.isnan(interval(levy, rare=True, most_events=2).low)
    assert not np.isnan(interval(levy, rare=True, most_events=12).low)
