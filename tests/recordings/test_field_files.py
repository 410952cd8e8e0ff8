"""The formats of EEG, MEG and PhysioNet."""

import sys
from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pybv
import pytest
import scipy.io
import wfdb

from mixica.recordings import Recording, read_recording, write_recording

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

X = np.random.default_rng(0).uniform(-90, 90, (500, 3))
NAMES = ["Fz", "Cz", "Pz"]


def save_with_mne(path, bads=()):
    raw = mne.io.RawArray(1e-6 * X.T, mne.create_info(NAMES, 250, "eeg"), verbose="error")
    raw.info["bads"] = list(bads)
    (raw.save if ".fif" in path.name else raw.export)(path, verbose="error")
    return path


@pytest.mark.parametrize("name", ["a.fif", "a_raw.fif.gz", "a.set", "a.vhdr"])
def test_through_mne(tmp_path, name):
    path = save_with_mne(tmp_path / name)
    recording = read_recording(path)
    np.testing.assert_allclose(recording.data, 1e-6 * X, rtol=1e-6)
    assert (recording.channel_names, recording.units, recording.sample_rate) == (NAMES, ["V"] * 3, 250)
    with pytest.raises(ValueError, match="max_bytes"):
        read_recording(path, max_bytes=1e4)
    path.write_bytes(b"<html>Not found</html>" * 20)
    with pytest.raises(ValueError, match="damaged"):
        read_recording(path)


def test_bad_channels_are_announced(tmp_path):
    with pytest.warns(UserWarning, match=r"\['Cz'\] as bad"):
        assert read_recording(save_with_mne(tmp_path / "a.fif", ["Cz"])).channel_names == NAMES


def test_a_recording_in_several_files(tmp_path):
    save_with_mne(tmp_path / "a.vhdr")
    assert read_recording(tmp_path / "a.eeg").channel_names == NAMES
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(ValueError, match="beside it is missing.*a.eeg"):
        read_recording(tmp_path / "a.vhdr")


def test_wfdb(tmp_path, monkeypatch):
    wfdb.wrsamp("100", 360, ["mV"] * 3, NAMES, X, fmt=["16"] * 3, write_dir=str(tmp_path))
    header = tmp_path / "100.hea"
    for text in header.read_text(), header.read_text().replace("360 500", "360"):  # its length is optional
        header.write_text(text)
        for path in header, tmp_path / "100.dat":
            recording = read_recording(path)
            np.testing.assert_allclose(recording.data, X, atol=0.01)
            assert (recording.channel_names, recording.units, recording.sample_rate) == (
                NAMES,
                ["mV"] * 3,
                360,
            )
        with pytest.raises(ValueError, match="max_bytes"):
            read_recording(header, max_bytes=1e4)
    monkeypatch.setitem(sys.modules, "wfdb", None)
    with pytest.raises(ImportError, match=r"\[wfdb\]"):
        read_recording(header)


def test_wfdb_with_several_rates(tmp_path):
    (tmp_path / "a.hea").write_text(
        "a 2 125 100\na.dat 16x2 10/mV 16 0 0 0 0 ECG\na.dat 16 10/mmHg 16 0 0 0 0 ABP\n"
    )
    counts = np.round(10 * X[:100]).astype("<i2")
    counts.tofile(tmp_path / "a.dat")
    with pytest.raises(ValueError, match=r"\['ECG'\] for 250 Hz"):
        read_recording(tmp_path / "a.hea")
    np.testing.assert_allclose(
        read_recording(tmp_path / "a.hea", columns="ECG").data[:, 0], counts[:, :2].ravel() / 10
    )


def edit_header(path, start, field):
    content = path.read_bytes()
    path.write_bytes(content[:start] + field.ljust(8) + content[start + 8 :])


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_decimal_commas_in_a_header(tmp_path, suffix):
    write_recording(path := tmp_path / f"a{suffix}", X[:499], channel_names=NAMES, sample_rate=250)
    before, content = read_recording(path), path.read_bytes()
    path.write_bytes(
        content[:244] + content[244:1024].replace(b".", b",").replace(b"32767  ", b"32767,0") + content[1024:]
    )
    after = read_recording(path)
    np.testing.assert_equal(after.data, before.data)
    assert after.sample_rate == before.sample_rate


