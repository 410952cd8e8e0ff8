"""Faults that last, in recordings with the traits of real ones."""

import numpy as np
import pytest
from scipy import ndimage, signal

import mixica
from mixica import MixICA, Recording, read_recording
from mixica._base.spans import flags_of
from mixica._examples import RATE, band_passed, during, eeg_like, with_fault
from mixica.estimator import _diagnosis

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*(have rank|Left out|glitches)")
EEG = eeg_like(n_channels=12, seed=4)
FAULTY = during(EEG, (4, 7), (20, 22), (47.5, 52))
KINDS = {
    "dropout": "flat",
    "rail": "railed",
    "frozen": "flat",
    "bridge": "bridged",
    "loose": "noisy",
    "gain": "gain",
}
HUM = np.outer(np.sin(2 * np.pi * 50 / RATE * np.arange(len(EEG))), np.linspace(30, 90, 12))
AFTERWARDS = {
    "integers": np.round,
    "filtered": lambda X: band_passed(np.round(X)),
    "hum and drift": lambda X: X + HUM + np.linspace(0, 3000, len(X))[:, None],
    "24 bits, in volts": lambda X: np.round(X * 45) / 45e6,
}


def diagnose(X, sample_weight=None, **options):
    model = MixICA(ica=lambda Z, weights: np.eye(Z.shape[1]), progress=False, **options)
    return model.fit(X, sample_weight=sample_weight)


def assert_covers(finding, faulty, margin=RATE, least=0.93):
    found = flags_of(finding.spans, len(faulty))
    assert found[faulty].mean() > least
    assert not (found & ~ndimage.maximum_filter1d(faulty, 2 * margin + 1)).any()


@pytest.mark.parametrize("afterwards", AFTERWARDS)
@pytest.mark.parametrize("fault", KINDS)
def test_one_fault_is_one_finding(fault, afterwards):
    (finding,) = diagnose(AFTERWARDS[afterwards](with_fault(EEG, fault, FAULTY, noise=0.2))).findings_
    kind = (
        "flat" if (fault, afterwards) == ("rail", "filtered") else KINDS[fault]
    )  # a high-pass centres a rail
    assert (finding.kind, finding.channels) == (kind, (3, 4) if fault == "bridge" else (3,))
    assert len(finding.spans) == 3 and finding.set_aside
    assert_covers(finding, FAULTY)


@pytest.mark.parametrize("afterwards", AFTERWARDS)
def test_blinks_muscle_and_a_converters_levels_are_no_faults(afterwards):
    assert diagnose(AFTERWARDS[afterwards](EEG)).findings_ == ()


@pytest.mark.parametrize("fault", ["dropout", "rail", "bridge", "loose"])
def test_an_average_reference_does_not_hide_the_channel(fault):
    X = band_passed(with_fault(EEG, fault, FAULTY, noise=0.2))
    (finding,) = diagnose(X - X.mean(axis=1, keepdims=True)).findings_
    assert finding.channels[0] == 3
    assert_covers(finding, FAULTY, least=0.85)


