"""Findings are the user's: to read, drop, add, save and pass on."""

import pickle
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mixica import Finding, Findings, MixICA, Recording, diagnose, read_recording
from mixica._base.spans import flags_of
from mixica._examples import RATE, eeg_like

pytestmark = pytest.mark.filterwarnings("error", "ignore:Components .* cannot be told apart")
NAMES = ["Fz", "Cz", "Pz", "Oz", "C3", "C4"]
SOUND = eeg_like(6, seconds=30) + np.random.default_rng(0).uniform(-0.5, 0.5, (30 * RATE, 6))
X = SOUND.copy()
X[500:900, 1] = X[2000:2300, 4] = 0
X.flags.writeable = False


def fit(data, **given):
    return MixICA(ica="jade").fit(data, **given)


def raw_of(data):
    return mne.io.RawArray(1e-6 * data.T, mne.create_info(NAMES, RATE, "eeg"), verbose="error")


def readings(*places):
    flags = np.zeros(X.shape, dtype=bool)
    for channel, start, stop in places:
        flags[start:stop, channel] = True
    return flags


@pytest.fixture(scope="module")
def found():
    return diagnose(Recording(X, NAMES, RATE))


@pytest.fixture(scope="module")
def model():
    return fit(X)


def test_diagnose_gives_what_fit_finds_and_runs_no_ica(found):
    assert [(f.kind, f.channel_names, f.spans.tolist()) for f in found] == [
        ("flat", ("Cz",), [[500, 900]]),
        ("flat", ("C3",), [[2000, 2300]]),
    ]
    assert all(0.5 <= finding.confidence <= 1 for finding in found)
    assert fit(Recording(X, NAMES, RATE)).findings_ == found
    assert diagnose(Recording(X, NAMES, RATE), ica=lambda Z: 1 / 0) == found


@pytest.mark.parametrize(
    "form",
    [
        lambda: pd.DataFrame(X, columns=NAMES),
        lambda: raw_of(X),
        lambda: [X[:1000], X[1000:]],
        lambda: X.reshape(3, -1, 6),
        lambda: mne.make_fixed_length_epochs(raw_of(X), 10, preload=True, verbose="error"),
    ],
    ids=["table", "Raw", "runs", "3-D", "Epochs"],
)
def test_diagnose_takes_what_fit_takes(form, found):
    assert [(f.channels, f.spans.tolist()) for f in diagnose(form())] == [
        (f.channels, f.spans.tolist()) for f in found
    ]


def test_diagnose_says_when_there_is_too_little_to_judge():
    with pytest.warns(UserWarning, match="too short to diagnose"):
        diagnose(X[490:540])


def test_a_recording_of_dead_channels_is_not_called_sound():
    assert diagnose(Recording(np.zeros((1000, 6)), NAMES, RATE)).to_bads() == NAMES


def test_marks_can_be_added_on_either_side(found):
    mark = Finding.mark("Oz", [(5, 9)])
    assert found + [mark] == Findings([*found, mark]) and [mark] + found == Findings([mark, *found])


def test_a_pickled_finding_holds_no_private_class_and_keeps_its_set():
    shuffled = np.random.default_rng(0).permutation(X)
    found = diagnose(shuffled)
    assert found and b"mixica._" not in (pickled := pickle.dumps(found))
    again, first = (fit(shuffled, findings=given) for given in (pickle.loads(pickled), found))
    assert again.findings_ == first.findings_
    assert_array_equal(again.probability_, first.probability_)
    assert again.probability_[~again.degenerate_].max() > 0  # which spans alone would not give


def test_the_summary_follows_the_findings_assigned(found):
    model = fit(Recording(X, NAMES, RATE))
    model.findings_ = found[:1]
    assert found[0].reading in model._repr_html_() and found[1].reading not in model._repr_html_()


def test_the_list_as_a_table(found):
    frame = found.to_frame()
    assert frame["channels"].tolist() == [("Cz",), ("C3",)]
    assert_allclose(frame["seconds"], [400 / RATE, 300 / RATE])
    assert found._repr_html_().count("<tr>") == 3 and "Cz was flat" in found._repr_html_()
    assert (repr(Findings()), len(Findings().to_frame())) == ("No findings.", 0)


