"""Faults from users' reports, events that are no faults, and verdicts that must not change."""

import json

import numpy as np
import pytest
from scipy import ndimage, signal

from mixica import MixICA, Recording, diagnose, read_recording
from mixica._examples import RATE, during, eeg_like, with_fault

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
EEG = eeg_like(n_channels=16, seed=9)
TIME, SIZE = np.arange(len(EEG)) / RATE, EEG[:, 6].std()
NOISE = np.random.default_rng(9).normal(size=len(EEG))


def named(X):
    flags = np.zeros(np.shape(X), dtype=bool)
    for finding in diagnose(X):
        for start, stop in () if finding.harmless else finding.spans:
            flags[start:stop, list(finding.channels) or slice(None)] = True
    return flags


def in_microvolts(X):
    return Recording(X, [f"E{j}" for j in range(X.shape[1])], RATE, ["uV"] * X.shape[1])


def with_channel(x):
    return np.c_[EEG[:, :6], x, EEG[:, 7:]]


LIFELONG = {
    "hum": SIZE * (10 * np.sin(2 * np.pi * 50 * TIME) + 0.4 * NOISE),
    "hiss": SIZE * NOISE,
    "wander": 2 * SIZE * signal.lfilter([1], [1, -0.95], NOISE),
    "too large": 15 * EEG[:, 6],
    "too small": EEG[:, 6] / 1000,
}


@pytest.mark.parametrize("fault", LIFELONG)
def test_a_channel_that_is_faulty_throughout(fault):
    shares = named(in_microvolts(with_channel(LIFELONG[fault]))).mean(axis=0)
    assert shares[6] > 0.95 and not np.delete(shares, 6).any()


@pytest.mark.parametrize("height", [30, 100])
def test_pops(height):
    onsets = np.array([7, 19, 33, 51])
    tails = sum((onset <= TIME) * np.exp(-abs(TIME - onset) / 0.2) for onset in onsets)
    flags = named(with_channel(EEG[:, 6] + height * SIZE * tails))
    assert flags[RATE * onsets + 1, 6].all()
    assert flags[:, 6].mean() < 0.15 and not np.delete(flags, 6, axis=1).any()


def test_a_loose_electrode_is_repaired_within_its_healthy_range(recordings):
    recording = read_recording(recordings / "wild" / "headband_loose.npz")
    with pytest.warns(UserWarning, match="Left out AF7"):
        model = MixICA().fit(recording)
    healthy, mended = recording.data[:3500, 1], np.asarray(model.repair(recording))[10_800:, 1]
    assert healthy.min() < mended.min() and mended.max() < healthy.max()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_board_with_dead_channels_and_a_padded_accelerometer_is_fitted(recordings):
    model = MixICA().fit(read_recording(recordings / "recordings" / "openbci_railed.txt"))
    assert {f.channels for f in model.findings_ if f.kind == "railed"} == {(0,), (1,)}
    np.testing.assert_allclose(model.components_ @ model.mixing_, np.eye(model.n_components_), atol=1e-6)


def test_a_rail_that_is_not_constant_is_a_rail():
    (finding,) = diagnose(with_channel(np.where(during(EEG, (20, 26)), 900 + 0.5 * NOISE, EEG[:, 6])))
    assert (finding.kind, finding.channels) == ("railed", (6,))
    np.testing.assert_allclose(finding.spans, [[20 * RATE, 26 * RATE]], atol=4)


def test_codes_and_glitches_are_findings_with_exact_edges():
    X = EEG.copy()
    X[1000:1003, 2], X[4000, 5] = 99999, -7e4
    found = {(finding.kind, finding.channels): finding.spans.tolist() for finding in diagnose(X)}
    assert found == {("code", (2,)): [[1000, 1003]], ("glitch", (5,)): [[4000, 4001]]}


def test_an_earthquake_is_no_fault():
    rng, since = np.random.default_rng(0), np.maximum(np.arange(9000) - 4000, 0)[:, None]
    ground, shaking = signal.lfilter([1], [1, -1.6, 0.8], rng.normal(size=(2, 9000, 3)), axis=1)
    assert not named(ground + 200 * shaking * (1 - np.exp(-since / 20)) * np.exp(-since / 400)).any()


def test_days_on_which_a_price_does_not_move_are_no_fault():
    rng = np.random.default_rng(0)
    volatility = 0.005 * np.exp(signal.lfilter([0.08], [1, -0.99], rng.normal(size=(5000, 1)), axis=0))
    moves = volatility * (rng.standard_t(4, (5000, 6)) + rng.standard_t(4, (5000, 1)))
    returns = np.diff(np.log(np.round(3 * np.exp(moves.cumsum(axis=0)), 2)), axis=0)  # prices are in cents
    assert np.mean(returns == 0) > 0.1 and not named(returns).any()


@pytest.mark.parametrize("fault", ["dropout", "loose", "gain"])
def test_one_channels_unit_and_offset_change_nothing(fault):
    X = with_fault(EEG, fault, during(EEG, (12, 17)))
    expected = named(X)
    assert expected[:, 3].any()
    for channel in 3, 8:
        converted = X.copy()
        converted[:, channel] = 1e-6 * X[:, channel] + 1e-3
        np.testing.assert_array_equal(named(converted), expected)


@pytest.mark.parametrize(("channels", "seconds"), [(2, 60), (8, 10), (306, 20)])
def test_few_and_many_channels_and_a_short_recording(channels, seconds):
    X = eeg_like(channels, seconds, seed=2)
    flags = named(with_fault(X, "dropout", faulty := during(X, (4, 6)), channel=1))
    assert (flags[:, 1] == faulty).mean() > 0.98 and not np.delete(flags, 1, axis=1).any()


@pytest.mark.parametrize(
    "name",
    [
        "headband_loose",
        "headband_hum",
        "headband_wandering",
        "monitor_motion",
        "headband_5",
        "eeg_8",
        "inertial",
        "wind_mast",
    ],
)
def test_recordings_with_their_own_faults_or_none(name, recordings):
    recording = read_recording(recordings / "wild" / f"{name}.npz")
    truth = json.loads((recordings / "wild" / "truth.json").read_text(encoding="utf-8"))[name]
    flags = named(recording)
    unsure = np.zeros_like(flags)
    for channel, start, stop in truth.get("faults", []) + truth.get("doubtful", []):
        unsure[start:stop, channel] = True
    assert all(flags[start:stop, channel].mean() > 0.8 for channel, start, stop in truth.get("faults", []))
    assert (flags & ~ndimage.maximum_filter1d(unsure, 513, axis=0)).mean(axis=0).max() <= 0.01