def test_raw_counts_never_carry_a_unit(tmp_path):
    signal = edfio.EdfSignal(X[:, 0], 250, label="Fz", physical_dimension="uV", physical_range=(-100, 100))
    edfio.Edf([signal]).write(path := tmp_path / "a.edf")
    physical_minimum = 256 + 104
    edit_header(path, physical_minimum, b"100")
    with pytest.warns(UserWarning, match="uncalibrated"):
        assert read_recording(path).units == [""]
    edit_header(path, physical_minimum, b"-100uV")
    with pytest.raises(ValueError, match="range of 'Fz'"):
        read_recording(path)


def test_an_edf_with_pauses(tmp_path):
    edfio.Edf([edfio.EdfSignal(X[:, 0], 250)], annotations=[]).write(path := tmp_path / "a.edf")
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+1\x14\x14", b"+5\x14\x14"))
    with pytest.warns(UserWarning, match="pauses"):
        np.testing.assert_allclose(read_recording(path).data[:, 0], X[:, 0], atol=0.01)


def test_units_beyond_ascii_are_written(tmp_path):
    with pytest.warns(UserWarning, match="µmol.*left blank"):
        write_recording(tmp_path / "a.edf", Recording(X, NAMES, 250, ["°C", "kΩ", "µmol/(l·min)"]))
    assert read_recording(tmp_path / "a.edf").units == ["degC", "kOhm", ""]


@pytest.mark.parametrize("name", ["rest.fif", "rest.fif.gz", "rest.set", "rest.vhdr"])
def test_names_in_upper_case(tmp_path, name):
    save_with_mne(tmp_path / name)
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.upper()))
    for path in tmp_path.iterdir():
        np.testing.assert_allclose(read_recording(path).data, 1e-6 * X, rtol=1e-6)


def test_eeglab_in_upper_case_with_its_samples_beside_it(tmp_path):
    content = scipy.io.loadmat(save_with_mne(tmp_path / "rest.set"))
    content = {key: value for key, value in content.items() if not key.startswith("__")}
    scipy.io.savemat(tmp_path / "REST.SET", content | {"data": "REST.fdt"}, appendmat=False)
    (tmp_path / "rest.set").unlink()
    X.astype("<f4").tofile(tmp_path / "REST.FDT")
    np.testing.assert_allclose(read_recording(tmp_path / "REST.FDT").data, 1e-6 * X, rtol=1e-6)


@pytest.fixture
def epochs():
    events = np.c_[200 * np.arange(1, 6), np.zeros(5, int), [1, 2, 1, 1, 2]]
    trials, info = 1e-6 * X.reshape(5, 100, 3).swapaxes(1, 2), mne.create_info(NAMES, 250, "eeg")
    return mne.EpochsArray(trials, info, events, -0.1, {"left": 1, "right": 2}, verbose="error")


@pytest.mark.parametrize("name", ["a-epo.fif", "any.fif", "a.set"])
def test_epochs_are_laid_end_to_end(tmp_path, epochs, name):
    epochs.set_eeg_reference(projection=True, verbose="error")  # which reading must not apply
    (epochs.save if ".fif" in name else epochs.export)(tmp_path / name, verbose="error")
    with pytest.warns(UserWarning, match="5 epochs, not a continuous"):
        recording = read_recording(tmp_path / name)
    np.testing.assert_allclose(recording.data, 1e-6 * X, rtol=1e-6)
    onsets, _, texts, _ = zip(*recording.events[:3], strict=True)
    assert onsets == pytest.approx((0.1, 0.4, 0.5)) and texts == ("left", "EDGE boundary", "right")
    with pytest.raises(ValueError, match="max_bytes"):
        read_recording(tmp_path / name, max_bytes=1e4)


def test_evoked_responses(tmp_path, epochs):
    averages = epochs.average(by_event_type=True)
    mne.write_evokeds(tmp_path / "a-ave.fif", averages, verbose="error")
    with pytest.warns(UserWarning, match="2 evoked"):
        recording = read_recording(tmp_path / "a-ave.fif")
    np.testing.assert_allclose(recording.data, np.hstack([one.data for one in averages]).T, rtol=1e-6)
    assert [event.description for event in recording.events] == ["left", "EDGE boundary", "right"]


def test_a_fif_that_is_no_recording_says_what_it_is(tmp_path, epochs):
    mne.make_ad_hoc_cov(epochs.info, verbose="error").save(tmp_path / "a-cov.fif", verbose="error")
    with pytest.raises(ValueError, match="holds no recording.*'cov'"):
        read_recording(tmp_path / "a-cov.fif")


