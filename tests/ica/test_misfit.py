"""The expected SIR, the warnings and the stability when no fixed mixing fits."""

import warnings

import mne
import numpy as np
import pytest
from scipy.signal import fftconvolve, lfilter

from mixica import MixICA
from mixica._training.signals import voice
from mixica._examples import eeg_like
from mixica.plots import plot_mixing

T = 16_000
MIXING = np.array([[1, 0.6, -0.3, 0.6], [0.4, 1, 0.7, -0.7], [-0.5, 0.3, 1, 0.6]])


def sources(kind, rng):
    if kind == "white":
        return rng.laplace(size=(4, T)) / 2**0.5
    loudness = np.exp(lfilter([0.1], [1, -0.995], rng.normal(size=(4, T))))
    S = loudness * lfilter([1], [1, -0.5], rng.normal(size=(4, T)))
    return S / S.std(axis=1, keepdims=True)


def heard(kind, trouble):
    """Channels × sources × samples."""
    rng = np.random.default_rng(0)
    H = MIXING[..., None] * sources(kind, rng)
    H[:, 3] *= trouble == "extra source"
    if trouble == "delay":
        H = np.where(np.eye(3, 4, dtype=bool)[..., None], H, np.roll(H, 2, axis=2))
    elif trouble == "echo":
        H += 0.4 * rng.normal(size=(3, 4, 1)) * np.roll(H, 7, axis=2)
    elif trouble == "late echo":
        H += 0.4 * rng.normal(size=(3, 4, 1)) * np.roll(H, 400, axis=2)
    elif trouble == "room":
        H += fftconvolve(H, rng.normal(size=(3, 4, 2000)) * np.exp(-np.arange(2000) / 500) / 40, axes=2)[
            ..., :T
        ]
    elif trouble == "moved":
        H[..., T // 2 :] *= 1 + 0.4 * rng.normal(size=(3, 4, 1))
    return H


def fitted(X, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = MixICA(classifier=None, **options).fit(X)
    return model, [str(one.message) for one in caught]


def true_sir(model, H):
    power = np.sort((np.tensordot(model.components_, H, 1) ** 2).mean(axis=2))
    return np.mean(10 * np.log10(power[:, -1] / power[:, :-1].sum(axis=1)))


CAUSES = {"delay": "delays", "echo": "echoes", "moved": "mixing changed", "extra source": "more sources"}
CAUSES |= {"late echo": "echoes", "room": "echoes"}


@pytest.mark.parametrize("ica", ["auto", "fastica"])
@pytest.mark.parametrize("kind", ["white", "swelling"])
@pytest.mark.parametrize("trouble", CAUSES)
def test_a_misfit_bounds_the_figure_and_names_its_cause(trouble, kind, ica):
    H = heard(kind, trouble)
    model, notes = fitted(H.sum(axis=1).T, ica=ica)
    assert model.expected_sir_.mean() < true_sir(model, H) + 10
    if ica == "auto":
        assert any(note.startswith("No fixed mixing") and CAUSES[trouble] in note for note in notes)


def test_sensor_noise_bounds_the_figure():
    H = heard("swelling", None)
    model, _ = fitted(H.sum(axis=1).T + 0.1 * np.random.default_rng(1).normal(size=(T, 3)))
    assert model.expected_sir_.mean() < true_sir(model, H) + 6


def test_heavy_noise_on_white_sources_bounds_the_figure():
    H = (np.eye(3) - 0.25)[..., None] * np.random.default_rng(0).uniform(-1.7, 1.7, (3, T))
    model, notes = fitted(H.sum(axis=1).T + 0.15 * np.random.default_rng(1).normal(size=(T, 3)))
    assert model.expected_sir_.mean() < true_sir(model, H) + 3 and "sensor noise" in notes[0]


@pytest.mark.parametrize("size", [0.2, 1])
def test_a_further_source_that_comes_and_goes_bounds_the_figure(size):
    H = heard("swelling", "extra source") * np.array([1, 1, 1, size])[:, None]
    model, _ = fitted(H.sum(axis=1).T)
    assert model.expected_sir_.mean() == pytest.approx(true_sir(model, H), abs=6)


@pytest.mark.parametrize("kind", ["white", "swelling"])
def test_a_mixing_that_fits_keeps_its_figure(kind):
    H = heard(kind, None)
    model, notes = fitted(H.sum(axis=1).T)
    assert not notes and model.expected_sir_.mean() == pytest.approx(true_sir(model, H), abs=6)


def test_sharp_sources_that_share_their_loudness_keep_their_figure():
    rng = np.random.default_rng(0)
    H = heard("swelling", None)[..., rng.permutation(T)] * np.exp(0.3 * rng.normal(size=T))
    model, notes = fitted(H.sum(axis=1).T)
    assert not notes and model.expected_sir_.mean() == pytest.approx(true_sir(model, H), abs=8)


def test_close_tones_are_not_taken_for_dependence():
    X = np.sin(np.outer(np.arange(T), [0.3, 0.3012, 1])) @ MIXING[:, :3].T
    assert not [note for note in fitted(X)[1] if note.startswith("No fixed mixing")]


def test_a_cap_that_moved_between_runs_is_unstable():
    X, info = heard("swelling", "moved").sum(axis=1), mne.create_info(3, 250.0, "eeg")
    model, notes = fitted([mne.io.RawArray(run, info, verbose="error") for run in np.split(X, 2, axis=1)])
    assert model.stability_.min() < 0.9 and any("cap is moved" in note for note in notes)


def test_rows_that_are_declared_unordered_are_not_judged_in_time():
    model, notes = fitted(heard("white", "delay").sum(axis=1).T, ordered=False)
    assert model.stability_ is None and not any("delays" in note for note in notes)


@pytest.mark.parametrize("units", [1e-6, 1e13, np.logspace(-9, 3, 12)], ids=["volts", "large", "mixed"])
@pytest.mark.parametrize("ordered", [True, False])
def test_the_warnings_do_not_depend_on_the_units(units, ordered):
    X = np.c_[eeg_like(), lfilter([9], [1, -0.5], np.random.default_rng(0).normal(size=(7680, 4)), axis=0)]
    (model, notes), (other, other_notes) = (fitted(data, ordered=ordered) for data in (X, X * units))
    assert notes == other_notes and "cannot be told apart" in notes[0]
    assert np.allclose(model.expected_sir_, other.expected_sir_, atol=0.5)


def test_stability_is_in_the_summary_and_the_plot():
    alike = lfilter([5], [1, -0.9], np.random.default_rng(1).normal(size=(7680, 12)), axis=0)
    model, _ = fitted(eeg_like(12) + alike)
    stable = np.sum(model.stability_ > 0.8)
    assert model.stability_[abs(model.mixing_[0]).argmax()] > 0.95 and stable < 8
    assert f"come back in both halves: {stable} of 12" in model._repr_html_()
    heights = np.array(
        [bar.get_height() for bar in plot_mixing(model.mixing_, stability=model.stability_).patches]
    )
    assert np.allclose(heights / heights[0], model.stability_ / model.stability_[0])
    with pytest.raises(ValueError, match="for each of the 12 sources"):
        plot_mixing(model.mixing_, stability=[0.5, 0.9])


def test_single_precision_changes_neither_the_sources_nor_the_figure(monkeypatch):
    X = heard("swelling", None).sum(axis=1).T + 1e4
    double, _ = fitted(X)
    monkeypatch.setattr("mixica.ica._common._LARGE", 1000)
    single, notes = fitted(X)
    assert not notes and single.components_.dtype == np.float64
    assert np.allclose(single.transform(X), double.transform(X), atol=5e-3)
    assert np.allclose(single.expected_sir_, double.expected_sir_, atol=1)


def test_a_delay_is_seen_when_the_components_are_judged_in_groups(monkeypatch):
    monkeypatch.setattr("mixica.ica._misfit._TOGETHER", 3)
    rng = np.random.default_rng(0)
    S, A = rng.laplace(size=(T, 6)), np.eye(6) + 0.3 * rng.normal(size=(6, 6))
    model, notes = fitted(S @ A + np.roll(S, 2, axis=0) @ (0.2 * rng.normal(size=(6, 6))))
    assert model.expected_sir_.mean() < 20 and "delays" in notes[0]


@pytest.mark.parametrize("kept", [0.7, 0.8])
def test_clipping_is_not_taken_for_a_misfit(kept):
    rng = np.random.default_rng(0)
    S = np.column_stack([voice(rng, 24_000) for _ in range(3)])
    X = S / S.std(axis=0) @ rng.normal(size=(3, 3))
    limit = np.quantile(abs(X[:, 1]), kept)
    X[:, 1] = X[:, 1].clip(-limit, limit)
    with warnings.catch_warnings(action="error"):
        assert MixICA(progress=False).fit(X).expected_sir_.min() > 30
