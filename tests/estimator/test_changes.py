"""Whatever happens between a fit and its use, the answer is right, or a warning or an error says why not."""

import re
import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mixica import Finding, MixICA, Recording, diagnose
from mixica.metrics import sir
from mixica.mne_bridge import to_ica

pytestmark = pytest.mark.filterwarnings("error")
RATE, NAMES = 200, ["Fz", "Cz", "Pz", "Oz", "C3", "C4"]
A = np.eye(6) + 0.3 * np.random.default_rng(0).normal(size=(6, 6))
OFFSETS = 300 * np.random.default_rng(1).normal(size=6)


@pytest.fixture(autouse=True, scope="module")
def quiet_mne():
    with mne.use_log_level("error"):
        yield


def signals(seed, n_samples=6000):
    white = np.random.default_rng(seed).laplace(size=(n_samples, 6))
    return 5 * signal.lfilter([1], [1, -0.5], white, axis=0) @ A.T


def raw_of(X):
    return mne.io.RawArray(1e-6 * X.T, mne.create_info(NAMES, RATE, "eeg"))


def epochs_of(raw, **options):
    events = mne.make_fixed_length_events(raw, start=1)
    return mne.Epochs(raw, events, tmin=-0.2, tmax=0.6, preload=True, **options)


X = signals(0) + OFFSETS


@pytest.fixture(scope="module", params=[None, 1.0], ids=["unfiltered", "highpass"])
def model(request):
    return MixICA(ica="jade", highpass=request.param).fit(raw_of(X))


HARMLESS = {
    "nothing": lambda raw: raw,
    "high-pass": lambda raw: raw.filter(1, None),
    "narrow band": lambda raw: raw.filter(8, 30),
    "low-pass and resampled": lambda raw: raw.filter(1, 40).resample(100),
    "cropped": lambda raw: raw.crop(5, 12),
    "another order": lambda raw: raw.filter(1, None).reorder_channels(NAMES[::-1]),
    "all in other units": lambda raw: raw.filter(1, None).apply_function(lambda x: 1e6 * x),
    "a pending projector": lambda raw: raw.set_eeg_reference(projection=True),
    "baselined epochs": epochs_of,
    "one epoch of many": lambda raw: epochs_of(raw)[:2],
    "another run": lambda raw: raw_of(signals(5) - OFFSETS).filter(1, None),
}


@pytest.mark.parametrize("change", HARMLESS.values(), ids=HARMLESS)
def test_sound_data_are_not_repaired_and_are_cleaned_as_mne_does(model, change):
    data = change(raw_of(X))
    assert_array_equal(model.repair(data).get_data(), data.get_data())
    ours, theirs = model.remove_components(data, 0), to_ica(model, data).apply(data.copy(), exclude=[0])
    assert_allclose(ours.get_data(), theirs.get_data(), atol=1e-9 * abs(data.get_data()).max())


@pytest.mark.parametrize("unit", [1, 1e-6])
@pytest.mark.parametrize("offsets", [0 * OFFSETS, OFFSETS, -3 * OFFSETS], ids=["gone", "kept", "new"])
def test_cleaning_an_array_keeps_its_level(offsets, unit):
    model, later = MixICA(ica="jade").fit(X), signals(2)
    removed = (later + offsets) - model.remove_components(unit * (later + offsets), 0) / unit
    wanted = np.outer(later @ model.components_[0], model.mixing_[:, 0])
    assert np.sqrt(np.mean((removed - wanted) ** 2)) < 0.1 * wanted.std()


MIXED_ANEW = {
    "average reference": lambda raw: raw.set_eeg_reference(),
    "one electrode's reference": lambda raw: raw.set_eeg_reference(["Cz"]),
    "a projector": lambda raw: raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1)).apply_proj(),
    "epochs that apply a projector": lambda raw: epochs_of(raw.set_eeg_reference(projection=True)),
    "one channel's units": lambda raw: raw.apply_function(lambda x: 1000 * x, picks=["Pz"]),
    "one channel's gain": lambda raw: raw.apply_function(lambda x: 3 * x, picks=["Pz"]),
    "one channel's sign": lambda raw: raw.apply_function(lambda x: -x, picks=["Pz"]),
    "channels swapped": lambda raw: raw_of(1e6 * raw.get_data().T[:, [0, 3, 2, 1, 4, 5]]),
    "channels reversed": lambda raw: raw_of(1e6 * raw.get_data().T[:, ::-1]),
}


@pytest.mark.parametrize("bare", [False, True], ids=["MNE's", "array"])
@pytest.mark.parametrize("change", MIXED_ANEW.values(), ids=MIXED_ANEW)
def test_a_new_mixing_is_warned_of(model, change, bare):
    data = change(raw_of(X))
    with pytest.warns(UserWarning) as caught:
        model.remove_components(data.get_data().swapaxes(-1, -2) if bare else data, 0)
    causes = "no longer fit the data|only if the units and the reference are the same"
    assert any(re.search(causes, str(warning.message)) for warning in caught)


def test_a_fit_after_a_new_reference_does_not_suit_the_data_before_it():
    with pytest.warns(UserWarning, match="rank 5"):
        model = MixICA(ica="jade").fit(raw_of(X).set_eeg_reference())
    for data in (raw_of(X), 1e-6 * X):
        with pytest.warns(UserWarning, match="no longer fit the data"):
            model.remove_components(data, 0)


