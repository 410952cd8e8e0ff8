"""Faults of single samples in a recording, and values that are common without being faults."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mixica import MixICA
from mixica._base.spans import flags_of
from mixica._examples import eeg_like
from mixica._search.scattered import find_scattered

SOUND = eeg_like(6, seconds=30) + np.random.default_rng(0).uniform(-0.5, 0.5, (3840, 6))


@pytest.mark.filterwarnings("ignore:.*(told apart|diagnosed by itself)")
@pytest.mark.parametrize("share", [0.02, 0.3])
@pytest.mark.parametrize(
    ("channels", "value"), [([2], 0), ([2], 900), ([1, 4], None), (range(6), 0)], ids=str
)
def test_scattered_faults_are_named_to_the_sample_and_repaired(channels, value, share):
    X, faulty = SOUND.copy(), np.random.default_rng(1).random(len(SOUND)) < share
    spoilt = np.ix_(faulty, channels)
    X[spoilt] = X[spoilt].mean(axis=1, keepdims=True) if value is None else value
    model = MixICA(ica="jade").fit(X)
    (finding,) = (finding for finding in model.findings_ if not finding.harmless)
    assert finding.channels == tuple(channels) and (finding.kind == "bridged") == (value is None)
    assert_array_equal(flags_of(finding.spans, len(X)), faulty)
    for repaired in (model.repair(X), model.repair(X[::-1])[::-1]):
        assert np.linalg.norm(repaired - SOUND) < 0.6 * np.linalg.norm(X - SOUND)


def returns(rng):
    loudness = np.exp(np.convolve(rng.normal(size=4049), np.ones(50) / 14, "valid"))[:, None]
    X = loudness * (rng.standard_t(5, (4000, 6)) + rng.standard_t(5, (4000, 1)))
    return np.where(abs(X) < 0.15, 0, X)


def twins(rng):
    return np.round(SOUND[:, [0, 0, 3]] / 10 + rng.laplace(0, 0.6, (len(SOUND), 3)))


def dead_band(rng):
    return np.where(abs(SOUND) < 4, 0, SOUND)


def small_steps_rounded_away(rng):
    X = np.round(SOUND.cumsum(axis=0) / 100 % 60 - 30)
    return np.where((abs(X) < 4) & (rng.random(X.shape) < 0.5), 0, X)


def scaled_counts(rng):
    """Equal differences of whole numbers are not equal once they are scaled; only zero stays one value."""
    return 0.0137 * np.round(SOUND) + 0.3


@pytest.mark.parametrize("healthy", [returns, twins, dead_band, small_steps_rounded_away, scaled_counts])
def test_a_common_value_that_could_be_true_is_no_fault(healthy):
    X = healthy(np.random.default_rng(0))
    assert [fault for fault in find_scattered(X, X) if fault.confidence >= 0.5] == []
