"""Binary formats, size limits, writing, and real instruments' files."""

import csv
import sys
import tracemalloc

import edfio
import h5py
import mne
import numpy as np
import pandas as pd
import pytest
import scipy.io
import soundfile

from mixica.recordings import read_recording, write_recording

pytestmark = pytest.mark.filterwarnings("error")

X = np.random.default_rng(0).uniform(-0.9, 0.9, (500, 3))
NAMES = ["Fz", "Cz", "EOG left"]
PRECISION = {".wav": 1e-7, ".flac": 2e-7, ".edf": 2e-5, ".bdf": 2e-7}
SUFFIXES = [*PRECISION, ".npy", ".npz", ".mat", ".csv", ".tsv", ".txt"]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("n_channels", [1, 3])
def test_round_trip(tmp_path, suffix, n_channels):
    path = tmp_path / f"é 信号{suffix.upper()}"
    write_recording(path, X[:, :n_channels], channel_names=NAMES[:n_channels], sample_rate=250)
    recording = read_recording(str(path))
    np.testing.assert_allclose(recording, X[:, :n_channels], rtol=0, atol=PRECISION.get(suffix, 0))
    nameless = suffix in (".wav", ".flac", ".npy")
    assert recording.channel_names == (["ch0", "ch1", "ch2"] if nameless else NAMES)[:n_channels]
    assert recording.sample_rate == (None if suffix == ".npy" else 250)
    assert recording.data.dtype == np.float64 and recording.data.flags.writeable
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".csv"])
@pytest.mark.parametrize("rate", [None, 62.4725])
def test_gaps_odd_rates_and_odd_names_survive(tmp_path, suffix, rate):
    frame = pd.DataFrame(X, columns=["#1", 'µ,"V"', "20"], copy=True)
    frame.iloc[[0, 7, -1]] = np.nan
    write_recording(tmp_path / f"a{suffix}", frame, sample_rate=rate)
    recording = read_recording(tmp_path / f"a{suffix}")
    np.testing.assert_equal(recording.data, frame.to_numpy())
    assert (recording.channel_names, recording.sample_rate) == (list(frame), rate)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_size_is_refused_before_memory_is_taken(tmp_path, suffix):
    path = tmp_path / f"large{suffix}"
    write_recording(path, np.zeros((100_000, 2)), sample_rate=1000)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="more than max_bytes=1,000,000"):
            read_recording(path, max_bytes=1e6)
        assert tracemalloc.get_traced_memory()[1] < 500_000
    finally:
        tracemalloc.stop()


def test_compression_does_not_hide_the_size(tmp_path):
    zeros = np.zeros((100_000, 2))
    np.savez_compressed(tmp_path / "a.npz", X=zeros)
    scipy.io.savemat(tmp_path / "a.mat", {"EEG": {"data": zeros}}, do_compression=True)
    for path in tmp_path.iterdir():
        assert path.stat().st_size < 10_000
        with pytest.raises(ValueError, match="max_bytes"):
            read_recording(path, max_bytes=1e6)