def test_standardising_after_the_fit_is_warned_of():
    unequal = X * [1, 2, 4, 1, 2, 4]
    model = MixICA(ica="jade").fit(unequal)
    with pytest.warns(UserWarning, match="scaled unequally"):
        model.remove_components((unequal - unequal.mean(axis=0)) / unequal.std(axis=0), 0)


def test_an_average_is_refused_with_the_cure(model):
    with pytest.raises(ValueError, match="Evoked.*Pass the Epochs"):
        model.remove_components(epochs_of(raw_of(X)).average(), 0)


def test_components_can_be_removed_one_after_another(model):
    raw = raw_of(X)
    in_turn = model.remove_components(model.remove_components(raw, 0), 1)
    assert_allclose(in_turn.get_data(), model.remove_components(raw, [0, 1]).get_data(), atol=1e-12)


@pytest.mark.parametrize(
    "form", [lambda X, names: Recording(X, names), lambda X, n: pd.DataFrame(X, None, n)]
)
def test_named_columns_in_another_order_are_refused(model, form):
    with pytest.raises(ValueError, match="order"):
        model.repair(form(X[:, ::-1], NAMES[::-1]))


@pytest.mark.parametrize("change", [lambda X: X, lambda X: 1e3 * (X - OFFSETS), lambda X: X - X[:, :1] / 2])
def test_new_data_are_repaired_by_themselves_and_the_warning_says_where(model, change):
    truth = change(signals(3) + OFFSETS)
    broken = truth.copy()
    broken[1000:1500, 2] = broken[999, 2]
    with pytest.warns(UserWarning, match="diagnosed by itself.* was flat"):
        repaired = model.repair(broken)
    assert set(np.flatnonzero((repaired != broken).ravel())) <= {6 * row + 2 for row in range(999, 1500)}
    assert np.std((repaired - truth)[1000:1500, 2]) < 0.9 * truth[:, 2].std()


@pytest.mark.parametrize("length", [1, 20, 150])
def test_a_short_chunk_is_left_alone_and_cleaned_like_the_whole(model, length):
    whole = 1e-6 * X
    with pytest.warns(UserWarning, match="too short to diagnose"):
        assert_array_equal(model.repair(whole[:length]), whole[:length])
        assert_allclose(
            model.remove_components(whole[:length], 0), model.remove_components(whole, 0)[:length]
        )


def test_the_estimates_of_a_repair_are_not_diagnosed(model):
    later = np.column_stack([signals(3)[:, :5], signals(4)[:, 5]])  # nothing predicts the last channel
    later[1000:3000, 5] = np.nan
    with warnings.catch_warnings(action="ignore"):
        once = model.repair(later)
    assert any(finding.blames_sensors for finding in diagnose(once))  # so smooth are they
    assert_array_equal(model.repair(once), once)


def test_another_fault_in_the_same_place_is_not_taken_for_a_repair():
    dropped, railed = X.copy(), X.copy()
    dropped[1000:1500, 2], railed[1000:1500, 2] = X[:, 2].mean(), 1e4
    model = MixICA(ica="jade").fit(dropped)
    assert_allclose(model.repair(railed), model.repair(dropped))


def test_a_channel_that_was_good_only_briefly_is_not_made_louder_by_cleaning():
    data = signals(6)
    data[:500] *= 0.01
    data[:500, 5], data[500:, 5] = np.random.default_rng(0).normal(size=500), 0
    with pytest.warns(UserWarning, match="Left out ch5"):
        model = MixICA(ica="jade").fit(data, findings=[Finding.mark(5, [(500, 6000)])])
    with warnings.catch_warnings(action="ignore"):
        assert model.remove_components(data, range(5))[:, 5].std() < 1.1 * data[:, 5].std()


RUNS = [signals(seed, 4000) + 200 * np.random.default_rng(seed).normal(size=6) for seed in range(3)]


@pytest.mark.parametrize("highpass", [None, 1.0])
@pytest.mark.parametrize("form", [lambda raw: raw, Recording.from_raw], ids=["Raw", "Recording"])
def test_joins_are_boundaries(form, highpass):
    joined = form(mne.concatenate_raws([raw_of(run) for run in RUNS]))
    together, apart = (MixICA(highpass=highpass).fit(data) for data in (joined, list(map(raw_of, RUNS))))
    assert_allclose(together.components_, apart.components_)
    assert sir(together.components_, A) > 25 and not together.findings_
    assert together.transform(joined).shape == (12000, 6)


def test_a_gap_at_a_join_is_filled_from_its_own_run():
    runs = [run.copy() for run in RUNS]
    runs[1][:50] = np.nan
    joined = mne.concatenate_raws([raw_of(run) for run in runs])
    with warnings.catch_warnings(action="ignore"):  # of the gap
        filled = 1e6 * MixICA(ica="jade").fit(joined).repair(joined).get_data().T[4000:4050]
    assert abs(filled - RUNS[1].mean(axis=0)).max() < 3 * RUNS[1].std(axis=0).max()


def test_one_run_is_repaired_as_well_alone_as_beside_the_others():
    runs = [run.copy() for run in RUNS]
    runs[0][1000:2000, 1] = 0
    model = MixICA(ica="jade").fit(runs)
    with pytest.warns(UserWarning, match="diagnosed by itself"):
        alone = model.repair(runs[0])
    errors = [np.sqrt(np.mean((repaired - RUNS[0]) ** 2)) for repaired in (alone, model.repair(runs)[0])]
    assert errors[0] < 1.2 * errors[1]
