"""From a file to a cleaned file, with nothing lost on the way."""

import pickle
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta

import edfio
import mne
import numpy as np
import pytest

from mixica import Recording, read_recording, write_recording

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

X = np.random.default_rng(0).uniform(-90, 90, (1000, 4))
START = datetime(2021, 3, 4, 5, 6, 7, tzinfo=UTC)
CODES = np.repeat([0.0, 5, 0, 255, 0], 200)
EVENTS = [(0.5, 0.0, "go", ()), (1.25, 0.5, "Augen geöffnet", ()), (3.0, 0.25, "BAD_pop", ("Cz",))]


def read_raw(path):
    return mne.io.read_raw(path, preload=True, verbose="error")


def events_of(raw):
    found = raw.annotations
    onsets = np.round(found.onset - raw.first_time, 5)
    return list(zip(onsets, np.round(found.duration, 5), found.description, found.ch_names, strict=True))


@pytest.fixture
def raw():
    info = mne.create_info(["Fz", "Status", "Cz", "Pz", "ECG"], 250, ["eeg", "stim", "eeg", "eeg", "ecg"])
    raw = mne.io.RawArray(np.insert(1e-6 * X.T, 1, CODES, axis=0), info, verbose="error")
    onsets, durations, texts, names = zip(*EVENTS, strict=True)
    raw.set_meas_date(START).set_annotations(mne.Annotations(onsets, durations, texts, ch_names=names))
    return raw


def place(raw):
    at = {"Fz": [0, 0.06, 0.07], "Cz": [0, 0, 0.09], "Pz": [0, -0.06, 0.07]}
    return raw.set_montage(mne.channels.make_dig_montage(at, coord_frame="head"))


@pytest.mark.parametrize("first", ["a.edf", "a.bdf", "a.fif"])
@pytest.mark.parametrize("second", ["b.edf", "b.bdf", "b.fif", "b.fif.gz"])
def test_a_cleaned_file_is_the_old_one_with_other_numbers(tmp_path, raw, first, second):
    write_recording(tmp_path / first, raw)
    recording = read_recording(tmp_path / first, columns="?z")
    assert (recording.events, recording.start) == (EVENTS, START)
    write_recording(tmp_path / second, replace(recording, data=recording.data / 2))
    back = read_raw(tmp_path / second)
    assert (back.ch_names, back.info["meas_date"], events_of(back)) == (raw.ch_names, START, EVENTS)
    np.testing.assert_equal(back.get_data("Status")[0], CODES)
    np.testing.assert_allclose(1e6 * back.get_data([0, 2, 3, 4]).T, X * [0.5, 0.5, 0.5, 1], atol=0.005)
    assert {path.name for path in tmp_path.iterdir()} == {first, second}


def test_fif_keeps_all_that_mne_knows(tmp_path, raw):
    place(raw).set_eeg_reference(projection=True, verbose="error").crop(0.4)
    raw.info["bads"] = ["Pz"]
    write_recording(tmp_path / "a.fif", raw)
    with pytest.warns(UserWarning, match="as bad"):
        recording = read_recording(tmp_path / "a.fif")
    assert (recording.start, recording.channel_types) == (
        START + timedelta(seconds=0.4),
        ["eeg"] * 3 + ["ecg"],
    )
    assert recording.events[0].onset == pytest.approx(0.1, abs=1e-6)
    assert recording.positions["Cz"] == pytest.approx((0, 0, 0.09))
    write_recording(tmp_path / "b.fif", pickle.loads(pickle.dumps(recording)))
    back = read_raw(tmp_path / "b.fif")
    assert (back.first_samp, back.info["meas_date"], back.info["bads"]) == (100, START, ["Pz"])
    assert len(back.info["projs"]) == 1 and events_of(back) == events_of(raw)
    assert back.get_montage().ch_names == ["Fz", "Cz", "Pz"]
    np.testing.assert_equal(back.get_data(), raw.get_data())
    with pytest.warns(UserWarning, match=r"positions; the marks of \['Pz'\] as bad and the projections"):
        write_recording(tmp_path / "a.edf", raw)
    again = read_recording(tmp_path / "a.edf")
    assert again.start == recording.start and again.events[0].onset == pytest.approx(0.1)


