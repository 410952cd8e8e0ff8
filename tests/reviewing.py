"""Data for the explorer's tests, and the moves that a user makes in it."""

from datetime import UTC, datetime

import ipywidgets as ui
import mne
import numpy as np

from mixica._base.spans import spans_of
from mixica._review.opening import open_recording
from mixica.findings._describing import Terms

CAP = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2"]
START = datetime(2020, 3, 4, 5, 6, 7, tzinfo=UTC)
EVENTS = [(1.5, 0.5, "left"), (4.0, 0.0, "<b>right</b>"), (12.25, 1.0, "rest")]


def mixed(n_samples=1500, n=3):
    rng = np.random.default_rng(0)
    return rng.laplace(size=(n_samples, n)) @ (np.eye(n) + 0.3 * rng.normal(size=(n, n)))


def faulty():
    X = mixed()
    X[500:800, 1] = 0
    return X


def runs_of_zeros(X, confidence=1.0, **options):
    """In place of `diagnose`, for tests of what is done with findings."""
    recording = open_recording(X).recording
    terms = Terms(recording.channel_names, len(recording.data), recording.sample_rate)
    runs = (spans[np.diff(spans)[:, 0] > 50] for spans in map(spans_of, recording.data.T == 0))
    return [terms.finding("flat", (c,), own, confidence) for c, own in enumerate(runs) if len(own)]


def as_raw(X, names=None, kinds="eeg", rate=100):
    """With a date and three events."""
    info = mne.create_info(names or CAP[: X.shape[1]], rate, kinds)
    raw = mne.io.RawArray(1e-5 * X.T, info, verbose="error").set_meas_date(START)
    return raw.set_annotations(mne.Annotations(*zip(*EVENTS, strict=True)), verbose="error")


def events_of(raw):
    return [(round(a["onset"], 3), round(a["duration"], 3), a["description"]) for a in raw.annotations]


def as_csv(X, header):
    return "\n".join([header, *(",".join(map(str, row)) for row in X)]).encode()


def upload(widget, name, content):
    file = {"name": name, "type": "", "size": len(content), "last_modified": datetime.now(UTC)}
    widget.upload.value = [{**file, "content": memoryview(content)}]


def html_in(widget):
    own = widget.value if isinstance(widget, ui.HTML) else ""
    return own + "".join(map(html_in, getattr(widget, "children", ())))


def open_tab(widget, title):
    tabs = widget.desk.tabs
    tabs.selected_index = [name.startswith(title) for name in tabs.titles].index(True)


def cards(widget):
    open_tab(widget, "Components")
    widget.desk.cards.measuring.join()
    return widget.desk.cards.cards


def finding_row(widget, words):
    return next(row for row in widget.desk.findings.rows.children if words in row.go.description)


def save(widget, path, what="cleaned recording"):
    saver = widget.desk.saver
    saver.what.value = what
    saver.path.value = str(path)
    saver.save.click()
    return html_in(saver)
