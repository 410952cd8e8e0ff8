"""Learning from the good readings of damaged samples, and cleaning without spreading a fault."""

import numpy as np
import pytest
from scipy import signal
from scipy.io import wavfile

from mixica import MixICA
from mixica.metrics import sir

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*contain NaN")
ALIKE = np.array([[1, 0.5, 0.6], [0.6, 1, 0.4], [0.5, 0.7, 1]])


def mixture(n, n_samples, seed=0):
    rng = np.random.default_rng(seed)
    A = np.linalg.qr(rng.normal(size=(n, n)))[0] * np.linspace(1, 0.4, n)
    return rng.laplace(size=(n_samples, n)) / 2**0.5 @ A.T, A


def in_blocks(shape, share, length=100):
    return np.random.default_rng(1).random((shape[0] // length, shape[1])).repeat(length, axis=0) < share


@pytest.mark.parametrize("law", ["laplace", "uniform"])
@pytest.mark.parametrize("sides", ["both", "top"])
def test_clipped_readings_are_censored(law, sides):
    rng = np.random.default_rng(2)
    S = rng.laplace(size=(5000, 3)) if law == "laplace" else rng.uniform(-1, 1, (5000, 3))
    X = S @ ALIKE.T
    low, high = np.quantile(X, [0.06 * (sides == "both"), 0.92], axis=0)
    inside = ((low < X) & (high > X)).all(axis=1)
    model = MixICA().fit(X.clip(low, high))
    dropped = sir(MixICA(classifier=None).fit(X[inside]).components_, ALIKE)
    assert sir(model.components_, ALIKE) > max(dropped + 5, 26)
    assert {finding.kind for finding in model.findings_} == {"clipped"}


@pytest.mark.parametrize("filler", [0.0, np.nan])
def test_readings_missing_everywhere(filler):
    X, A = mixture(10, 6000)
    bad = in_blocks(X.shape, 0.18)
    model = MixICA().fit(np.where(bad, filler, X))
    dropped = MixICA(classifier=None).fit(X[~bad.any(axis=1)])
    assert sir(model.components_, A) > sir(dropped.components_, A) + 3
    np.testing.assert_allclose(model.components_ @ model.mixing_, np.eye(10), atol=1e-9)


def test_no_row_need_be_whole():
    X, A = mixture(8, 8000)
    X[np.arange(8000), np.arange(8000) // 50 % 8] = np.nan
    model = MixICA().fit(X)
    assert sir(model.components_, A) > 24 and np.isnan(model.probability_).all()


def test_a_bridged_pair_counts_as_missing_and_a_fit_repeats():
    X, A = mixture(8, 8000)
    for pair, rows in (([0, 1], slice(0, 3500)), ([4, 7], slice(3500, 7000))):
        X[rows, pair] = X[rows, pair].mean(axis=1, keepdims=True)
    model = MixICA().fit(X)
    assert sir(model.components_, A) > sir(MixICA(classifier=None).fit(X[7000:]).components_, A) + 3
    np.testing.assert_array_equal(MixICA().fit(X).components_, model.components_)


@pytest.mark.parametrize(("ica", "share"), [("auto", 0.01), ("fastica", 0.18)])
def test_a_small_loss_or_a_named_solver_drops_the_samples(ica, share):
    X, _ = mixture(10, 6000)
    bad = in_blocks(X.shape, share)
    found = MixICA(classifier=None, ica=ica, ordered=False).fit(np.where(bad, np.nan, X))
    expected = MixICA(classifier=None, ica=ica, ordered=False).fit(X[~bad.any(axis=1)])
    np.testing.assert_array_equal(found.components_, expected.components_)


@pytest.mark.parametrize("filler", [0.0, 1e4, np.nan])
def test_cleaning_does_not_copy_a_fault_into_the_good_channels(filler):
    X, A = mixture(6, 6000)
    wanted = X + 30 - np.outer(np.linalg.solve(A, X.T)[0], A[:, 0])
    X += 30
    X[2000:3000, 2] = filler
    model = MixICA().fit(X)
    cleaned = model.remove_components(X, int(abs(model.components_ @ A)[:, 0].argmax()))
    before, after = (np.delete(Y - wanted, 2, axis=1)[2000:3000].std() for Y in (X, cleaned))
    assert after < 0.8 * before
    np.testing.assert_array_equal(cleaned[2000:3000, 2], filler)


@pytest.mark.parametrize("seed", [1, 2, 4, 9])
def test_hum_leaves_the_repaired_readings_too(seed):
    rng, time = np.random.default_rng(seed), np.arange(7500) / 250
    hum, breath = np.sin(2 * np.pi * np.outer([50.03, 0.27], time)) + 0.05 * rng.normal(size=(2, 7500))
    pulse = 6 * np.exp(-(((1.13 * time % 1 - 0.5) / 0.03) ** 2)) + 0.3 * rng.normal(size=7500)
    A = np.array([[60, 90, 40, 20], [80, 60, 90, 30], [50, -40, 70, 90], [90, 30, -50, 40]])
    X = np.c_[2 * hum, pulse, breath, 0.3 * rng.laplace(size=7500)] @ A.T
    X[3000:4500, 1] = 1000
    model = MixICA().fit(X)
    cleaned = model.remove_components(model.repair(X), int(abs(model.components_ @ A)[:, 0].argmax()))
    left = hum[3000:4500] @ cleaned[3000:4500] / (hum[3000:4500] @ hum[3000:4500])
    assert (abs(left / (2 * A[:, 0])) < 0.1).all()


def test_a_noisy_reading_loses_the_component_and_keeps_its_noise():
    X, _ = mixture(6, 6000)
    X[2000:3000, 2] += 20 * np.random.default_rng(1).normal(size=1000)
    model = MixICA().fit(X)
    assert [(finding.kind, finding.channels) for finding in model.findings_] == [("noisy", (2,))]
    component = np.outer(model.transform(model.repair(X))[:, 0], model.mixing_[:, 0])
    np.testing.assert_allclose(model.remove_components(X, 0), X - component, atol=1e-9)


def swelling(k, n_samples=12_000):
    """Slow Gaussian sources with one spectrum, which only their changing loudness tells apart."""
    rng = np.random.default_rng(3)
    loudness = np.exp(signal.lfilter([0.025], [1, -0.995], rng.normal(size=(n_samples, k)), axis=0))
    S = loudness * signal.lfilter([1], [1, -0.9], rng.normal(size=(n_samples, k)), axis=0)
    A = mixture(k, 1)[1]
    return S / S.std(axis=0) @ A.T, A


def test_missing_readings_are_imputed_in_time_and_frequency():
    X, A = swelling(12)
    bad = in_blocks(X.shape, 0.14, 300)
    imputed, dropped, intact = (
        sir(MixICA(classifier=None).fit(data, sample_weight=weights).components_, A)
        for data, weights in ((np.where(bad, np.nan, X), None), (X, ~bad.any(axis=1)), (X, None))
    )
    assert imputed > max(dropped + 5, intact - 4)


def test_clipping_does_not_cost_the_time_frequency_model():
    X, A = swelling(4)
    limit = np.quantile(abs(X), 0.97, axis=0)
    assert sir(MixICA().fit(X.clip(-limit, limit)).components_, A) > sir(MixICA().fit(X).components_, A) - 5


def test_imputation_says_what_to_expect_and_does_not_undo_the_spectra():
    X, A = mixture(10, 6000)
    model = MixICA().fit(np.where(in_blocks(X.shape, 0.18), np.nan, X))
    assert model.expected_sir_.mean() == pytest.approx(sir(model.components_, A), abs=3)
    noise = np.random.default_rng(0).normal(size=(6, 12_000))
    S = np.column_stack(
        [signal.lfilter([1], [1, -a], e) for a, e in zip(np.linspace(-0.8, 0.9, 6), noise, strict=True)]
    )
    X = S / S.std(axis=0) @ A[:6, :6].T
    assert sir(MixICA().fit(np.where(in_blocks(X.shape, 0.15), np.nan, X)).components_, A[:6, :6]) > 25


def test_clipped_music_is_not_left_to_a_biased_model(recordings):
    files = [file for file in sorted((recordings / "audio").glob("*.wav")) if "speech" not in file.name]
    S, decibels = np.column_stack([wavfile.read(file)[1][::8] for file in files[:3]]).astype(float), []
    for seed in range(3):
        X = S / S.std(axis=0) @ (A := mixture(3, 1, seed)[1] @ mixture(3, 1, seed + 3)[1]).T
        limit = np.quantile(abs(X), 0.92)
        decibels.append(sir(MixICA().fit(X.clip(-limit, limit)).components_, A))
    assert min(decibels) > 28