def test_channels_that_were_left_out_keep_their_counts_and_rates(tmp_path):
    signals = [
        edfio.EdfSignal(
            X[:40, 0], 10, label="Resp", physical_range=(-166.461, 173.0381), prefiltering="LP:3Hz"
        ),
        edfio.EdfSignal(X[:, 1], 250, label="EEG Cz", physical_dimension="uV"),
        edfio.EdfSignal(X[:, 2], 250, label="ECG", physical_dimension="mV", physical_range=(-500, 500)),
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    recording = read_recording(tmp_path / "a.edf", columns="EEG*")
    assert (recording.start, recording.channel_types) == (None, ["eeg"])
    write_recording(tmp_path / "b.edf", recording)
    assert (tmp_path / "b.edf").read_bytes() == (tmp_path / "a.edf").read_bytes()
    with pytest.warns(UserWarning, match="another rate.*Resp"):
        write_recording(tmp_path / "b.fif", recording)
    np.testing.assert_allclose(read_raw(tmp_path / "b.fif").get_data("ECG")[0], 1e-3 * signals[2].data)
    with pytest.warns(UserWarning, match="length or the rate has changed.*Resp.*ECG"):
        write_recording(tmp_path / "c.edf", replace(recording, data=recording.data[:500]))
    write_recording(tmp_path / "d.edf", recording, keep_left_out=False)
    assert (
        edfio.read_edf(tmp_path / "c.edf").labels == edfio.read_edf(tmp_path / "d.edf").labels == ("EEG Cz",)
    )


def test_biosemi_triggers(tmp_path):
    status = edfio.BdfSignal.from_digital((CODES - 2**23 + 2**20).astype(np.int32), 250, label="Status")
    edfio.Bdf([edfio.BdfSignal(X[:, 0], 250, label="A1", physical_dimension="uV"), status]).write(
        tmp_path / "a.bdf"
    )
    for name in "b.bdf", "b.edf", "b.fif":
        write_recording(tmp_path / name, read_recording(tmp_path / "a.bdf"))
        found = mne.find_events(read_raw(tmp_path / name), verbose="error")
        assert found.tolist() == [[200, 0, 5], [600, 0, 255]]


def test_a_table_names_what_it_lacks(tmp_path, raw):
    recording = Recording.from_raw(place(raw))
    lacks = r"3 event\(s\); the start date; the units; the channel types; the positions"
    with pytest.warns(UserWarning, match=f"{lacks}; without keep_left_out=True.*Status"):
        write_recording(tmp_path / "a.csv", recording)
    assert read_recording(tmp_path / "a.csv").channel_names == recording.channel_names
    with pytest.warns(UserWarning, match=rf"{lacks}\.$"):
        write_recording(tmp_path / "b.csv", recording, keep_left_out=True)
    np.testing.assert_equal(read_recording(tmp_path / "b.csv").data, raw.get_data().T)


def test_a_recording_made_by_hand_becomes_a_raw():
    recording = Recording(
        X,
        ["Cz", "skin", "ABP", "eye"],
        250,
        ["µV", "uS", "mmHg", "mV"],
        events=[(1, 0, "go"), (99, 0, "late")],
        start=START.replace(tzinfo=None),
        channel_types=["", "", "", "eog"],
        positions={"Cz": (0, 0, 0.09), "eye": (0.03, 0.08, 0)},
    )
    with pytest.warns(UserWarning, match=r"ABP \(mmHg\).*1 event\(s\) outside"):
        raw = recording.to_raw()
    np.testing.assert_allclose(raw.get_data().T, X * [1e-6, 1e-6, 1, 1e-3])
    assert (raw.get_channel_types(), raw.info["meas_date"]) == (["eeg", "misc", "misc", "eog"], START)
    back = Recording.from_raw(raw)
    assert (back.units, back.positions) == (["V", "S", "", "V"], recording.positions)
    assert back.events == [(1, 0, "go", ())]
    with pytest.raises(ValueError, match="An event is"):
        replace(recording, events=[("go", 1)])
    with pytest.raises(ValueError, match="An event is"):
        replace(recording, events=[(1, -1, "go")]).to_raw()
    assert recording.events[0].description == "go"


def test_fewer_or_renamed_channels_keep_their_own_types_and_positions(tmp_path, raw):
    recording = Recording.from_raw(place(raw))
    fewer = replace(recording, data=recording.data[:, [3, 1]], channel_names=["ECG", "Cz"])
    assert fewer.to_raw().get_channel_types() == ["ecg", "eeg"]
    with pytest.warns(UserWarning, match="rest of MNE's info"):
        write_recording(tmp_path / "a.fif", fewer, channel_names=["heart", "top"])
    back = read_recording(tmp_path / "a.fif")
    assert (list(back.positions), back.events[2].channels) == (["top"], ("top",))


@pytest.mark.parametrize("rate, n, added", [(256, 997, 3), (128, 999, 1), (600.614990234375, 1000, 0)])
def test_lengths_and_rates_that_fill_no_record(tmp_path, rate, n, added):
    with pytest.warns(UserWarning, match="repeated|was written as"):
        write_recording(tmp_path / "a.edf", X[:n], sample_rate=rate)
    back = read_recording(tmp_path / "a.edf")
    np.testing.assert_allclose(back.data, np.pad(X[:n], [(0, added), (0, 0)], "edge"), atol=0.002)
    assert back.sample_rate == pytest.approx(rate, rel=1e-12 if added else 1e-6)
    assert [event.description for event in back.events] == ["BAD_ACQ_SKIP"] * bool(added)


def test_events_move_with_their_records_and_may_be_latin_1(tmp_path):
    edfio.Edf(
        [edfio.EdfSignal(X[:500, 0], 250)],
        recording=edfio.Recording(startdate=date(2021, 3, 4)),
        starttime=time(5, 6, 7),
        annotations=[edfio.EdfAnnotation(1.5, None, "zu_")],
    ).write(path := tmp_path / "a.edf")
    paused = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+1\x14\x14", b"+5\x14\x14")
    path.write_bytes(paused.replace(b"+1.5\x14zu_", b"+5.5\x14z\xfcg"))
    with pytest.warns(UserWarning, match="pauses"):
        recording = read_recording(path)
    assert (recording.events, recording.start) == ([(1, 0, "EDGE boundary", ()), (1.5, 0, "züg", ())], START)


def test_a_date_that_edf_cannot_hold(tmp_path):
    with pytest.warns(UserWarning, match="1924-03-04"):
        write_recording(tmp_path / "a.edf", Recording(X, list("abcd"), 250, start=START.replace(year=1924)))
    assert read_recording(tmp_path / "a.edf").start is None


def test_a_raw_may_replace_its_own_file(tmp_path, raw):
    raw.save(path := tmp_path / "a_raw.fif", verbose="error")
    lazy = mne.io.read_raw(path, verbose="error")
    write_recording(path, lazy, overwrite=True)
    for one in lazy, read_raw(path):
        np.testing.assert_allclose(one.get_data(), raw.get_data(), rtol=1e-6)


def test_a_failed_fif_leaves_the_old_file(tmp_path, raw, monkeypatch):
    def fail(self, path, **options):
        path.write_text("half")
        raise OSError("No space left on device")

    (path := tmp_path / "a.fif").write_text("precious")
    monkeypatch.setattr(mne.io.BaseRaw, "save", fail)
    with pytest.raises(OSError, match="No space"):
        write_recording(path, raw, overwrite=True)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "precious"


def test_a_released_pickle_gains_the_later_fields():
    old = Recording(X, list("abcd"), 250)
    for name in "events", "start", "channel_types", "positions", "_source":
        del vars(old)[name]
    assert pickle.loads(pickle.dumps(old)).to_raw().ch_names == list("abcd")


@pytest.mark.parametrize("name, read", [("a.edf", edfio.read_edf), ("a.bdf", edfio.read_bdf)])
def test_a_long_recording_in_odd_records_is_continuous_to_the_last_digit(tmp_path, name, read):
    recording = Recording(np.resize(X, (70_007, 1)), ["a"], 10.0, events=[(6999.9, 0.1, "end\nof it")])
    write_recording(tmp_path / name, recording)
    back = read(tmp_path / name)
    assert back.data_record_duration == 0.7 and back.is_continuous
    assert back.annotations == ((6999.9, 0.1, "end of it"),)