@pytest.mark.parametrize("first_samp", [0, 700])
@pytest.mark.parametrize("date", [None, 1e9])
def test_the_list_as_annotations_and_bads(found, date, first_samp):
    raw = mne.io.RawArray(X.T, raw_of(X).info, first_samp, verbose="error").set_meas_date(date)
    listed = found + Finding.mark("Oz")
    raw.set_annotations(listed.to_annotations(raw))
    assert listed.to_bads() == ["Oz"]
    assert raw.annotations.ch_names.tolist() == [("Cz",), ("C3",)]
    lost = np.isnan(raw.get_data(reject_by_annotation="NaN", verbose="error")[0])
    assert_array_equal(lost, readings((0, 500, 900), (0, 2000, 2300))[:, 0])


def test_the_list_is_saved_and_loaded(found, tmp_path):
    listed = found + [Finding.mark("Oz"), Finding.mark([], seconds=[(1, 2)], sample_rate=RATE)]
    listed.save(tmp_path / "findings.json")
    assert Findings.load(tmp_path / "findings.json") == listed
    (tmp_path / "other.json").write_text("{}")
    with pytest.raises(FileExistsError):
        listed.save(tmp_path / "other.json")
    with pytest.raises(ValueError, match="does not hold findings"):
        Findings.load(tmp_path / "other.json")


@pytest.mark.parametrize("form", [list, iter, Findings], ids=["list", "iterator", "Findings"])
def test_a_dropped_finding_stays_dropped_and_a_mark_acts(found, form):
    recording = Recording(X, NAMES, RATE)
    model = fit(recording, findings=form([found[1], Finding.mark("Fz", [(3000, 3100)])]))
    named = readings((4, 2000, 2300), (0, 3000, 3100))
    assert [finding.channels for finding in model.findings_] == [(4,), (0,)]
    assert_array_equal(model.degenerate_, named.any(axis=1))
    assert_array_equal(model.predict(recording), named.any(axis=1))
    for data in (recording, X.copy()):
        assert_array_equal(model.repair(data) != X, named)


def test_no_findings_is_plain_ica():
    model = fit(X, findings=[])
    assert_allclose(model.components_, MixICA(classifier=None, ica="jade").fit(X).components_)
    assert_array_equal(model.repair(X), X)


def test_a_doubtful_finding_changes_nothing_until_it_is_accepted(found):
    doubtful = replace(found[0], confidence=0.3, harmless=True, set_aside=False)
    assert_array_equal(fit(X, findings=[doubtful]).repair(X), X)
    assert_array_equal(fit(X, findings=[doubtful.accepted()]).repair(X) != X, readings((1, 500, 900)))


def test_a_mask_names_the_readings_to_repair_or_to_distrust(model):
    mask = readings((2, 1000, 1200))
    spoilt = np.where(mask, 500, SOUND)
    repaired = model.repair(spoilt, findings=mask)
    assert_array_equal(repaired != spoilt, mask)
    assert np.std((repaired - SOUND)[mask]) < 0.5 * SOUND[:, 2].std()
    ours, unaware, right = (
        model.remove_components(data, 0, findings=given)[1000:1200, 0]
        for data, given in ((spoilt, mask), (spoilt, []), (SOUND, []))
    )
    assert abs(ours - right).mean() < 0.1 * abs(unaware - right).mean()


