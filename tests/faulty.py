"""Small faulty recordings with known sources, for the estimator's tests."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

MIXING = np.array([[1.0, 0.6, -0.3], [0.4, 1.0, 0.7], [-0.5, 0.3, 1.0]])


class Case(NamedTuple):
    X: np.ndarray
    S: np.ndarray
    faulty: np.ndarray


def recording(fault="dropout", n_samples=3000, seed=0):
    """Three sources that swell and fade, with a fault on every fourth block of 100 samples."""
    time = np.arange(n_samples)
    loudness = 0.15 + np.maximum(np.sin(time[:, None] / [47, 73, 31] + [0, 2, 4]), 0)
    S = loudness * np.random.default_rng(seed).normal(size=(n_samples, 3))
    faulty = (time // 100 % 4 == 1) & (fault is not None)
    if fault == "copy":
        S[faulty, 1] = S[faulty, 0]
    X = S @ MIXING.T
    if fault == "dropout":
        X[faulty, 1] = 0
    elif fault == "rail":
        X[faulty, 1] = 1e4
    elif fault == "bridge":
        X[faulty, :2] = X[faulty, :2].mean(axis=1, keepdims=True)
    elif fault == "clip":
        faulty, X[:, 1] = abs(X[:, 1]) >= 1, np.clip(X[:, 1], -1, 1)
    return Case(X, S, faulty)


def worst_correlation(case, sources):
    """Between a true source and its estimate, on the samples with neither fault nor gap."""
    good = ~case.faulty & np.isfinite(sources).all(axis=1)
    correlations = abs(np.corrcoef(case.S[good].T, sources[good].T)[:3, 3:])
    return correlations[linear_sum_assignment(-correlations)].min()
