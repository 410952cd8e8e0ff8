"""Seeded properties of `repair`, on random recordings with random faults."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mixica import MixICA, diagnose

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*(told apart|contain NaN|Nothing useful|diagnosed by itself|drift)"),
    pytest.mark.parametrize("seed", range(6)),
]


def sound(rng):
    """Of any size, colour, units and offsets."""
    n, length = rng.integers(3, 9), rng.integers(2000, 4000)
    poles = rng.uniform(0.3, 0.9, n)
    S = np.column_stack([signal.lfilter([1], [1, -pole], rng.laplace(size=length)) for pole in poles])
    X = S @ (np.eye(n) + rng.uniform(0, 0.7, (n, n)))
    return (X + 20 * rng.normal(size=n)) * 10.0 ** rng.integers(-6, 4)


def broken(rng):
    """With three faults, each in a channel and a third of its own."""
    X = sound(rng)
    for third, channel in enumerate(rng.choice(X.shape[1], 3, replace=False)):
        x, start = X[:, channel], third * len(X) // 3 + rng.integers(100, 300)
        span, limit = slice(start, start + rng.integers(100, 300)), np.quantile(x, 0.97)
        match rng.choice(["frozen", "rail", "gap", "clipped"]):
            case "frozen":
                x[span] = x[start]
            case "rail":
                x[span] = x.max() + 3 * np.ptp(x)
            case "gap":
                x[span] = np.nan
            case "clipped":
                np.minimum(x, limit, out=x)
    return X


def fit(X, **given):
    return MixICA(ica="jade").fit(X, **given)


def named(findings, X):
    flags = np.isnan(X)
    for finding in findings:
        for start, stop in finding.spans if finding.blames_sensors else ():
            flags[start:stop, finding.channels] = True
    return flags


def test_only_named_readings_change(seed):
    X = broken(rng := np.random.default_rng(seed))
    model = fit(X)
    some = [finding for finding in model.findings_ if rng.random() < 0.5]
    assert named(model.findings_, X).any(axis=0).sum() == 3
    assert_array_equal(model.repair(X) != X, named(model.findings_, X))
    assert_array_equal(model.repair(X, findings=some) != X, named(some, X))
    assert_array_equal(fit(X, findings=some).repair(X) != X, named(some, X))
    mask = rng.random(X.shape) < 0.02
    assert_array_equal(model.repair(X, findings=mask) != X, mask | np.isnan(X))


def test_repair_of_sound_data_is_the_identity(seed):
    X = sound(np.random.default_rng(seed))
    model = fit(X[:1500])
    for part in (X[:1500], X[1500:], X):
        assert_array_equal(model.repair(part), part)


def test_repairing_twice_is_repairing_once(seed):
    X = broken(np.random.default_rng(seed))
    for model in (fit(X), fit(X[::-1])):  # to which X is the training data, and is not
        once = model.repair(X)
        assert_array_equal(model.repair(once), once)


def test_units_and_order_change_nothing_else(seed):
    X = broken(rng := np.random.default_rng(seed))
    order, units = rng.permutation(X.shape[1]), 10 ** rng.uniform(-6, 6, X.shape[1])
    Y = (X * units)[:, order]
    assert_array_equal(named(diagnose(Y), Y), named(diagnose(X), X)[:, order])
    spread, first, second = np.nanstd(X, axis=0), fit(X), fit(Y)
    for act in (MixICA.repair, lambda model, data: model.remove_components(data, 0)):
        back = act(second, Y)[:, np.argsort(order)] / units
        assert_allclose(back / spread, act(first, X) / spread, atol=1e-3)
