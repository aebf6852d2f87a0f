"""Clearing, DebtRank and reconstruction, against closed forms and slow, obvious calculations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from abm.errors import SolveError
from abm.kernels.networks import claims as claims_module
from abm.kernels.networks import reconstruction
from abm.kernels.networks.cascades import STANDING, Rule, System, clear
from abm.kernels.networks.claims import claims_among
from abm.kernels.networks.debtrank import debtrank_rounds

SEEDS = st.integers(0, 10**6)


def system_of(matrix, assets, liabilities, securities=None):
    lender, borrower = np.nonzero(matrix)
    claims = claims_among(len(assets), lender, borrower, matrix[lender, borrower])
    return System(assets, liabilities, 0 * assets if securities is None else securities, claims)


def drawn(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 12)
    matrix = rng.exponential(3, (n, n)) * (rng.random((n, n)) < 0.5) * (1 - np.eye(n))
    assets = matrix.sum(axis=0) + rng.uniform(5, 30, n)
    liabilities = assets + matrix.sum(axis=1) - matrix.sum(axis=0) - rng.uniform(0.5, 5, n)
    loss = assets * rng.random(n) * (rng.random(n) < 0.4)
    return matrix, system_of(matrix, assets, liabilities, assets * rng.random(n)), loss


def ring(n, claim, assets, liabilities):
    """Bank i owes bank i + 1, with the banks numbered at random."""
    place = np.random.default_rng(0).permutation(n)
    claims = claims_among(n, np.roll(place, -1), place, np.full(n, claim))
    return place, System(np.full(n, assets), np.full(n, liabilities), np.zeros(n), claims)


@given(SEEDS)
def test_eisenberg_noe_is_the_linear_programmes_answer(seed):
    matrix, system, loss = drawn(seed)
    owed = system.external_liabilities + matrix.sum(axis=0)
    best = linprog(-owed, np.diag(owed) - matrix, system.external_assets - loss, bounds=(0, 1))
    assert 1 - clear(system, loss, Rule()).unpaid[matrix.any(axis=0)] == pytest.approx(
        best.x[matrix.any(axis=0)], abs=1e-7
    )


@given(SEEDS, st.booleans())
def test_claims_that_dwarf_all_else_still_clear(seed, senior):
    matrix, system, loss = drawn(seed)
    matrix = matrix + 1e5 * (matrix + matrix.T)
    left, outside, debt = system.external_assets - loss, system.external_liabilities, matrix.sum(0)
    end = clear(system_of(matrix, system.external_assets, outside), loss, Rule(senior))
    estate = left + matrix @ (1 - end.unpaid)
    due = estate - outside if senior else estate * debt / (debt + outside)
    assert debt * (1 - end.unpaid) == pytest.approx(np.clip(due, 0, debt), abs=1e-6)


@given(SEEDS, st.booleans(), st.sampled_from([0.0, 0.4]))
def test_clearing_is_the_limit_of_marking_payments_down(seed, senior, impact):
    matrix, system, loss = drawn(seed)
    debt, outside, held = matrix.sum(axis=0), system.external_liabilities, system.securities
    paid, price = np.ones(debt.size), 1.0
    for _ in range(400):
        securities = np.minimum(held, system.external_assets - loss)
        other, receipts = system.external_assets - loss - securities, matrix @ paid
        equity = other + price * securities + receipts - debt - outside
        estate = 0.8 * other + 0.95 * price * securities + 0.7 * receipts
        share = (estate - outside) / np.maximum(debt, 1e-9) if senior else estate / (debt + outside)
        paid = np.where(equity < 0, np.clip(share, 0, 1), 1.0)
        price = np.exp(-impact * held[equity < 0].sum() / held.sum())
    end = clear(system, loss, Rule(senior, 0.8, 0.95, 0.7, fire_sale_impact=impact))
    assert end.equity == pytest.approx(equity, abs=1e-9)
    assert end.price == pytest.approx(price)
    assert ((end.failed_in != STANDING) == (equity < 0)).all()


@pytest.mark.parametrize("n", [2, 1500])
def test_a_ring_that_hardly_leaks_is_solved_exactly(n):
    """Marking down would take a billion turns. The first bank pays nothing, the others 1 more."""
    place, system = ring(n, 1e6, 3000.0, 2999.0)
    loss = np.zeros(n)
    loss[place[0]] = n + 1e-3
    end = clear(system, loss, Rule(depositors_first=True))
    assert 1e6 * (1 - end.unpaid[place]) == pytest.approx(np.arange(n), abs=1e-5)
    assert end.failed_in[place].tolist() == list(range(n))


def test_a_large_closed_network_that_hardly_leaks_meets_the_clearing_conditions():
    n, rng = 1200, np.random.default_rng(1)
    lender = np.concatenate([np.roll(np.arange(n), step) for step in rng.integers(1, n, 6)])
    claims = claims_among(n, lender, np.tile(np.arange(n), 6), np.full(6 * n, 1e4))
    system, loss = System(np.ones(n), np.zeros(n) + 1e-3, np.zeros(n), claims), np.ones(n)
    end = clear(system, loss, Rule())
    assert end.unpaid == pytest.approx(1, abs=1e-6)  # with no assets left, nothing can be paid


def test_losses_that_echo_among_many_banks_settle_without_a_linear_solve(monkeypatch):
    """By symmetry, each bank leaves unpaid the share u for which 26 u = 0.25 + 25 u."""
    monkeypatch.delattr(claims_module, "_solve_loops")
    n, rng = 400, np.random.default_rng(1)
    lender = np.concatenate([np.roll(np.arange(n), step) for step in rng.integers(1, n, 5)])
    claims = claims_among(n, lender, np.tile(np.arange(n), 5), np.full(5 * n, 5.0))
    system = System(np.full(n, 2.0), np.ones(n), np.zeros(n), claims)
    end = clear(system, np.full(n, 1.25), Rule())
    assert end.unpaid == pytest.approx(0.25, abs=1e-11)


def test_payments_that_do_not_settle_are_an_error(monkeypatch):
    monkeypatch.setattr(claims_module, "_solution", lambda _, known: 0.5 + 0 * known)
    _, system = ring(3, 1e6, 10.0, 9.0)
    with pytest.raises(SolveError, match="residual"):
        clear(system, np.array([3.001, 0, 0]), Rule(depositors_first=True))


def test_rounding_error_is_no_failure():
    system = system_of(np.zeros((1, 1)), np.array([0.3]), np.array([0.1]))
    end = clear(system, np.array([0.2]), Rule())
    assert (end.equity[0], end.failed_in[0]) == (0.0, STANDING)


@given(SEEDS, st.sampled_from([0.0, 0.1]))
def test_debtrank_of_2015_is_the_limit_of_its_recursion(seed, impact):
    matrix, system, loss = drawn(seed)
    loss, distress, held = 0.05 * loss, 0 * loss, system.securities
    for _ in range(600):
        fall = 1 - np.exp(-impact * held[distress == 1].sum() / held.sum())
        sale = fall * np.minimum(held, system.external_assets - loss)
        distress = np.minimum((loss + sale + matrix @ distress) / system.equity, 1)
    *_, end = debtrank_rounds(system, loss, False, impact)
    assert end.equity == pytest.approx(system.equity * (1 - distress), abs=1e-8)
    assert end.direct + end.contagion + end.fire_sale == pytest.approx(system.equity - end.equity)


@pytest.mark.parametrize(("leverage", "distress"), [(1 - 1e-6, 0.01), (1.0, 1.0)])
def test_debtrank_sums_an_echo_that_hardly_fades(leverage, distress):
    _, system = ring(2, leverage, 2.0, 1.0)
    *_, end = debtrank_rounds(system, np.full(2, 1e-8), once=False)
    assert 1 - end.equity == pytest.approx([distress] * 2, rel=1e-6)


def as_matrix(loans, n):
    matrix = np.zeros((n, n))
    np.add.at(matrix, loans[:2], loans[2])
    return matrix


def test_the_seven_banks_of_anand_craig_and_von_peter():
    """The matrix is that of NetworkRiskMeasures 0.1.4; no network has fewer than 7 links."""
    lent, borrowed = np.array([[7.0, 5, 3, 1, 3, 0, 1], [4, 5, 5, 0, 0, 2, 4]])
    even = as_matrix(reconstruction.max_entropy(lent, borrowed), 7)
    assert even[0] == pytest.approx([0, 2.530487, 2.182358, 0, 0, 0.737924, 1.54923], abs=1e-5)
    assert even[6] == pytest.approx([0.300245, 0.324857, 0.280165, 0, 0, 0.094733, 0], abs=1e-5)
    assert reconstruction.min_density(lent, borrowed, np.random.default_rng(0))[2].size == 7
    links = [
        n[2].size for n in reconstruction.ensemble(lent, borrowed, 30, np.random.default_rng(0))
    ]
    assert (links[0], links[-1]) == (7, 26)
    assert len(set(links)) > 8


@given(SEEDS, st.sampled_from([0.0, 1e-9, 1e-3, 1.0]), st.booleans())
def test_every_reconstruction_fits_the_totals(seed, beside_the_hub, mirrored):
    matrix = drawn(seed)[0].round()
    matrix[1:, 1:] *= beside_the_hub
    matrix += matrix.T * mirrored
    totals = matrix.sum(axis=1), matrix.sum(axis=0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reconstruction, "_MOST_TRIES", 3)
        networks = list(reconstruction.ensemble(*totals, 5, np.random.default_rng(seed)))
    for loans in networks:
        fitted = as_matrix(loans, len(matrix))
        assert (loans[2] > 0).all() and not fitted.diagonal().any()
        assert fitted.sum(axis=1) == pytest.approx(totals[0], abs=1e-6)
        assert fitted.sum(axis=0) == pytest.approx(totals[1], abs=1e-6)
    assert networks[0][2].size <= 3 * len(matrix)


@given(SEEDS)
def test_max_entropy_is_the_limit_of_proportional_fitting(seed):
    rng = np.random.default_rng(seed)
    fitted = 1 - np.eye(rng.integers(3, 8))
    matrix = fitted * rng.uniform(0.3, 1, fitted.shape)
    matrix[0] *= rng.uniform(1, 6)
    matrix[:, 0] *= rng.uniform(1, 6)
    lent, borrowed = matrix.sum(axis=1), matrix.sum(axis=0)
    for _ in range(500):
        fitted *= (lent / fitted.sum(axis=1))[:, None]
        fitted *= borrowed / fitted.sum(axis=0)
    found = as_matrix(reconstruction.max_entropy(lent, borrowed), len(lent))
    assert found == pytest.approx(fitted, rel=1e-6)


def test_totals_that_no_network_fits_are_an_error():
    with pytest.raises(SolveError, match="residual"):
        reconstruction.min_density(np.array([5.0, 1]), np.array([5.0, 1]), np.random.default_rng(0))
