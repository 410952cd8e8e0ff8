"""Epochs, runs, drift and tables, against MNE, pandas and scikit-learn themselves."""

import dask.array as da
import mne
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from sklearn.decomposition import PCA

from mixica import MixICA, Recording, load
from mixica.metrics import sir

pytestmark = pytest.mark.filterwarnings("error")
mne.set_log_level("error")
rng = np.random.default_rng(0)
A = rng.normal(size=(5, 5)) + 2 * np.eye(5)
X = rng.laplace(size=(8000, 5)) / 2**0.5 @ A.T
DRIFT = signal.sosfiltfilt(
    signal.butter(2, 0.2, fs=200, output="sos"), rng.normal(size=X.shape).cumsum(0), axis=0
)
DRIFT *= 8 / DRIFT.std()


def raw(Y, types="eeg"):
    return mne.io.RawArray(Y.T * 1e-5, mne.create_info(Y.shape[1], 200.0, types))


def test_epochs_come_back_as_mne_has_them():
    Y = np.c_[X, X[:, 0]]
    Y[700:1000, 2] = 0  # across the boundary at 800
    epochs = mne.make_fixed_length_epochs(raw(Y, ["eeg"] * 5 + ["eog"]), 2, preload=False)
    model = MixICA().fit(epochs)
    assert sir(model.components_, A) > 28 and model.degenerate_.shape == (8000,)
    assert model.findings_[0].spans.tolist() == [[700, 800], [800, 1000]]
    assert_array_equal(model.predict(epochs), model.degenerate_.reshape(20, 400))
    assert_allclose(model.transform(epochs)[3].T, model.transform(1e-5 * Y[1200:1600, :5]))
    changed = model.repair(epochs).get_data() != epochs.get_data()
    assert_array_equal(changed[:, 2], model.predict(epochs))
    assert not np.delete(changed, 2, axis=1).any()
    cleaned = model.remove_components(epochs, 1)
    assert isinstance(cleaned, mne.BaseEpochs) and model.transform(cleaned)[5:, 1].std(axis=1).max() < 1e-9


@pytest.mark.parametrize("axes", [(0, 1, 2), (0, 2, 1)], ids=["time in the middle", "time last"])
def test_a_3d_array_keeps_its_axes(axes):
    data = X.reshape(20, 400, 5).transpose(axes)
    model = MixICA(classifier=None, ica="jade").fit(data)
    assert sir(model.components_, A) > 24
    assert_allclose(model.transform(data).transpose(axes).reshape(-1, 5), model.transform(X))
    assert_allclose(model.inverse_transform(model.transform(data)), data, atol=1e-12)


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, raw, da.from_array, np.ndarray.tolist])
def test_each_run_has_its_own_offset(form):
    second = X[5000:] + [40, -25, 10, 0, 5]
    runs = [form(X[:5000]), form(second)]
    model = MixICA().fit(runs)
    assert sir(model.components_, A) > 28 and model.findings_ == () and model.eta_ == 1
    assert [len(sources) for sources in model.transform(runs)] == [5000, 3000]
    assert all(
        type(back) is type(form(X) if form is not np.ndarray.tolist else X) for back in model.repair(runs)
    )


def test_a_run_is_repaired_about_its_own_offset():
    second = X[5000:] + [40, -25, 10, 0, 5]
    broken = second.copy()
    broken[1000:1500, 1] = 0
    repaired = MixICA().fit([X[:5000], broken]).repair([X[:5000], broken])[1]
    assert np.sqrt(np.mean((repaired - second)[1000:1500, 1] ** 2)) < X[:, 1].std()


def test_weights_and_bads_of_runs():
    first, second = raw(X[:5000]), raw(X[5000:])
    second.info["bads"] = ["3"]
    good = [np.arange(5000) > 999, np.ones(3000)]
    model = MixICA(classifier=None, ica="jade").fit([first, second], sample_weight=good)
    assert model.channel_names_ == ["0", "1", "2", "4"]
    flat = MixICA(classifier=None, ica="jade").fit([first, second], sample_weight=np.concatenate(good))
    cut = MixICA(classifier=None, ica="jade").fit([first.crop(5), second])
    assert_allclose(model.components_, flat.components_)
    assert_allclose(model.components_, cut.components_)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([X, X[:, :4]], "Run 1 has the channels 4"),
        ([Recording(X, list("abcde"), 100.0), Recording(X, list("abcde"), 200.0)], "Resample"),
        (np.zeros((9, 20, 30)), "could be time"),
    ],
)
def test_runs_that_do_not_agree(data, message):
    with pytest.raises(ValueError, match=message):
        MixICA().fit(data)


