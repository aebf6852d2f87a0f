"""The two half steps against the plain matrix that they stand for."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from abm.kernels.solvers.diffusion import diffusion, long_run_mass, moved, to_midway, to_nodes


def plain_matrix(points, persistence, sd):
    nodes = np.linspace(0, 1, points)
    edges = np.r_[-np.inf, (nodes[1:] + nodes[:-1]) / 2, np.inf]
    return np.diff(norm.cdf(edges, 0.5 + persistence * (nodes[:, None] - 0.5), sd))


@given(st.integers(5, 200), st.floats(0.05, 1), st.floats(0.002, 0.5))
def test_two_half_steps_are_one_whole_step(points, persistence, sd):
    process, matrix = diffusion(points, persistence, sd), plain_matrix(points, persistence, sd)
    values = np.random.default_rng(points).random(points)
    midway, expected = np.empty(process.leaving.first.size), np.empty(points)
    to_midway(process.arriving, values, midway)
    to_nodes(process.leaving, midway, expected)
    assert expected == pytest.approx(matrix @ values, abs=1e-9)
    assert moved(process, values) == pytest.approx(values @ matrix, abs=1e-8)
    assert moved(process, values).sum() == pytest.approx(values.sum(), rel=1e-13)


def test_the_long_run_mass_solves_the_plain_system():
    process, matrix = diffusion(201, 0.95, 0.03), plain_matrix(201, 0.95, 0.03)
    inflow, survival = 1.0 * (process.nodes > 0.7), np.clip(5 * process.nodes - 2, 0, 1)
    plain = np.linalg.solve(np.eye(201) - survival[:, None] * matrix.T, inflow)
    assert long_run_mass(process, inflow, survival) == pytest.approx(plain, abs=1e-7)


def test_there_is_none_if_nobody_leaves():
    assert long_run_mass(diffusion(101, 0.9, 0.05), np.ones(101), np.ones(101)) is None