@pytest.mark.parametrize(("up", "down"), [(8, 1), (1, 2), (125, 64)])
def test_resampling(up, down):
    X = signal.resample_poly(with_fault(EEG, "frozen", FAULTY), up, down)
    (finding,) = diagnose(X).findings_
    assert finding.channels == (3,)
    assert_covers(finding, FAULTY[np.arange(len(X)) * down // up], margin=RATE * up // down, least=0.85)


def test_a_dropout_to_zero_in_integers_condemns_no_healthy_zero():
    X = with_fault(np.round(EEG / 4), "dropout", FAULTY, noise=0)
    model = diagnose(Recording(X, [f"E{j}" for j in range(12)], RATE))
    (finding,) = model.findings_
    assert str(finding) == "E3 was flat in 3 spans, 9.5 s in all" and finding.equations == ("E3 = 0",)
    np.testing.assert_allclose(finding.seconds, [[4, 7], [20, 22], [47.5, 52]], atol=0.02)
    changed = model.repair(X) != X
    assert not np.delete(changed, 3, axis=1).any() and not changed[~model.degenerate_].any()


def test_forty_short_freezes_are_one_finding():
    faulty = np.arange(len(EEG)) % 192 > 150
    (finding,) = diagnose(with_fault(EEG, "frozen", faulty)).findings_
    assert len(finding.spans) == 40
    assert_covers(finding, faulty, margin=3, least=0.999)


def test_single_clipped_samples_survive_the_chain():
    X = EEG.copy()
    X[:, 5] = X[:, 5].clip(-60, 60)
    model = diagnose(X)
    assert [(f.kind, f.equations) for f in model.findings_] == [("clipped", ("ch5 = −60", "ch5 = 60"))]
    np.testing.assert_array_equal(model.degenerate_, abs(X[:, 5]) == 60)


def test_faults_of_several_channels_at_once():
    X, rng = EEG.copy(), np.random.default_rng(0)
    X[during(X, (5, 8))] += 200 * rng.normal(size=(3 * RATE, 12))
    X[during(X, (20, 24)), :3] = 0.3 * rng.normal(size=(4 * RATE, 3))
    X[5000:5500, 6:9] = X[5000:5500, 6:9].mean(axis=1, keepdims=True) + 0.1 * rng.normal(size=(500, 3))
    found = {(f.kind, channel) for f in diagnose(X).findings_ for channel in f.channels}
    expected = {"burst": range(12), "flat": (0, 1, 2), "bridged": (6, 7, 8)}
    assert found == {(kind, channel) for kind, channels in expected.items() for channel in channels}


@pytest.mark.parametrize("n", [3, 20])
@pytest.mark.parametrize("vanish", [False, True], ids=["lock", "vanish"])
def test_sources_that_lock_or_vanish_for_two_percent(n, vanish):
    rng, faulty = np.random.default_rng(n), np.arange(15_000) // 300 == 17
    S = signal.lfilter([1], [1, -0.8], rng.laplace(size=(15_000, n)), axis=0)
    hartley = np.cos(
        2 * np.pi * np.outer(range(n), range(n)) / n - np.pi / 4
    )  # every channel hears every source
    S[faulty, :2] = 0 if vanish else S[faulty, :1] * [1, -0.7]
    (finding,) = diagnose(S @ hartley + 0.02 * rng.normal(size=S.shape)).findings_
    assert (finding.kind, finding.codimension, finding.channels) == ("relation", 1 + vanish, ())
    assert_covers(finding, faulty, margin=10)


@pytest.mark.parametrize("fault", ["dropout", "bridge", "loose"])
@pytest.mark.parametrize("seconds", [42, 52, 53, 54, 55, 57, 60])
def test_a_channel_goes_only_if_it_is_nearly_always_bad(fault, seconds):
    faulty = during(EEG, (0, seconds))
    model = diagnose(with_fault(EEG, fault, faulty, noise=0.2))
    (finding,) = model.findings_
    assert flags_of(finding.spans, len(EEG))[faulty].mean() > 0.97
    gone = np.flatnonzero(~model.components_.any(axis=0)).tolist()
    assert gone == ([finding.channels[-1]] if seconds > 51 else [])
    assert model.degenerate_.mean() == pytest.approx(0 if gone else seconds / 60, abs=0.02)


@pytest.mark.parametrize("ordered", [True, False])
def test_a_left_out_channel_is_named_and_can_be_kept(ordered):
    rng = np.random.default_rng(0)
    X = rng.laplace(size=(8000, 4)) @ rng.normal(size=(4, 4))
    X[800:, 2] = 0
    with pytest.warns(UserWarning, match="Left out ch2.*keep_channels=True"):
        model = diagnose(X, ordered=ordered)
    assert model.n_components_ == 3 and not model.components_[:, 2].any() and not model.predict(X).any()
    assert np.isfinite(model.transform(model.repair(X, method="mask"))).all()
    kept = diagnose(X, ordered=ordered, keep_channels=True)
    assert kept.n_components_ == 4 and kept.eta_ == pytest.approx(0.1)


def test_a_small_or_unrelated_channel_is_no_fault():
    beats = 1e-4 * np.exp(-((np.arange(len(EEG)) % 101 - 50) ** 2) / 8) + 1e-7 * EEG[::-1, 5]
    assert diagnose(np.c_[EEG[:, :11], 1e-6 * EEG[:, 11], beats]).findings_ == ()


def test_the_order_is_told_and_can_be_overridden():
    X = with_fault(EEG, "loose", FAULTY)
    assert diagnose(X).ordered_ and not diagnose(np.random.default_rng(0).permutation(X)).ordered_
    assert "noisy" not in [finding.kind for finding in diagnose(X, ordered=False).findings_]
    with pytest.raises(ValueError, match="ordered must be True or False"):
        diagnose(X, ordered="yes")


def test_a_new_recording_is_searched_afresh_and_a_shuffled_one_row_by_row():
    dither = np.random.default_rng(0).uniform(size=EEG.shape)
    X = with_fault(EEG + dither, "dropout", FAULTY, noise=0)
    model, order = diagnose(X), np.random.default_rng(1).permutation(len(X))
    np.testing.assert_array_equal(model.predict(X[order]), FAULTY[order])
    faulty = during(EEG, (30, 34))
    fresh = with_fault(eeg_like(n_channels=12, seed=5) + dither, "loose", faulty, channel=8)
    assert (model.predict(fresh) == faulty).mean() > 0.998
    assert np.flatnonzero(np.isnan(model.repair(fresh, method="mask")).any(axis=0)).tolist() == [8]


@pytest.mark.filterwarnings("ignore:.*contain NaN")
def test_gaps_weights_and_a_small_allowance():
    X = with_fault(EEG, "dropout", FAULTY)
    X[during(X, (12, 13))], X[::500, 7] = np.nan, np.nan
    (finding,) = diagnose(X, sample_weight=~during(X, (30, 40)), max_samples=3000).findings_
    assert_covers(finding, FAULTY, margin=5)


def test_tiles_leave_no_seam_and_chunks_no_trace(monkeypatch):
    import dask.array as da

    from mixica._search.spans import detector

    X = with_fault(EEG, "dropout", during(EEG, (4, 7), (28, 32)))  # the second lies across the middle
    monkeypatch.setattr(detector, "_TILE_ROWS", (4096, 4096))
    (whole,), (chunked,) = (diagnose(rows).findings_ for rows in (X, da.from_array(X, chunks=(333, 5))))
    np.testing.assert_array_equal(chunked.spans, whole.spans)
    np.testing.assert_allclose(whole.spans, RATE * np.array([[4, 7], [28, 32]]), atol=2)


def real(recordings, name):
    return read_recording(recordings / "recordings" / name).data


@pytest.mark.parametrize("name", ["monitor_healthy.npz", "ecg_15_lead.npz"])
def test_healthy_hearts_have_no_findings(name, recordings):
    assert diagnose(real(recordings, name)).findings_ == ()


def test_both_leads_off(recordings):
    model = diagnose(real(recordings, "monitor_leads_off.npz"))
    flat = [finding for finding in model.findings_ if finding.kind == "flat"]
    assert [channel for finding in flat for channel in finding.channels] == [0, 1]
    assert all(flags_of(finding.spans, 28637)[24080:28184].all() for finding in flat)
    assert model.degenerate_.mean() < 0.155


def test_six_seconds_of_dense_filtered_eeg_hold_no_relations(recordings):
    findings = diagnose(band_passed(real(recordings, "eeg_motor_64.edf"))[3000:3768]).findings_
    t7 = (40,)  # which has muscle all through these seconds, and may be doubted
    assert all(finding.harmless and finding.channels == t7 for finding in findings)


@pytest.mark.parametrize("fault", ["dropout", "bridge", "loose"])
def test_real_eeg_with_its_own_blinks_and_muscle(fault, recordings):
    X = real(recordings, "eeg_motor_64.edf")[: len(EEG), 8:40]
    (finding,) = diagnose(band_passed(np.round(with_fault(X, fault, FAULTY)))).findings_
    assert finding.kind == KINDS[fault]
    assert_covers(finding, FAULTY)


def test_a_healthy_moment_between_two_spans_is_not_taken_for_ringing():
    faulty = during(EEG, (20, 25), (25.5, 32))
    (finding,) = diagnose(band_passed(with_fault(EEG, "dropout", faulty, noise=0.2))).findings_
    assert_covers(finding, faulty)


@pytest.mark.parametrize("seed", range(3))
def test_one_spell_of_hiss_in_a_long_oversampled_recording(seed):
    X = signal.resample_poly(eeg_like(24, 80, seed), 4, 1, axis=0)
    X += 0.5 * np.random.default_rng(seed).normal(size=X.shape)
    faulty = flags_of(np.array([[20_000, 21_500]]), len(X))
    (finding,) = mixica.diagnose(with_fault(X, "loose", faulty, channel=5 + seed).round())
    assert (finding.kind, finding.channels, finding.harmless) == ("noisy", (5 + seed,), False)
    assert_covers(finding, faulty)


def test_a_passing_bridge_does_not_take_the_times_of_a_lasting_one():
    X, passing = with_fault(EEG, "bridge", np.ones(len(EEG), dtype=bool), 3), during(EEG, (20, 26))
    X[passing, 3:6] = X[passing, 3:6].mean(axis=1, keepdims=True)
    findings = mixica.diagnose(X + 0.2 * np.random.default_rng(0).normal(size=X.shape))
    assert any(f.channels == (3, 4) and f.share > 0.85 for f in findings)
    assert_covers(max((f for f in findings if 5 in f.channels), key=lambda f: f.share), passing)


def test_the_cloud_is_not_shown_the_ringing_beside_a_fault(monkeypatch):
    shown, search = [], _diagnosis.find_sets
    monkeypatch.setattr(_diagnosis, "find_sets", lambda X, **options: search(shown.append(X) or X, **options))
    X = band_passed(with_fault(EEG, "dropout", during(EEG, (20, 28))))
    mixica.diagnose(X)
    seconds = np.flatnonzero(np.isin(X[:, 0], shown[0][:, 0])) / RATE
    assert not ((seconds > 16.5) & (seconds < 31.5)).any()
    assert ((seconds > 13) & (seconds < 15)).any()
