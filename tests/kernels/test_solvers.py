import numpy as np
import pytest

from abm.kernels.solvers.fixed_point import fixed_point
from abm.kernels.solvers.roots import find_root


def test_a_slow_contraction_settles_in_few_rounds():
    rates, seen = np.array([0.99, 0.9, -0.5]), []

    def update(x):
        seen.append(x)
        return rates * x + 1.0

    assert fixed_point(update, np.zeros(3), 1e-10, 20) < 1e-10
    assert seen[-1] == pytest.approx(1 / (1 - rates))


def test_a_map_with_no_fixed_point_returns_its_last_move():
    assert fixed_point(lambda x: x + 1.0, np.zeros(2), 1e-10, 20) == pytest.approx(1)


def test_a_root_is_found_from_where_newtons_steps_overshoot():
    found = find_root(
        lambda v: {"a": np.arctan(v.x - 3), "b": v.y - 3 * v.x}, {"x": 40.0, "y": 0.0}
    )
    assert found.point == pytest.approx({"x": 3, "y": 9})


def test_conditions_with_no_root_give_no_point_and_what_is_left():
    found = find_root(lambda v: {"a": v.x**2 + 1}, {"x": 2.0})
    assert (found.point, found.residual) == ({}, pytest.approx(1, 0.05))
