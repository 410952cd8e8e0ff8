"""Rank that was lost, and then blurred by rounding and a filter."""

import mne
import numpy as np
import pytest
from scipy.signal import lfilter

from mixica import MixICA
from mixica._base.whitening import whiten
from mixica._examples import band_passed, eeg_like
from mixica.ica._rank import without_rounding


def interpolated(X):
    return np.c_[X[:, :5], X[:, [4, 6, 7]] @ [0.41, 0.37, 0.22], X[:, 6:]]


def referenced(X):
    return X - X.mean(axis=1, keepdims=True)


def rank(X):
    return without_rounding(whiten(X), X, np.arange(len(X))).rank


LOSSES = {
    "none": (lambda X: X, 0),
    "interpolated": (interpolated, 1),
    "referenced": (referenced, 1),
    "both": (lambda X: referenced(interpolated(X)), 2),
    "cleaned": (lambda X: X - whiten(X).apply(X)[:, 1:4] @ whiten(X).inverse[:, 1:4].T, 3),
}


@pytest.mark.parametrize("scale", [1, 1e-6])
@pytest.mark.parametrize("digits", [1, 3])
@pytest.mark.parametrize("loss", LOSSES)
def test_filtered_rounding_is_not_counted(loss, digits, scale):
    edit, lost = LOSSES[loss]
    assert rank(scale * band_passed(edit(eeg_like(12)).round(digits))) == 12 - lost


@pytest.mark.parametrize("k", [2, 5, 16])
@pytest.mark.parametrize("law", ["normal", "laplace"])
def test_an_ill_conditioned_mixture_keeps_its_rank(k, law):
    rng = np.random.default_rng(k)
    S = np.column_stack([lfilter([1], [1, -a], getattr(rng, law)(size=6000)) for a in np.linspace(0, 0.9, k)])
    left, right = (np.linalg.qr(rng.normal(size=(k, k)))[0] for _ in range(2))
    assert rank(S / S.std(axis=0) @ left * np.logspace(0, -4, k) @ right) == k


@pytest.mark.parametrize("law", ["normal", "laplace"])
@pytest.mark.parametrize("poles", [[0.9, 0], [0.8] * 4, [0] * 4, [0.9, 0.6, 0.2, -0.5, 0, 0.7]])
def test_no_random_mixture_loses_a_direction(poles, law):
    rng = np.random.default_rng(0)
    S = np.column_stack([lfilter([1], [1, -a], getattr(rng, law)(size=2000)) for a in poles])
    assert {rank(S @ rng.normal(size=(len(poles),) * 2)) for _ in range(300)} == {len(poles)}


@pytest.mark.parametrize("kind", ["mains", "clicks", "drift"])
def test_a_faint_real_source_is_kept(kind):
    rng = np.random.default_rng(0)
    faint = {
        "mains": np.sin(2.4 * np.arange(6000)),
        "clicks": rng.laplace(size=6000),
        "drift": lfilter([0.1], [1, -0.99], rng.normal(size=6000)),
    }
    S = np.c_[lfilter([1], [1, -0.7], rng.laplace(size=(6000, 11)), axis=0), 1e-3 * faint[kind]]
    assert rank(S @ rng.normal(size=(12, 12))) == 12


def test_the_estimator_warns_and_can_be_overruled():
    X = band_passed(interpolated(eeg_like(12)).round(1))
    with pytest.warns(UserWarning) as caught:
        counts = [MixICA(asked, classifier=None).fit(X).n_components_ for asked in (None, 12)]
    assert counts == [11, 12]
    assert sum("rank 11, not 12" in str(one.message) for one in caught) == 1


@pytest.mark.parametrize(("name", "expected"), [("rest_01", 16), ("rest_02", 18), ("rest_03", 19)])
def test_public_eeg_that_was_cleaned_before_it_was_saved(recordings, name, expected):
    raw = mne.io.read_raw_edf(recordings / "eeg" / f"{name}.edf", preload=True, verbose="error")
    assert rank(raw.pick(range(19)).crop(0, 60).filter(1, 40, verbose="error").get_data().T) == expected