def test_maxshield_is_read_and_stays_marked(tmp_path):
    info = mne.create_info(["MEG 0111", "MEG 0112", "MEG 0113"], 250, ["mag", "grad", "grad"])
    with info._unlock():
        info["maxshield"] = True
    mne.io.RawArray(1e-14 * X.T, info, verbose="error").save(tmp_path / "a_raw.fif", verbose="error")
    for name in "a_raw.fif", "b_raw.fif":
        with pytest.warns(UserWarning, match="Shielding"):
            recording = read_recording(tmp_path / name)
        np.testing.assert_allclose(recording.data, 1e-14 * X, rtol=1e-6)
        assert (recording.units, recording.channel_types) == (["T", "T/m", "T/m"], ["mag", "grad", "grad"])
        write_recording(tmp_path / "b_raw.fif", recording, overwrite=True)


@pytest.mark.parametrize("unit", ["µS", "uS", "mS", "°C", "ARU", "mg", "%"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_brainvision_channels_that_are_not_voltages(tmp_path, unit, encoding):
    pybv.write_brainvision(data=1e-6 * X.T, sfreq=250, ch_names=NAMES, fname_base="a", folder_out=tmp_path)
    text = (path := tmp_path / "a.vhdr").read_text(encoding="utf-8").replace("Pz,,0.1,µV", f"GSR,,0.1,{unit}")
    path.write_text(text if encoding == "utf-8" else text.replace("UTF-8", "ANSI"), encoding=encoding)
    recording = read_recording(path)
    np.testing.assert_allclose(recording.data, X * [1e-6, 1e-6, 1], rtol=1e-6)
    assert (recording.units, recording.channel_types) == (["V", "V", unit], ["eeg", "eeg", "misc"])
    if unit == "µS":
        write_recording(tmp_path / "b.fif", recording)
        back = read_recording(tmp_path / "b.fif")
        np.testing.assert_allclose(back.data, 1e-6 * X, rtol=1e-6)
        assert back.units == ["V", "V", "S"]


def save_counts(folder, first_line="a 3 500 500", counts=None, **options):
    scipy.io.savemat(folder / "a.mat", {"val": np.int16(100 * X.T) if counts is None else counts}, **options)
    signals = [f"a.mat 16x1+24 1000.0(-50)/mV 16 0 0 0 0 {name}" for name in NAMES]
    (folder / "a.hea").write_text("\n".join([first_line, *signals, "# Age: 74"]))
    return folder / "a.mat"


@pytest.mark.parametrize(
    "first_line", ["a 3 500 500", "a.mat 3 500 500 12-May-2020 12:33:59", "b 3 500 500 2013-05-01 05:05:15"]
)
@pytest.mark.parametrize("options", [{"format": "4"}, {"do_compression": True}])
def test_a_mat_of_counts_with_its_header(tmp_path, first_line, options):
    for path in save_counts(tmp_path, first_line, **options), tmp_path / "a.hea":
        recording = read_recording(path)
        np.testing.assert_allclose(recording.data, (np.int16(100 * X) + 50) / 1000)
        assert (recording.channel_names, recording.units, recording.sample_rate) == (NAMES, ["mV"] * 3, 500)


def test_counts_that_cannot_be_scaled_say_so(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="holds fractions"):
        read_recording(save_counts(tmp_path, counts=X.T))
    with pytest.raises(ValueError, match=r"describes 3 signal\(s\)"):
        read_recording(save_counts(tmp_path, counts=np.int16(X.T[:2])))
    path = save_counts(tmp_path, counts=np.int16(X))
    with pytest.warns(UserWarning, match="values are counts"):
        np.testing.assert_equal(read_recording(path, variable="val").data, np.int16(X))
    monkeypatch.setitem(sys.modules, "wfdb", None)
    with pytest.warns(UserWarning, match=r"values are counts.*\[wfdb\]"):
        np.testing.assert_equal(read_recording(path).data, np.int16(X))


def test_wfdb_beats_and_date(tmp_path):
    start, folder = datetime(2001, 2, 3, 4, 5, 6), str(tmp_path)
    wfdb.wrsamp("a", 250, ["mV"] * 3, NAMES, X, fmt=["16"] * 3, base_datetime=start, write_dir=folder)
    wfdb.wrann("a", "atr", np.array([25, 250]), ["+", "V"], aux_note=["(AFIB", ""], write_dir=folder)
    recording = read_recording(tmp_path / "a.hea")
    assert recording.events == [(0.1, 0, "+ (AFIB", ()), (1, 0, "V", ())]
    assert recording.start == start.replace(tzinfo=UTC)
