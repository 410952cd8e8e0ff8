import warnings

import numpy as np
import pytest
from faulty import recording, worst_correlation
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import FastICA
from sklearn.exceptions import NotFittedError

from mixica import MixICA
from mixica._base.whitening import whiten
from mixica.classifier import classify
from mixica.ica import com2, jade
from mixica.sources import cross

pytestmark = pytest.mark.filterwarnings("error")
CASE = recording()
CLEAN = recording(None)


@pytest.fixture(scope="module")
def model():
    return MixICA().fit(CASE.X)


def plain(**options):
    return MixICA(**{"classifier": None, "ica": "jade"} | options)


@pytest.mark.parametrize("rule", [{"eta": 0.4}, {"threshold": 11.2}])
def test_threshold_is_the_papers_algorithm_2(rule):
    X = cross(0.4, random_state=1)[0] @ [[1, 2], [-1, 0.5]]
    degenerate = classify(X, 6, **rule)
    whitening = whiten(X[~degenerate])
    unmixing = com2(whitening.apply(X[~degenerate])) @ whitening.matrix

    model = MixICA(classifier="threshold", degree=6, ica="com2", **rule).fit(X)
    assert_array_equal(model.degenerate_, degenerate)
    assert_array_equal(model.predict(X), degenerate)
    assert_allclose(np.sort(abs(unmixing @ model.mixing_)), [[0, 1], [0, 1]], atol=1e-10)
    assert model.eta_ == pytest.approx(1 - degenerate.mean())


def test_the_fault_is_found_and_the_sources_recovered(model):
    assert_array_equal(model.degenerate_, CASE.faulty)
    assert model.eta_ == pytest.approx(1 - CASE.faulty.mean())
    assert [finding.channels for finding in model.findings_] == [(1,)]
    assert worst_correlation(CASE, model.transform(CASE.X)) > 0.995


def test_sources_are_standard_on_the_regular_samples(model):
    sources = model.transform(CASE.X[~CASE.faulty])
    assert_allclose(sources.mean(axis=0), 0, atol=1e-6)
    assert_allclose(sources.std(axis=0), 1, atol=1e-6)


def test_new_samples_get_labels_and_probabilities(model):
    fresh = recording(seed=1)
    probabilities = model.predict_proba(fresh.X)
    assert_array_equal(model.predict(fresh.X), fresh.faulty)
    assert_array_equal(probabilities.argmax(axis=1), fresh.faulty)
    assert_allclose(probabilities.sum(axis=1), 1)
    assert_allclose(model.predict_proba(CASE.X)[:, 1], model.probability_)
    with pytest.warns(UserWarning, match="too short to diagnose"):
        assert model.predict(fresh.X[[150]]).shape == (1,)


def test_a_fit_repeats_exactly(model):
    assert_array_equal(MixICA().fit(CASE.X).components_, model.components_)


def test_sign_and_order_are_as_documented(model):
    loadings = model.mixing_ / np.linalg.norm(model.mixing_, axis=1, keepdims=True)
    assert (np.diff((loadings**2).sum(axis=0)) < 0).all()
    assert (loadings.max(axis=0) > -loadings.min(axis=0)).all()


def test_inverse_transform_returns_the_recording(model):
    assert_allclose(model.inverse_transform(model.transform(CASE.X)), CASE.X, atol=1e-12)


@pytest.mark.parametrize("chosen", [[0, 2], [2, 0, 0], [0, -1], ["mixica0", "mixica2"], [True, False, True]])
def test_removing_components(model, chosen):
    expected = model.inverse_transform(model.transform(CASE.X) * [0, 1, 0])
    assert_allclose(model.remove_components(CASE.X, chosen)[~CASE.faulty], expected[~CASE.faulty], atol=1e-12)


def test_removing_keeps_what_the_model_does_not_explain():
    warnings.filterwarnings("ignore", "No fixed mixing fits")  # there are more sources than components
    model = plain(n_components=2).fit(CLEAN.X)
    assert_array_equal(model.remove_components(CLEAN.X, []), CLEAN.X)
    assert np.linalg.matrix_rank(CLEAN.X - model.remove_components(CLEAN.X, 1)) == 1


@pytest.mark.parametrize("chosen", [3, [-4], "blink", [0.5], 0.5, [True], None])
def test_removing_an_unknown_component(model, chosen):
    with pytest.raises(ValueError, match="There is no component"):
        model.remove_components(CASE.X, chosen)


def scribbles_and_scales(Z):
    unmixing = jade(Z)
    Z[:] = 0
    return -7 * unmixing[::-1]


@pytest.mark.parametrize("ica", [jade, lambda Z: Z @ jade(Z).T + 5, scribbles_and_scales])
def test_any_callable_is_an_ica(ica):
    assert_allclose(plain(ica=ica).fit(CLEAN.X).components_, plain().fit(CLEAN.X).components_, atol=1e-9)


