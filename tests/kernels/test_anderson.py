import numpy as np
import pytest

from abm.kernels.anderson import fixed_point


def job_search(calls):
    """McCall's problem with persistent offers: accept for ever, or take a benefit and wait."""
    wages = np.linspace(0, 1, 60)
    chances = np.exp(-(((wages - 0.05 - 0.9 * wages[:, None]) / 0.05) ** 2))
    chances /= chances.sum(axis=1, keepdims=True)

    def update(value):
        calls.append(1)
        return np.maximum(wages / 0.01, 0.3 + 0.99 * chances @ value)

    return update


def test_it_finds_what_plain_iteration_does_in_far_fewer_steps():
    fast, slow = [], []
    found, residual = fixed_point(job_search(fast), np.zeros(60), 1e-10, 5000)
    update, value = job_search(slow), np.zeros(60)
    while np.abs((updated := update(value)) - value).max() > 1e-10:
        value = updated
    assert residual <= 1e-10
    assert found == pytest.approx(value, abs=1e-7)
    assert len(fast) < len(slow) / 2


def test_when_the_steps_run_out_the_residual_is_that_of_the_point_returned():
    update = job_search([])
    found, residual = fixed_point(update, np.zeros(60), 1e-10, 4)
    assert residual == np.abs(update(found) - found).max() > 1e-3