@pytest.mark.parametrize("suffix", SUFFIXES[:7])
def test_damaged_files(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    write_recording(path, X, sample_rate=250)
    whole = path.read_bytes()
    for content in b"", whole[:30], b"<html>Not found</html>" * 20:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=path.name):
            read_recording(path)
    path.write_bytes(whole[: len(whole) * 3 // 4])
    if suffix in (".wav", ".edf", ".bdf"):
        with pytest.warns(UserWarning, match="header|Incomplete"):
            data = read_recording(path).data
        np.testing.assert_allclose(data, X[: len(data)], atol=2e-5)
    else:
        with pytest.raises(ValueError, match="damaged"):
            read_recording(path)


def test_edf_with_several_rates(tmp_path):
    signals = [edfio.EdfSignal(X[:, k], 250, label="EEG", physical_dimension="uV") for k in (0, 1)]
    edfio.Edf([*signals, edfio.EdfSignal(X[:20, 2], 10, label="Resp")]).write(tmp_path / "a.edf")
    with pytest.raises(ValueError, match=r"columns=\['Resp'\] for 10 Hz"):
        read_recording(tmp_path / "a.edf")
    assert read_recording(tmp_path / "a.edf", columns="Resp").sample_rate == 10
    eeg = read_recording(tmp_path / "a.edf", columns="EEG*")
    assert (eeg.channel_names, eeg.units, eeg.sample_rate) == (["EEG", "EEG (2)"], ["uV", "uV"], 250)


def test_edf_as_mne_reads_it(tmp_path):
    write_recording(tmp_path / "a.edf", X[:499], channel_names=NAMES, sample_rate=250)
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error")
    np.testing.assert_allclose(raw.get_data().T, X[:499], atol=2e-5)
    assert raw.info["sfreq"] == pytest.approx(250)


def test_orientation(tmp_path):
    np.save(tmp_path / "wide.npy", X.T)
    with pytest.warns(UserWarning, match="read as 3 channels"):
        np.testing.assert_equal(read_recording(tmp_path / "wide.npy").data, X)
    np.save(tmp_path / "unclear.npy", X[:8].T)
    with pytest.raises(ValueError, match="channels_first=True for 3 channels"):
        read_recording(tmp_path / "unclear.npy")
    np.testing.assert_equal(read_recording(tmp_path / "unclear.npy", channels_first=True).data, X[:8])


def test_vectors_are_channels(tmp_path):
    vectors = {"t": np.arange(500) / 250, "left": X[:, 0], "right": X[:, 1]}
    np.savez(tmp_path / "a.npz", **vectors)
    np.save(tmp_path / "a.npy", np.rec.fromarrays(list(vectors.values()), names=list(vectors)))
    scipy.io.savemat(tmp_path / "a.mat", vectors)
    scipy.io.savemat(tmp_path / "version4.mat", vectors, format="4")
    for path in tmp_path.iterdir():
        recording = read_recording(path)
        np.testing.assert_equal(recording.data, X[:, :2])
        assert (recording.channel_names, recording.sample_rate) == (["left", "right"], 250)


def test_a_matrix_beside_its_clock(tmp_path):
    np.savez(tmp_path / "a.npz", data=X, time=np.arange(500) / 250)
    recording = read_recording(tmp_path / "a.npz")
    assert (recording.data.shape, recording.sample_rate) == (X.shape, 250)


def test_choice_of_variable(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"raw": X, "filtered": -X, "Fs": 250})
    with pytest.raises(ValueError, match=r"'raw' \(500, 3\), 'filtered'.*variable="):
        read_recording(tmp_path / "a.mat")
    recording = read_recording(tmp_path / "a.mat", variable="filtered")
    np.testing.assert_equal(recording.data, -X)
    assert recording.sample_rate == 250


def test_eeglab_struct(tmp_path):
    chanlocs = np.rec.fromarrays([NAMES, [0.0, 1.0, 2.0]], names=["labels", "theta"])
    scipy.io.savemat(
        tmp_path / "a.mat", {"EEG": {"data": X.T, "srate": 250, "chanlocs": chanlocs, "ref": []}}
    )
    recording = read_recording(tmp_path / "a.mat")
    np.testing.assert_equal(recording.data, X)
    assert (recording.channel_names, recording.sample_rate) == (NAMES, 250)


def test_matlab_7_3(tmp_path):
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["EEG/data"], file["EEG/srate"] = X, [[250.0]]
        for name in NAMES:
            file[f"#refs#/{name}"] = np.array([[ord(letter)] for letter in name], dtype=np.uint16)
            file[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
        file.create_dataset(
            "EEG/labels", data=[[file[f"#refs#/{n}"].ref] for n in NAMES], dtype=h5py.ref_dtype
        )
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    recording = read_recording(path)
    np.testing.assert_equal(recording.data, X)
    assert (recording.channel_names, recording.sample_rate) == (NAMES, 250)


@pytest.mark.parametrize(
    "array, message", [(X * 1j, "complex"), (X.reshape(50, 10, 3), "epochs"), (X[:0], "no array of numbers")]
)
def test_arrays_that_are_no_recording(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    np.savez(tmp_path / "a.npz", X=array)
    scipy.io.savemat(tmp_path / "a.mat", {"X": array})
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match=message):
            read_recording(path)


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", X.astype(object))
    with pytest.raises(ValueError, match="pickled"):
        read_recording(tmp_path / "a.npy")
    np.savez(tmp_path / "a.npz", X=X, channels=np.array(NAMES, dtype=object))
    with pytest.warns(UserWarning, match="'channels' is pickled"):
        assert read_recording(tmp_path / "a.npz").channel_names[0] == "ch0"


def test_bad_requests(tmp_path, monkeypatch):
    write_recording(tmp_path / "a.wav", X, sample_rate=8000)
    with pytest.raises(FileNotFoundError, match="no file"):
        read_recording(tmp_path / "b.wav")
    with pytest.raises(ValueError, match="decimal= does not apply"):
        read_recording(tmp_path / "a.wav", decimal=",")
    with pytest.raises(ValueError, match="no column 3"):
        read_recording(tmp_path / "a.wav", columns=[0, 3])
    monkeypatch.setitem(sys.modules, "soundfile", None)
    with pytest.raises(ImportError, match=r"pip install .*\[files\]"):
        read_recording(tmp_path / "a.wav")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_nothing_is_overwritten_unasked(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    path.write_text("precious")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write_recording(path, X, sample_rate=250)
    assert path.read_text() == "precious"
    write_recording(path, X, sample_rate=250, overwrite=True)
    assert read_recording(path).data.shape == X.shape


@pytest.mark.parametrize(
    "name, data, options, message",
    [
        ("a.xlsx", X, {}, "suffix must be one of"),
        ("a.wav", X, {}, "sample_rate="),
        ("a.wav", X, {"sample_rate": 62.5}, "whole sample rate"),
        ("a.wav", X * np.nan, {"sample_rate": 8000}, "NaN"),
        ("a.flac", 9 * X, {"sample_rate": 8000, "normalize": False}, "would clip"),
        ("a.flac", np.tile(X, 3), {"sample_rate": 8000}, "at most 8 channels"),
        ("a.edf", X * 1e-5, {"sample_rate": 250}, "microvolts"),
        ("a.csv", X.T, {}, "transposed"),
        ("a.csv", X, {"channel_names": ["a"]}, "each of 3 channels"),
        ("a.csv", X, {"sample_rate": 0}, "positive"),
    ],
)
def test_a_refused_write_leaves_nothing(tmp_path, name, data, options, message):
    with pytest.raises(ValueError, match=message):
        write_recording(tmp_path / name, data, **options)
    assert not list(tmp_path.iterdir())


def test_loud_audio_is_not_clipped(tmp_path):
    loud = 10 * X
    with pytest.warns(UserWarning, match="without clipping"):
        write_recording(tmp_path / "a.flac", loud, sample_rate=8000)
    np.testing.assert_allclose(soundfile.read(tmp_path / "a.flac")[0], 0.99 * X / abs(X).max(), atol=2e-7)
    write_recording(tmp_path / "a.wav", loud, sample_rate=8000, normalize=False)
    np.testing.assert_allclose(soundfile.read(tmp_path / "a.wav")[0], 10 * X, rtol=1e-7)


def test_names_never_become_formulas(tmp_path):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "a;=1+1", "b,=1+1"]
    write_recording(tmp_path / "a.csv", np.tile(X, 2), channel_names=names)
    header = (tmp_path / "a.csv").read_text().splitlines()[0]
    for delimiter in ",;\t":
        assert not any(cell.strip()[0] in "=+-@" for cell in next(csv.reader([header], delimiter=delimiter)))
    assert read_recording(tmp_path / "a.csv").channel_names == names


@pytest.mark.parametrize(
    "name, shape, rate, first, last",
    [
        ("audio/speech_198.wav", (192_000, 1), 16_000, "ch0", "ch0"),
        ("recordings/eeg_arithmetic.edf", (31_000, 21), 500, "EEG Fp1", "ECG ECG"),
        ("recordings/openbci_blinks.txt", (22_490, 11), 250, "EEG 1", "Accel Z"),
        ("recordings/icu_signals.npz", (14_400, 6), 62.4725, "II", "Resp"),
        ("recordings/ecg_15_lead.npz", (38_400, 15), 1000, "i", "vz"),
    ],
)
def test_real_files(recordings, name, shape, rate, first, last):
    recording = read_recording(recordings / name)
    assert (recording.data.shape, recording.sample_rate) == (shape, rate)
    assert (recording.channel_names[0], recording.channel_names[-1]) == (first, last)


def test_real_files_against_other_readers(recordings):
    edf, text = recordings / "recordings/eeg_arithmetic.edf", recordings / "recordings/openbci_railed.txt"
    volts = mne.io.read_raw_edf(edf, verbose="error").get_data()[:20].T
    np.testing.assert_allclose(read_recording(edf, columns="EEG*").data, 1e6 * volts, atol=1e-9)
    with pytest.warns(UserWarning, match="cut short"):
        eeg = read_recording(text, columns="EEG*")
    np.testing.assert_equal(eeg.data, np.loadtxt(text, delimiter=",", comments="%", usecols=range(1, 9)))
    assert eeg.sample_rate == 250


def test_a_cell_array_of_trials(tmp_path):
    trials = np.empty(2, dtype=object)
    trials[:] = [X.T, -X[:300].T]
    study = {"trial": trials, "fsample": 250, "label": np.array(NAMES, dtype=object)}
    scipy.io.savemat(tmp_path / "a.mat", {"study": study})
    with pytest.raises(ValueError, match=r"study.trial\{2\}"):
        read_recording(tmp_path / "a.mat")
    recording = read_recording(tmp_path / "a.mat", variable="study.trial{2}")
    np.testing.assert_equal(recording.data, -X[:300])
    assert (recording.channel_names, recording.sample_rate) == (NAMES, 250)


@pytest.mark.parametrize("length", [100, 256, 700])
def test_an_edf_that_ends_within_its_header_says_so(tmp_path, length):
    path = tmp_path / "cut.edf"
    write_recording(path, np.random.default_rng(0).normal(size=(500, 2)), sample_rate=250)
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(ValueError, match=f"ends within its header, after {length} bytes"):
        read_recording(path)
