"""What `explore` saves: the cleaned file, the decisions, and a script that gives the same result."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from reviewing import (
    EVENTS,
    START,
    as_csv,
    as_raw,
    cards,
    events_of,
    faulty,
    finding_row,
    html_in,
    mixed,
    open_tab,
    runs_of_zeros,
    save,
    upload,
)

from mixica import Findings, Recording, load, read_recording, write_recording
from mixica._review import decisions
from mixica.widgets import explore


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(decisions, "diagnose", runs_of_zeros)
    with mne.use_log_level("error"):
        yield


def run(script, X=None):
    with open(script, encoding="utf-8") as file:
        exec(file.read(), names := {"X": X})
    return names["recording"]


def with_trigger():
    raw = as_raw(np.column_stack([faulty(), mixed(n=1), np.zeros(1500)]), None, [*["eeg"] * 3, "eog", "stim"])
    raw[4, 100:110] = 5
    return raw


@pytest.mark.parametrize("name", ["night.edf", "night_raw.fif"])
def test_a_file_comes_back_cleaned_with_its_events_date_and_trigger(name):
    write_recording(name, with_trigger().rename_channels({"C3": "Status"}))
    widget = explore(name)
    cards(widget)[0].remove.value = True
    suggested = widget.desk.saver.path.value
    assert suggested == name.replace("night", "night_cleaned") and "Saved" in save(widget, suggested)
    back = mne.io.read_raw(suggested)
    assert events_of(back) == EVENTS and back.info["meas_date"] == START
    assert mne.find_events(back, "Status").tolist() == [[100, 0, 5]]
    np.testing.assert_allclose(
        read_recording(suggested).data, widget.cleaned, atol=1e-4 * np.ptp(widget.cleaned)
    )
    run(suggested.rpartition(".")[0] + "_script.py")
    np.testing.assert_array_equal(mne.io.read_raw(f"reproduced_{suggested}").get_data(), back.get_data())


def test_saving_refits_and_records_what_was_decided():
    widget = explore(X := faulty(), sample_rate=100, channel_names=list("abc"))
    desk = widget.desk
    finding_row(widget, "b was").verdict.value = "rejected"
    desk.marker.channel.label, desk.marker.start.value, desk.marker.stop.value = "c", 1, 2
    desk.marker.mark_span.click()
    desk.highpass.value, desk.repair.value = "1", True
    assert desk.saver.save.description == "Refit and save" and "Saved" in save(widget, "out.csv")
    assert [(f.channel_names, f.spans.tolist()) for f in Findings.load("out_findings.json")] == [
        (("c",), [[100, 200]])
    ]
    with open("out_decisions.json", encoding="utf-8") as file:
        record = json.load(file)
    assert [(f["by"], f["verdict"]) for f in record["findings"]] == [
        ("mixica", "rejected"),
        ("user", "accepted"),
    ]
    assert record["options"]["highpass"] == 1 and record["repaired"]
    saved = read_recording("out.csv").data
    assert np.argwhere(~np.isclose(saved, X)).tolist() == [[row, 2] for row in range(100, 200)]
    np.testing.assert_allclose(run("out_script.py", X).data, saved)
    again = explore(
        X, sample_rate=100, channel_names=list("abc"), highpass=1, findings=Findings.load("out_findings.json")
    )
    np.testing.assert_allclose(again.model.components_, widget.model.components_)


def test_the_save_tab_says_whether_anything_was_changed():
    widget = explore(faulty())
    open_tab(widget, "Save")
    assert "No reading was repaired" in html_in(widget) and "tick “repair”" in html_in(widget)
    open_tab(widget, "Findings")
    widget.desk.repair.value = True
    open_tab(widget, "Save")
    assert "300 readings" in html_in(widget) and "tick “repair”" not in html_in(widget)


@pytest.mark.parametrize("name", ["night.edf", "night_raw.fif"])
@pytest.mark.parametrize("from_file", [True, False])
def test_the_faults_can_be_saved_as_bad_events(name, from_file):
    raw = as_raw(faulty())
    write_recording(name, raw)
    widget = explore(name if from_file else raw)
    marker, saver = widget.desk.marker, widget.desk.saver
    marker.start.value, marker.stop.value, saver.annotate.value, saver.report.value = 10, 11, True, False
    marker.mark_span.click()
    assert "Saved" in save(widget, f"out_{name}")
    run(f"out_{name[:-4]}_script.py", raw)
    saved, again = (events_of(mne.io.read_raw(f"{start}out_{name}")) for start in ("", "reproduced_"))
    assert saved == again and {*EVENTS, (10, 1, "BAD_marked")} <= set(saved)
    assert events_of(raw) == EVENTS


def test_nothing_is_saved_if_the_refit_fails(tmp_path):
    widget = explore(mixed())
    widget.desk.n_components.value = "9"
    assert "Nothing was saved" in save(widget, "out.csv") and not list(tmp_path.iterdir())


FORMS = {
    "frame": lambda: pd.DataFrame(faulty(), columns=["a'", 'b"\n', "{c}"]),
    "raw": with_trigger,
    "epochs": lambda: mne.make_fixed_length_epochs(as_raw(faulty()), 3, preload=True),
    "raws": lambda: [as_raw(faulty()), as_raw(mixed() + 30)],
    "recordings": lambda: [Recording(X, list("abc"), 100.0, events=EVENTS) for X in (faulty(), mixed() + 30)],
    "3-D array": lambda: faulty().reshape(3, 500, 3).transpose(0, 2, 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_script_reproduces_the_result_for_every_form_of_data(form):
    X = FORMS[form]()
    widget = explore(X, sample_rate=100, channel_names=None if form == "frame" else list("xyz"))
    cards(widget)[0].remove.value = True
    widget.desk.repair.value = form in ("frame", "raws", "epochs")
    name = "out_epo.fif" if form == "epochs" else "out_raw.fif"
    assert "Saved" in save(widget, name)
    again = run(name.replace(".fif", "_script.py"), X)
    np.testing.assert_array_equal(widget.desk.review.opened.values(again), widget.cleaned)
    if form == "epochs":
        assert mne.read_epochs(name).events.tolist() == X.events.tolist()
    elif form in ("raws", "recordings"):
        assert {(1.5, 0.5, "left"), (16.5, 0.5, "left")} <= set(events_of(mne.io.read_raw(name)))
    elif form == "raw":
        np.testing.assert_allclose(mne.io.read_raw(name).get_data([3, 4]), X.get_data([3, 4]), rtol=1e-6)


def test_the_script_of_an_upload_reads_the_same_columns(tmp_path):
    widget, content = explore(mixed(200)), as_csv(mixed(), "a,b,c")
    upload(widget, "mine.csv", content)
    widget.columns.value = "c, 0"
    widget.read.click()
    cards(widget)[1].remove.value = True
    save(widget, "out.npz")
    (tmp_path / "mine.csv").write_bytes(content)
    np.testing.assert_array_equal(run("out_script.py").data, widget.cleaned)
    for name in "out.npz", "reproduced_out.npz":  # the column that was not fitted is written back
        np.testing.assert_array_equal(read_recording(name, columns=["b"]).data[:, 0], mixed()[:, 1])


def test_the_kept_components_and_the_model_can_be_saved():
    widget = explore(faulty())
    cards(widget)[0].remove.value = True
    save(widget, "sources.csv", "kept components"), save(widget, "model.mixica", "model")
    np.testing.assert_allclose(read_recording("sources.csv").data, widget.sources[:, 1:])
    np.testing.assert_array_equal(load("model.mixica").components_, widget.model.components_)


def test_a_file_is_replaced_only_when_asked_and_the_original_never(tmp_path):
    write_recording("in.csv", mixed())
    widget, notes = explore("in.csv"), tmp_path / "out_script.py"
    notes.write_text("mine")
    refusals = {
        "out.csv": "exists",
        "": "file name",
        "a.doc": "suffix",
        "a.wav": "rate",
        "no/a.csv": "folder",
    }
    for name, reason in refusals.items():
        said = save(widget, name)
        assert reason in widget.desk.saver.message.value and "Saved" not in said
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", notes.name]
    assert notes.read_text() == "mine"
    widget.desk.saver.replace.value = True
    assert "that you opened" in save(widget, "in.csv") and "Saved" in save(widget, "out.csv")