def test_a_transformer_is_an_ica_and_is_left_unfitted():
    transformer = FastICA()
    assert worst_correlation(CASE, MixICA(ica=transformer).fit_transform(CASE.X)) > 0.99
    assert not hasattr(transformer, "components_")


@pytest.mark.parametrize(
    ("ica", "message"),
    [
        (lambda Z: None, "must return"),
        (lambda Z: np.ones((3, 3)), "repeat one another"),
        (lambda Z: Z * np.nan, "not finite"),
    ],
)
def test_a_broken_ica_is_named(ica, message):
    with pytest.raises(ValueError, match=message):
        plain(ica=ica).fit(CLEAN.X)


def test_weights_are_not_dropped_for_an_ica_that_takes_none():
    with pytest.raises(ValueError, match="parameter named weights"):
        plain(ica=lambda Z: jade(Z)).fit(CLEAN.X, sample_weight=1 + np.arange(3000) % 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classifier": "threshold", "eta": 1.5}, r"\[0, 1\]"),
        ({"eta": -0.1}, r"\[0, 1\]"),
        ({"eta": 0.4}, "classifier='threshold'"),
        ({"classifier": "threshold"}, "either eta"),
        ({"classifier": "threshold", "eta": 0.4, "threshold": 3}, "either eta"),
        ({"classifier": "threshold", "eta": 0.4, "degree": 200}, "degree"),
        ({"classifier": "none"}, "classifier must be"),
        ({"degree": 2.5}, "whole number"),
        ({"ica": "infomax"}, "'com2'"),
        ({"ica": FastICA}, "ica must be"),
        ({"n_components": 0}, "at least 1"),
        ({"n_components": 4}, "only 3 channels"),
        ({"max_samples": 3}, "max_samples=3 is too few"),
        ({"random_state": "seed"}, "random_state"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        MixICA(**options).fit(CLEAN.X)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (CLEAN.X[:, 0], "must be 2-D"),
        (CLEAN.X.reshape(2, 5, 300, 3), "must be 2-D"),
        (CLEAN.X.T, r"transposed.*X\.T"),
        (CLEAN.X[:3], "too few samples"),
        ("data.csv", "read_recording"),
        (CLEAN.X[:0], "0 sample"),
        (CLEAN.X + 0j, "Complex"),
        (CLEAN.X.astype(str), "not numbers"),
        (np.r_[CLEAN.X, [[0, -np.inf, np.nan]]], "infinity, in row 3000 of ch1"),
        (CLEAN.X * [1, 1, np.nan], "ch2 is 100% NaN"),
        (np.ones((100, 3)), "constant"),
        (np.broadcast_to(0.0, (10**9, 513)), "at most 512"),
    ],
)
def test_bad_arrays(X, message):
    with pytest.raises(ValueError, match=message):
        MixICA().fit(X)


def test_too_much_to_learn_from_is_refused_unread():
    with pytest.raises(ValueError, match="Set max_samples"):
        MixICA(max_samples=None).fit(np.broadcast_to(0.0, (10**12, 8)))


@pytest.mark.parametrize("method", ["transform", "inverse_transform", "predict", "predict_proba", "repair"])
def test_later_input_is_checked(model, method):
    with pytest.raises(NotFittedError):
        getattr(MixICA(), method)(CASE.X)
    with pytest.raises(ValueError, match="transposed"):
        getattr(model, method)(CASE.X.T)
    with pytest.raises(ValueError, match="infinity"):
        getattr(model, method)([[0, np.inf, 0]])


def test_the_callers_arrays_are_never_written_to():
    X, weights = CASE.X.copy(), 1.0 + np.arange(3000) % 2
    X.flags.writeable = weights.flags.writeable = False
    model = MixICA().fit(X, sample_weight=weights)
    results = [
        model.transform(X),
        model.repair(X),
        model.repair(X[:50], findings=[]),
        model.remove_components(X, []),
    ]
    assert not any(np.shares_memory(X, result) for result in results)


@pytest.mark.parametrize("seed", [None, np.random.default_rng(0), np.random.RandomState(0), np.int64(3)])
def test_every_kind_of_seed(seed):
    assert worst_correlation(CLEAN, plain(ica="fastica", random_state=seed).fit_transform(CLEAN.X)) > 0.99


def test_a_rule_that_leaves_too_little_falls_back_on_everything():
    with pytest.warns(UserWarning, match="only 0 of 3000 samples regular"):
        model = MixICA(classifier="threshold", degree=2, threshold=1e9, ica="jade").fit(CLEAN.X)
    assert model.eta_ == 0
    assert_allclose(model.components_, plain().fit(CLEAN.X).components_)
