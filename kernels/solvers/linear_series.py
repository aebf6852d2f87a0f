"""Paths and exact second moments of x = transition x_last + impact innovations."""

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from abm.kernels.arrays import Floats

_FREQUENCIES = 256


def path(transition: Floats, impact: Floats, innovations: Floats) -> Floats:
    """Return x in each period (rows), from rest, given a row of innovations for each."""
    x = np.zeros((len(innovations) + 1, len(transition)))
    for period, pushed in enumerate(innovations @ impact.T):
        x[period + 1] = transition @ x[period] + pushed
    return x[1:]


def covariance(transition: Floats, impact: Floats) -> Floats:
    """Return the long-run covariance of x under independent innovations of variance 1."""
    return np.asarray(solve_discrete_lyapunov(transition, impact @ impact.T, method="bilinear"))


def filtered_moments(
    transition: Floats, impact: Floats, loadings: Floats, smoothing: float = 1600.0
) -> tuple[Floats, Floats]:
    """Return the covariances of `loadings` x, and each one's covariance with its own lag.

    They are those of the cycle of the Hodrick-Prescott filter, found by integrating the spectrum.
    """
    frequency = np.pi * (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES
    curve = 4.0 * smoothing * (1.0 - np.cos(frequency)) ** 2
    lagged = np.exp(-1j * frequency)[:, None, None] * transition
    response = loadings @ np.linalg.solve(np.eye(len(transition)) - lagged, impact[None])
    response *= (curve / (1.0 + curve))[:, None, None]
    spectrum = (response @ response.conj().transpose(0, 2, 1)).real
    own = np.diagonal(spectrum, axis1=1, axis2=2)
    return spectrum.mean(axis=0), (own * np.cos(frequency)[:, None]).mean(axis=0)
