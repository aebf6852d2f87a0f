"""The Krusell-Smith loop, on economies whose rational forecasts are known in closed form."""

import numpy as np
import pytest

from abm.errors import SolveError
from abm.kernels.solvers.forecasting import Forecasting

SHOCKS = np.random.default_rng(0).standard_normal((400, 1))


def regressors(shocks, lagged):
    return np.column_stack((np.ones(len(shocks)), shocks, lagged))


PROBLEM = Forecasting(SHOCKS, regressors, burn_in=50)
LAW = np.array([[0.2, -0.1], [0.5, 0.3], [0.6, 0.1], [-0.2, 0.4]])  # of two aggregates


def outcomes_of(law):
    path = [np.zeros((1, law.shape[1]))]
    for shock in SHOCKS:
        path.append(regressors(shock[None], path[-1]) @ law)
    return np.concatenate(path[1:])


@pytest.mark.parametrize("feedback", [0.0, 0.15, -0.5, -3.0])
def test_two_aggregates_that_respond_to_their_forecasts(feedback):
    # Outcomes are LAW + feedback * forecast. Plain updating diverges at a feedback of -3.
    learned = PROBLEM.learn(
        lambda rule: outcomes_of(LAW + feedback * rule), np.zeros((4, 2)), np.ones((4, 2)), ""
    )
    assert learned.coefficients == pytest.approx(LAW / (1 - feedback), abs=3e-5)
    assert (learned.outcomes == outcomes_of(LAW + feedback * learned.coefficients)).all()
    accuracy = PROBLEM.accuracy(learned.coefficients, learned.outcomes)
    assert accuracy.centred_r2 == pytest.approx([1, 1], abs=1e-6)
    assert accuracy.largest_many_step_error.max() < 1e-3


def test_a_small_bias_hides_from_r_squared_but_not_from_the_many_step_error():
    law, bias = np.array([[0.0], [1.0], [0.95]]), np.array([[0.05], [0.0], [0.0]])
    outcomes = outcomes_of(law)
    accuracy = PROBLEM.accuracy(law + bias, outcomes)
    assert accuracy.centred_r2 == pytest.approx(1 - 0.05**2 / outcomes[50:].var())
    assert accuracy.r2 == pytest.approx(1 - 0.05**2 / (outcomes[50:] ** 2).mean())
    assert accuracy.largest_many_step_error == pytest.approx(0.05 / (1 - 0.95), rel=1e-6)


def test_an_aggregate_that_never_moves_needs_no_learning():
    noise = 1e-12 * np.random.default_rng(1).standard_normal((400, 1))
    start = np.array([[0.0], [0.0], [0.5]])
    learned = PROBLEM.learn(lambda _: noise, start, np.ones((3, 1)), "")
    assert (learned.rounds, PROBLEM.accuracy(start, noise).r2[0]) == (1, 1.0)


@pytest.mark.parametrize(
    ("simulate", "cause"),
    [
        (
            lambda rule: SHOCKS * (-1 if rule[1, 0] > 0 else 1),
            "do not agree after 30 rounds.*e\\+00",
        ),
        (lambda rule: SHOCKS * np.nan, "exploded"),
    ],
)
def test_a_failure_names_its_cause_and_the_way_out(simulate, cause):
    with pytest.raises(SolveError, match=f"{cause}.*; try this"):
        PROBLEM.learn(simulate, np.zeros((3, 1)), np.ones((3, 1)), "try this", most_rounds=30)
