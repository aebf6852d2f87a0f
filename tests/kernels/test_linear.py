import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve

from abm.errors import SolveError
from abm.kernels.solvers.linear import solve_dynamics, steady_state
from abm.kernels.solvers.linear_series import filtered_moments, path


def growth(share, beta, persistence=0.9):
    """Log utility and full depreciation, for which capital is share x beta x output."""

    def conditions(last, now, ahead, shock):
        output = now.z * last.k**share
        return {
            "euler": 1 / now.c - beta * share * ahead.z * now.k ** (share - 1) / ahead.c,
            "goods": now.c + now.k - output,
            "z": np.log(now.z) - persistence * np.log(last.z) - shock.z,
        }

    return conditions


def closed_form(share, beta):
    k = (share * beta) ** (1 / (1 - share))
    return {"c": k**share - k, "k": k, "z": 1.0}


class Calm:
    z = 0.0


@given(st.floats(0.1, 0.6), st.floats(0.5, 0.999))
def test_the_growth_model_has_its_closed_form(share, beta):
    def at_rest(way):
        conditions = growth(0.3 + way * (share - 0.3), 0.9 + way * (beta - 0.9))
        return lambda x: conditions(x, x, x, Calm)

    steady = steady_state(at_rest, closed_form(0.3, 0.9))
    transition, impact, residual = solve_dynamics(growth(share, beta), steady, ("z",))

    assert steady == pytest.approx(closed_form(share, beta))
    assert transition[1] == pytest.approx([0, share, 0.9 * steady["k"]])
    assert impact[:, 0] == pytest.approx([steady["c"], steady["k"], 1])
    assert residual < 1e-10


def new_keynesian(response, persistence=0.5):
    def conditions(last, now, ahead, shock):
        return {
            "demand": now.gap - ahead.gap + (response * now.inflation - ahead.inflation) - now.u,
            "prices": now.inflation - 0.99 * ahead.inflation - 0.1 * now.gap,
            "u": now.u - persistence * last.u - shock.u,
        }

    return solve_dynamics(conditions, {"gap": 0.0, "inflation": 0.0, "u": 0.0}, ("u",))


def test_the_taylor_principle_decides_and_the_roots_are_counted():
    assert new_keynesian(1.5).impact[0, 0] == pytest.approx(1 / (0.5 + 0.1 / 0.505))
    with pytest.raises(SolveError, match="indeterminate: it has 1 unstable roots where 2 are"):
        new_keynesian(0.8)
    with pytest.raises(SolveError, match="explosive: it has 3 unstable roots where 2 are"):
        new_keynesian(1.5, persistence=1.1)


def test_a_steady_state_that_vanishes_on_the_way_is_an_error():
    with pytest.raises(SolveError, match=r"lost 50% of the way.*residual"):
        steady_state(lambda way: lambda x: {"root": x.x**2 - (1 - 2 * way)}, {"x": 1.0})


def test_filtered_moments_are_those_of_a_filtered_simulation():
    transition, impact, periods = np.array([[0.9, 0.0], [0.5, 0.3]]), np.eye(2), 200_000
    x = path(transition, impact, np.random.default_rng(0).normal(size=(periods, 2)))
    bend = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (periods - 2, periods))
    cycle = x - spsolve((sparse.eye(periods) + 1600 * bend.T @ bend).tocsc(), x)

    together, lagged = filtered_moments(transition, impact, np.eye(2))

    assert together == pytest.approx(np.cov(cycle.T), rel=0.02)
    assert lagged == pytest.approx((cycle[1:] * cycle[:-1]).mean(axis=0), rel=0.02)