def test_drift_is_named_and_highpass_cures_it():
    with pytest.warns(UserWarning, match="Slow drift.*highpass="), pytest.warns(match="told apart"):
        MixICA(classifier=None, ica="jade").fit(raw(X + DRIFT))
    Y = X + DRIFT
    Y[3000:3600, 1] = 5000  # a filter would ring on this for seconds
    model = MixICA(highpass=1.0).fit(raw(Y))
    assert sir(model.components_, A) > 28
    assert [finding.spans.tolist() for finding in model.findings_] == [[[3000, 3600]]]
    assert_allclose(model.transform(raw(Y)), (1e-5 * Y - model.mean_) @ model.components_.T)


def test_highpass_filters_the_whole_recording_and_not_the_rows_drawn():
    model = MixICA(highpass=1.0, max_samples=4000).fit(Recording(X + DRIFT, list("abcde"), 200.0))
    assert sir(model.components_, A) > 25


@pytest.mark.parametrize(
    ("data", "cutoff", "message"), [(X, 1, "no sampling rate"), (raw(X), 100, "between 0 and 100")]
)
def test_a_cutoff_that_cannot_be_met(data, cutoff, message):
    with pytest.raises(ValueError, match=message):
        MixICA(highpass=cutoff).fit(data)


@pytest.mark.parametrize(
    "labels", [range(5), range(10, 60, 10), pd.MultiIndex.from_product([["eeg"], list("abcde")])]
)
def test_columns_in_another_order_are_refused_also_after_saving(labels, tmp_path):
    table = pd.DataFrame(X, columns=labels)
    MixICA(classifier=None, ica="jade").fit(table).save(tmp_path / "model")
    model = load(tmp_path / "model")
    assert_allclose(model.transform(table), model.transform(X))
    with pytest.raises(ValueError, match="same order"):
        model.transform(table.iloc[:, ::-1])


@pytest.mark.parametrize("fraction", [0.5, 0.9, 0.999])
def test_a_fraction_of_the_variance_is_scikit_learns(fraction):
    warnings.filterwarnings("ignore", "No fixed mixing fits")  # there are more sources than components
    model, pca = (
        MixICA(fraction, classifier=None, ica="jade").fit(X * [1, 2, 3, 4, 5]),
        PCA(fraction).fit(X * [1, 2, 3, 4, 5]),
    )
    assert model.n_components_ == pca.n_components_
    assert model.explained_variance_ratio_.sum() == pytest.approx(pca.explained_variance_ratio_.sum())


def test_a_fraction_and_the_shares_are_mnes():
    from mixica.mne_bridge import to_ica

    mixed = raw(X * [1, 1, 1, 1e-8, 1e-8], ["eeg"] * 3 + ["mag"] * 2)
    with mixed.info._unlock():
        mixed.info["highpass"] = 1.0
    theirs = mne.preprocessing.ICA(0.9, method="fastica", max_iter=1000).fit(mixed)
    assert MixICA(0.9, classifier=None, ica="jade").fit(mixed).n_components_ == theirs.n_components_
    model = MixICA(classifier=None, ica="jade").fit(raw(X))
    shares = [
        to_ica(model, raw(X)).get_explained_variance_ratio(raw(X), components=k)["eeg"] for k in range(5)
    ]
    assert_allclose(model.explained_variance_ratio_, shares, atol=0.08)


def test_the_rank_that_maxwell_filtering_states():
    Y = X[:, :3] @ rng.normal(size=(3, 12)) + 1e-3 * rng.normal(size=(8000, 12))
    meg = raw(1e-8 * Y, "mag")
    sss = {"in_order": 1, "components": np.ones(3, dtype=int), "nfree": 3}
    with meg.info._unlock():
        meg.info["proc_history"] = [{"max_info": {"sss_info": sss}}]
    assert mne.compute_rank(meg, rank="info") == {"mag": 3}
    assert MixICA(classifier=None, ica="jade").fit(meg).n_components_ == 3


def test_a_warning_on_rank_fits_a_few_lines():
    Y = rng.laplace(size=(2000, 60)) @ rng.normal(size=(60, 306))
    with pytest.warns(UserWarning, match="rank 60") as caught:
        MixICA(classifier=None, ica=lambda Z: np.eye(60)).fit(Y)
    assert len(str(caught[0].message)) < 400


def test_iterations_are_counted_and_sobi_keeps_to_each_run():
    assert MixICA(classifier=None, ica="fastica").fit(X).n_iter_ >= 2
    seen = []
    MixICA(classifier=None, ordered=True, ica=lambda Z, times: seen.append(times) or np.eye(5)).fit(
        [X[:5000], X[5000:]]
    )
    assert np.flatnonzero(np.diff(seen[0]) > 1).tolist() == [4999] and np.diff(seen[0]).max() > 5000


def test_a_component_leaves_each_epoch_with_its_mean():
    epochs = X.reshape(80, 100, 5)
    model = MixICA(classifier=None, ica="jade").fit(epochs)
    assert_allclose(model.transform(model.remove_components(epochs, 1))[:, :, 1], 0, atol=1e-9)