def test_a_mask_is_laid_out_as_its_data():
    mask, raw = readings((2, 1000, 1200)), raw_of(SOUND)
    model = fit(raw, findings=[])
    assert_array_equal(model.repair(raw, findings=mask.T).get_data() != raw.get_data(), mask.T)
    epochs, by_epoch = mne.make_fixed_length_epochs(raw, 10, verbose="error"), mask.reshape(3, -1, 6).mT
    assert_array_equal(model.repair(epochs, findings=by_epoch).get_data() != epochs.get_data(), by_epoch)
    table, flags = (pd.DataFrame(values, columns=NAMES) for values in (SOUND, mask))
    assert_array_equal(fit(table, findings=[]).repair(table, findings=flags[NAMES[::-1]]) != table, mask)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda: np.zeros((10, 6), bool), "boolean array of X's shape"),
        (lambda: np.zeros(X.shape), "boolean array of X's shape"),
        (lambda: [Finding.mark("T7")], "X has the channels"),
        (lambda: [Finding.mark(6)], "a channel that X lacks"),
        (lambda: [Finding.mark(0, [(5000, 6000)])], "beyond the end"),
        (lambda: diagnose(X[:3000]), "of another length"),
        (lambda: [Finding.mark(0, [(1.5, 2.5)])], "whole samples"),
        (lambda: ["Cz"], "Expected a Finding"),
        (lambda: "findings.json", "Findings.load"),
        (lambda: False, r"For none, pass \[\]"),
    ],
)
def test_findings_that_do_not_fit_are_refused(model, given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model.repair(X, findings=given())


def test_findings_follow_their_channels_and_times(found):
    raw = raw_of(X).resample(RATE / 2).reorder_channels(NAMES[::-1])
    lost = np.isnan(fit(raw, findings=found).repair(raw, method="mask").get_data(NAMES).T)
    assert_array_equal(lost, readings((1, 500, 900), (4, 2000, 2300))[::2])


def test_edited_findings_are_not_passed_over_in_silence(found):
    with pytest.warns(UserWarning) as caught:
        fit(X, findings=found[:1]).repair(X.astype(np.float32))
    assert any("pass findings=model.findings_" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("form", [lambda raw: raw, Recording.from_raw], ids=["Raw", "Recording"])
def test_bad_annotations_are_findings_that_can_be_dropped(form):
    raw = raw_of(SOUND)
    raw.set_annotations(mne.Annotations([2, 10], [1, 2], ["BAD_lead", "bad move"], ch_names=[["Pz"], []]))
    data = form(raw)

    def changed(model, **given):
        repaired = model.repair(data, **given)
        return (repaired.get_data().T if data is raw else repaired) != raw.get_data().T

    model = fit(data)
    assert [(f.kind, f.channels) for f in model.findings_] == [("annotated", (2,)), ("annotated", ())]
    assert_array_equal(changed(model), readings((2, 2 * RATE, 3 * RATE)))
    assert not changed(model, findings=[]).any() and not changed(fit(data, findings=[])).any()
    good = ~flags_of(RATE * np.array([[2, 3], [10, 12]]), len(X))
    assert_allclose(model.mean_, raw.get_data().T[good].mean(axis=0))


def test_a_channel_marked_bad_after_the_fit_does_not_leak():
    raw = raw_of(SOUND)
    model, marked = fit(raw), raw_of(np.where(readings((2, 0, len(X))), SOUND[::-1] * 20, SOUND))
    marked.info["bads"] = ["Pz"]
    with pytest.warns(UserWarning, match="too little of Pz"):
        cleaned = model.remove_components(marked, 0).get_data("Fz")
    right = model.remove_components(raw, 0).get_data("Fz")
    assert np.std(cleaned - right) < 0.5 * np.std(raw.get_data("Fz") - right)


def test_a_recordings_triggers_and_bad_channels_are_never_changed(tmp_path):
    raw, pulses = raw_of(X), (np.arange(len(X)) % 300 < 20)[None] * 5.0
    raw.add_channels([mne.io.RawArray(pulses, mne.create_info(["STI"], RATE, "stim"), verbose="error")])
    raw.info["bads"] = ["C4"]
    raw.save(tmp_path / "raw.fif", verbose="error")
    with pytest.warns(UserWarning, match="C4"):
        recording = read_recording(tmp_path / "raw.fif", columns=range(7))
        model = fit(recording)
    assert [str(f) for f in model.findings_[:2]] == ["C4 was marked bad throughout", "STI is a trigger"]
    assert model.n_components_ == 5 and len(model.findings_) == 4
    for result in (model.repair(recording), model.remove_components(recording, 0)):
        assert_array_equal(result[:, 5:], recording.data[:, 5:])


def test_a_recordings_types_are_weighed_alike():
    sizes, types = np.repeat([1e-6, 1e-14], 3), ["eeg"] * 3 + ["mag"] * 3
    raw = mne.io.RawArray((SOUND * sizes).T, mne.create_info(NAMES, RATE, types), verbose="error")
    of_raw, of_recording = (fit(data, findings=[]) for data in (raw, Recording.from_raw(raw)))
    assert_allclose(of_recording.explained_variance_ratio_, of_raw.explained_variance_ratio_)


def test_the_uncertainty_tells_what_changed_and_how_well(model):
    errors, repaired = model.repair_uncertainty(X), model.repair(X)
    assert_array_equal(errors > 0, repaired != X)
    assert 0.6 < np.std((repaired - SOUND)[errors > 0] / errors[errors > 0]) < 1.6


def test_an_estimate_that_says_nothing_is_warned_of():
    noise = np.random.default_rng(0).laplace(size=(2000, 3))
    model = fit(noise, findings=[Finding.mark(1, [(500, 700)])])
    with pytest.warns(UserWarning, match="Nothing useful is known of 200 reading.* ch1"):
        model.repair(noise)
