"""`explore`, driven through its controls without a browser."""

import gc
import weakref
from functools import partial
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
import sklearn
from matplotlib.colors import same_color
from mixica._review.views import ACTING
from reviewing import (
    as_csv,
    as_raw,
    cards,
    faulty,
    finding_row,
    html_in,
    mixed,
    open_tab,
    runs_of_zeros,
    upload,
)
from scipy.io import wavfile

from mixica import Finding, MixICA, Recording, diagnose
from mixica._base.spans import spans_of
from mixica._examples import RATE, during, eeg_like
from mixica._review import decisions
from mixica.estimator._cleaning import Case
from mixica.plots._style import GREY, REGULAR
from mixica.widgets import explore

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::pytest.PytestWarning")


@pytest.fixture(autouse=True, scope="module")
def known_findings():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decisions, "diagnose", runs_of_zeros)
        yield


@pytest.fixture
def detector(monkeypatch):
    monkeypatch.setattr(decisions, "diagnose", diagnose)


def move_everything(widget):
    viewer, desk = widget.viewer, widget.desk
    viewer.hide_drift.value = viewer.one_scale.value = True
    for view in viewer.view.options:
        viewer.view.value = view
        viewer.page.index = len(viewer.page.options) - 1
    viewer.view.value = "components"
    for slider in (viewer.window.zoom, viewer.window.centre):
        slider.value = slider.min
        slider.value = slider.max
    for row in desk.findings.rows.children[:3]:
        row.go.click()
    open_tab(widget, "Mark")
    next(iter(cards(widget).values())).remove.value = desk.repair.value = True
    desk.cards.sort.value = "stability"


def with_gaps():
    X = mixed()
    X[-200:] = X[100:110, 1] = np.nan
    return X


AWKWARD = {
    "one channel": lambda: mixed(n=1),
    "few samples": lambda: mixed(12, 2),
    "two pages of channels but one of sources": lambda: (
        mixed() @ np.random.default_rng(1).normal(size=(3, 18))
    ),
    "gaps": with_gaps,
    "a dead channel, integers": lambda: (mixed() * [900, 0, 900]).astype(np.int16),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_no_control_raises_on_awkward_data(case, detector):
    X = AWKWARD[case]()
    original = X.copy()
    widget = explore(X)
    move_everything(widget)
    assert 'role="alert"' not in html_in(widget)
    assert widget.cleaned.shape == X.shape
    np.testing.assert_array_equal(X, original)


def test_every_control_works_on_the_example_when_scikit_learn_gives_tables(detector):
    with sklearn.config_context(transform_output="pandas"):
        widget = explore()
        move_everything(widget)
    assert finding_row(widget, "middle") and isinstance(widget.sources, np.ndarray)
    assert 'role="alert"' not in html_in(widget)


def test_the_traces_are_drawn_before_the_work_begins(monkeypatch):
    from mixica.widgets._explorer.explore import _Explorer

    steps = []
    monkeypatch.setattr(_Explorer, "show", lambda self, figure: steps.append("drawn"))
    monkeypatch.setattr(decisions, "diagnose", lambda *a, **k: steps.append("diagnosed") or [])
    explore(mixed())
    assert steps[:2] == ["drawn", "diagnosed"]


def shaded(widget):
    """The labels of the traces on which an accepted fault is shaded."""
    ax = widget.figure.axes[0]
    bars = [one for one in ax.collections if len(one.get_facecolor())]
    lanes = [
        one.get_paths()[0].get_extents() for one in bars if same_color(one.get_facecolor()[0, :3], ACTING)
    ]
    names = [label.get_text() for label in ax.get_yticklabels()]
    return [name for i, name in enumerate(names) if any(lane.y0 < -i < lane.y1 for lane in lanes)]


@pytest.fixture(scope="module")
def wide():
    X = eeg_like(18, 60)
    X[during(X, (20, 23), (45, 47)), 17] = 0
    return explore(X, sample_rate=RATE, n_components=17)


@pytest.mark.parametrize("view", ["channels", "components", "mixing matrix"])
def test_a_click_goes_to_each_place_of_a_finding_on_the_page_of_its_channel(wide, view):
    wide.desk.findings.refresh()
    wide.viewer.page.index, wide.viewer.view.value = 0, view
    for first, last in (20, 23), (45, 47):
        finding_row(wide, "ch17 was flat").go.click()
        start, stop = wide.figure.axes[0].get_xlim()
        assert first - 10 < start <= first and last <= stop < last + 10 and shaded(wide) == ["ch17"]
    wide.viewer.page.index = 0
    assert "ch1" not in shaded(wide)


def test_channels_and_components_keep_their_own_pages(wide):
    def top(view):
        wide.viewer.view.value = view
        return wide.figure.axes[0].get_yticklabels()[0].get_text()

    wide.viewer.view.value, wide.viewer.page.index = "components", 1
    wide.viewer.view.value, wide.viewer.page.index = "channels", 0
    assert (top("components"), top("before and after")) == ("comp. 16", "ch0")


def test_a_verdict_takes_effect_at_the_refit_and_can_be_taken_back():
    widget = explore(faulty())
    for verdict, count, lanes in ("rejected", 0, []), ("accepted", 300, ["ch1"]):
        finding_row(widget, "ch1").verdict.value = verdict
        assert widget.desk.review.stale and shaded(widget) == lanes
        widget.desk.fit.click()
        assert widget.model.degenerate_.sum() == count and not widget.desk.review.stale


@pytest.mark.parametrize("confidence", [1.0, 0.3])
def test_one_place_of_a_finding_can_have_the_opposite_verdict(confidence):
    X = mixed(3000)
    X[200:500, 1] = X[1200:1400, 1] = X[2400:2500, 1] = 0
    widget = explore(X, findings=runs_of_zeros(X, confidence))
    listed = widget.desk.findings
    finding_row(widget, "in 3 spans").go.click()
    listed.next.click()
    listed.only_here.click()
    rest, part = (row.decision.finding for row in listed.rows.children)
    assert (rest.reading, rest.share) == (
        "ch1 was flat in 2 spans, 400 samples in all",
        pytest.approx(400 / 3000),
    )
    assert (part.reading, part.spans.tolist()) == ("ch1 was flat for 200 samples", [[1200, 1400]])
    assert widget.viewer.highlight.spans.tolist() == [[2400, 2500]]
    widget.desk.fit.click()
    acting = rest if confidence == 1 else part
    np.testing.assert_array_equal(spans_of(widget.model.degenerate_), acting.spans)


def test_given_findings_are_placed_in_the_recording_and_nothing_is_sought():
    raw = as_raw(faulty())
    raw.annotations.append(12, 1, "BAD_cough")
    widget = explore(raw, findings=[Finding.mark("F3", seconds=[(1, 2)], sample_rate=100)])
    assert [(one.by, one.finding.spans.tolist()) for one in widget.desk.review.decisions] == [
        ("file", [[1200, 1300]]),
        ("user", [[100, 200]]),
    ]
    assert shaded(widget) == ["Fp1", "Fp2", "F3"] and widget.model.findings_[1].channels == (2,)
    assert explore(raw, findings=widget.model.findings_).model.findings_ == widget.model.findings_
    with pytest.raises(ValueError, match="is of Oz"):
        explore(raw, findings=[Finding.mark("Oz")])


def test_a_dead_channel_does_not_hide_the_other_faults_in_the_overview():
    X = faulty()
    X[:, 2] = 0
    dropout, dead = (bars.get_paths()[0].get_extents() for bars in explore(X).figure.axes[1].collections)
    assert (dropout.x0, dropout.x1, dead.width) == (500, 800, 1500) and dead.y1 == pytest.approx(dropout.y0)


def test_the_spectra_show_what_a_removal_takes_away():
    S = mixed(3000)
    S[:, 0] = 20 * np.sin(2 * np.pi * 30 * np.arange(len(S)) / 100)
    widget = explore(np.c_[S @ (np.eye(3) + 0.3), np.zeros(len(S))], sample_rate=100)
    widget.viewer.view.value = "spectra"
    cards(widget)[widget.model.explained_variance_ratio_.argmax()].remove.value = True
    *live, dead = widget.figure.axes
    for ax in live:
        (log_frequency, before), (_, after) = (line.get_data() for line in ax.lines)
        hum = before.argmax()
        assert 10 ** log_frequency[hum] == pytest.approx(30, abs=0.3) and after[hum] < before[hum] - 20
    assert len(live) == 3 and not dead.lines


def test_a_doubtful_finding_acts_only_when_accepted(monkeypatch):
    monkeypatch.setattr(decisions, "diagnose", partial(runs_of_zeros, confidence=0.3))
    widget = explore(faulty())
    row = finding_row(widget, "ch1")
    assert row.verdict.value is None and not widget.model.degenerate_.any()
    row.verdict.value = "accepted"
    widget.desk.fit.click()
    assert widget.model.degenerate_.sum() == 300


def test_marks_of_a_span_and_of_a_channel_reach_the_fit_and_the_repair():
    X = mixed()
    widget = explore(X, sample_rate=100, channel_names=list("abc"))
    marker = widget.desk.marker
    for marker.start.value, marker.stop.value in (3, 2), (14, 16):
        marker.mark_span.click()
        assert "between 0 and 15" in marker.message.value and not widget.desk.review.decisions
    marker.channel.label, marker.start.value, marker.stop.value = "b", 2, 3.5
    marker.mark_span.click()
    widget.desk.fit.click()
    widget.desk.repair.value = True
    assert np.argwhere(widget.cleaned != X).tolist() == [[row, 1] for row in range(200, 350)]
    marker.channel.label = "c"
    marker.mark_channel.click()
    widget.desk.fit.click()
    assert not widget.model.components_[:, 2].any()


def test_removing_and_repairing_are_the_models_own():
    widget = explore(X := faulty())
    np.testing.assert_allclose(
        widget.model.components_, MixICA().fit(X, findings=runs_of_zeros(X)).components_
    )
    cards(widget)[1].remove.value = True
    np.testing.assert_allclose(widget.cleaned, widget.model.remove_components(X, [1]))
    cards(widget)[1].remove.value, widget.desk.repair.value = False, True
    np.testing.assert_allclose(widget.cleaned, widget.model.repair(X))
    assert widget.cleaned[500:800, 1].all()
    np.testing.assert_allclose(widget.desk.analysis.standard_errors(), widget.model.repair_uncertainty(X))


def test_the_faulty_readings_are_estimated_once_for_all_ticks(monkeypatch):
    widget, calls, imputed = explore(faulty()), [], Case.imputed
    monkeypatch.setattr(Case, "imputed", lambda *arguments: calls.append(1) or imputed(*arguments))
    cards(widget)[0].remove.value = cards(widget)[1].remove.value = widget.desk.repair.value = True
    assert len(calls) == 1


def test_reject_all_gives_plain_ica():
    widget = explore(X := faulty())
    widget.desk.findings.reject_all.click()
    widget.desk.fit.click()
    np.testing.assert_allclose(widget.model.components_, MixICA().fit(X, findings=[]).components_)


def heights(widget):
    return np.array([np.ptp(line.get_ydata()) for line in widget.figure.axes[0].lines])


def test_channels_of_one_unit_share_a_scale_so_that_a_faint_one_looks_faint():
    X = np.sign(mixed(n=4)) * [1, 1, 0.1, 500]
    widget = explore(Recording(X, list("abcd"), 100.0, ["uV", "uV", "uV", "mmHg"]))
    np.testing.assert_allclose(heights(widget) / heights(widget)[0], [1, 1, 0.1, 1])
    widget.viewer.one_scale.value = False
    np.testing.assert_allclose(heights(widget), heights(widget)[0])


def test_a_loud_channel_is_drawn_whole_and_clear_of_its_neighbours():
    X = np.sin(np.arange(1500) / 50)[:, None] * [1, 1, 50] + 0.01 * mixed()
    ax = explore(Recording(X, list("abc"), 100.0, ["uV"] * 3)).figure.axes[0]
    usual, _, loud = (line.get_ydata() for line in ax.lines)
    assert np.corrcoef(loud, X[:, 2])[0, 1] > 0.9999 and np.ptp(loud) > 1.5 * np.ptp(usual)
    assert ax.get_ylim()[0] < loud.min() and loud.max() < -1
    assert [text.get_weight() == "bold" for text in ax.texts[:3]] == [False, False, True]


def test_drift_can_be_hidden_from_the_picture_alone():
    S = mixed()
    widget = explore(X := S + np.linspace(0, 900, len(S))[:, None], sample_rate=100)
    widget.viewer.hide_drift.value = True
    assert np.corrcoef(widget.figure.axes[0].lines[0].get_ydata(), S[:, 0])[0, 1] > 0.95
    np.testing.assert_array_equal(widget.cleaned, X)


def test_a_tick_turns_to_the_channel_that_it_changes_most():
    X = mixed(n=2) @ np.random.default_rng(0).normal(size=(2, 18))
    X[:, 17] += 50 * np.random.default_rng(1).uniform(-1, 1, len(X))
    widget = explore(X)
    cards(widget)[abs(widget.model.mixing_[17]).argmax()].remove.value = True
    assert widget.viewer.page.index == 1


def test_the_handles_keep_to_the_span_that_would_be_marked():
    widget = explore(mixed(8000), sample_rate=100)
    marker, window = widget.desk.marker, widget.viewer.window
    open_tab(widget, "Mark")
    marker.start.value, marker.stop.value = 2, 5
    assert marker.handles.value == (200, 500)
    window.later.click()
    assert (marker.start.value, marker.stop.value) == (12, 15)
    window.zoom.value = 0
    assert (marker.start.value, marker.stop.value, marker.handles.value) == (12, 15, (150, 188))


@pytest.mark.parametrize(("rate", "unit", "samples"), [(1 / 600, "days", 144), (1e5, "ms", 100)])
def test_the_axis_the_events_and_the_marks_share_a_unit_that_suits(rate, unit, samples):
    widget = explore(Recording(mixed(), list("abc"), rate, events=[(3 * samples / rate, 0, "go")]))
    traces, marker = widget.figure.axes[0], widget.desk.marker
    assert traces.get_xlabel() == f"time ({unit})" and traces.get_xlim()[1] == pytest.approx(1500 / samples)
    assert [x.get_position()[0] for x in traces.texts if x.get_text() == "go"] == pytest.approx([3])
    marker.start.value, marker.stop.value = 2, 5
    marker.mark_span.click()
    assert widget.desk.review.findings()[0].spans.tolist() == [[2 * samples, 5 * samples]]


def test_a_name_on_a_later_page_picks_its_channel_or_its_component():
    widget = explore(mixed(4000, n=20))
    desk, viewer, names = widget.desk, widget.viewer, widget.desk.pointing.names
    viewer.page.index = 1
    assert [name.layout.display for name in names] == [None] * 4 + ["none"] * 12
    names[1].click()
    assert (desk.marker.channel.label, desk.tabs.titles[desk.tabs.selected_index]) == ("ch17", "Mark a fault")
    viewer.view.value = "components"
    viewer.page.index = 1
    for removed in [18], []:
        names[2].click()
        assert desk.analysis.removed == removed and desk.cards.cards[18] in desk.cards.grid.children
    viewer.view.value = "spectra"
    assert {one.layout.display for one in desk.pointing.children[1:]} == {"none"}


def test_a_fault_that_lasts_throughout_is_shown_close_up():
    widget = explore(mixed(8000) * [1, 0, 1])
    finding_row(widget, "ch1").go.click()
    assert np.ptp(widget.figure.axes[0].get_xlim()) <= 2000


def test_a_file_can_be_read_again_with_fewer_columns(tmp_path):
    (tmp_path / "mine.csv").write_bytes(as_csv(mixed(), "EEG 1,EEG 2,Accel"))
    widget = explore(tmp_path / "mine.csv", sample_rate=100, highpass=1.0)
    widget.columns.value = "EEG*"
    widget.read.click()
    assert (widget.model.channel_names_, widget.model.highpass) == (["EEG 1", "EEG 2"], 1)


def test_a_refit_removes_the_same_source_whatever_its_number_or_says_that_it_is_gone():
    S = np.random.default_rng(0).laplace(size=(3000, 3))
    S[:1000, 2] *= 6  # the largest source, until that stretch is marked
    widget = explore(S @ (np.array([[3, 2.5, 3], [3, -2, 2], [1, 1, -1]]) * [1, 1, 0.5]).T)

    def removed_source():
        (k,) = widget.desk.analysis.removed
        return k, abs(np.corrcoef(widget.sources[:, k], S.T)[0, 1:]).argmax()

    cards(widget)[0].remove.value = True
    assert removed_source() == (0, 2)
    widget.desk.marker.start.value, widget.desk.marker.stop.value = 0, 1000
    widget.desk.marker.mark_span.click()
    widget.desk.fit.click()
    assert removed_source() == (2, 2) and "0 is now 2" in html_in(widget) and cards(widget)[2].remove.value
    widget.desk.n_components.value = "1"
    widget.desk.fit.click()
    assert widget.desk.analysis.removed == [] and "no longer removed: 2" in html_in(widget)


def test_before_and_after_share_a_scale():
    X = np.random.default_rng(0).laplace(size=(1000, 2)) @ [[10, 3], [0.3, 1]]
    widget = explore(X)
    cards(widget)[widget.model.explained_variance_ratio_.argmax()].remove.value = True
    before, after = widget.figure.axes[0].lines[::2]
    assert same_color(before.get_color(), GREY) and same_color(after.get_color(), REGULAR)
    drawn = after.get_ydata().std() / before.get_ydata().std()
    assert drawn == pytest.approx(widget.cleaned[:, 0].std() / X[:, 0].std(), rel=0.05)


def test_the_options_are_the_models_and_a_bad_one_keeps_the_last_fit():
    widget = explore(mixed(), sample_rate=100, highpass=2.0, n_components=2)
    desk = widget.desk
    assert (widget.model.highpass, widget.model.n_components_) == (2, 2)
    desk.highpass.value, desk.n_components.value = "0,5", ""
    desk.fit.click()
    for text, reason in ("80", "between 0 and 50 Hz"), ("one", "between 0 and 50 Hz"):
        desk.highpass.value = text
        desk.fit.click()
        assert reason in desk.status.message.value
        assert (widget.model.highpass, widget.model.n_components_) == (0.5, 3)


def test_a_warning_appears_once_and_goes_with_its_cause(recwarn):
    X = mixed(3000) + 20 * np.sin(np.arange(3000)[:, None] / [300, 400, 500])
    widget = explore(X, sample_rate=100)
    cards(widget)[0].remove.value = True
    assert html_in(widget).count("Slow drift") == 1 and not recwarn
    assert "Set the high-pass" in html_in(widget) and "highpass=" not in html_in(widget)
    widget.desk.highpass.value = "1"
    widget.desk.fit.click()
    assert "Slow drift" not in html_in(widget)


def test_listening_plays_the_chosen_trace_over_the_window():
    widget = explore(mixed(), sample_rate=16_000)
    viewer, player = widget.viewer, widget.desk.player
    viewer.view.value, player.trace.index, viewer.window.zoom.value = "components", 2, 1
    player.listen.click()
    rate, sound = wavfile.read(BytesIO(player.audio.value))
    assert rate == 16_000 and np.corrcoef(sound, widget.sources[375:1125, 2])[0, 1] > 0.9999
    assert player.layout.display is None
    assert explore(mixed(), sample_rate=250).desk.player.layout.display == "none"


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("notes.docx", b"PK", "suffix"),
        ("empty.csv", b"", "empty.csv"),
        ("cut.wav", b"RIFF\x00\x01", "cut.wav"),
        ("short.csv", b"a,b,c\n1,5,2\n4,1,7\n", "samples"),
        ("still.csv", b"a,b\n" + b"1.5,2.5\n" * 50, "constant"),
        ("<b>.npy", b"<script>", "&lt;b&gt;.npy"),
    ],
    ids=lambda value: value[:10] if isinstance(value, str) else "",
)
def test_a_bad_upload_is_a_message_and_changes_nothing(name, content, reason):
    widget = explore(mixed(200))
    model, picture = widget.model, widget.picture.value
    upload(widget, name, content)
    assert 'role="alert"' in widget.message.value and reason in widget.message.value
    assert widget.model is model and widget.picture.value == picture and widget.picture.comm


def test_an_upload_replaces_the_recording_and_its_columns_can_be_chosen():
    widget = explore(mixed(200))
    cards(widget)
    previous = weakref.ref(widget.desk.analysis)
    upload(widget, "mine.csv", as_csv(mixed(), "Fz,Cz,Pz"))
    assert widget.model.channel_names_ == ["Fz", "Cz", "Pz"]
    widget.columns.value = "Pz, 0"
    widget.read.click()
    assert widget.model.channel_names_ == ["Pz", "Fz"]
    gc.collect()
    assert previous() is None


def test_names_stay_text():
    names = ["$_$", "<script>alert(1)</script>", r"$\nothing$"]
    events = [(1.0, 0.0, r"$\nothing$")]
    widget = explore(Recording(faulty(), names, 100.0, [r"$\x$"] * 3, {"<script>": "<script>"}, events))
    move_everything(widget)
    assert "<script>" not in html_in(widget) and "&lt;script&gt;" in html_in(widget)
    assert 'role="alert"' not in html_in(widget) and widget._repr_mimebundle_()["image/png"]


def test_frames_paths_and_raws_bring_their_names(tmp_path):
    X, names = mixed(), ["Fz", "Cz", "Pz"]
    (tmp_path / "mine.csv").write_bytes(as_csv(X, ",".join(names)))
    for given in (pd.DataFrame(X, columns=names), tmp_path / "mine.csv", as_raw(X, names)):
        assert explore(given).model.channel_names_ == names


def test_a_bad_argument_raises():
    with pytest.raises(ValueError, match=r"X\.T"):
        explore(mixed().T)
    with pytest.raises(ValueError, match="2 channel names for 3"):
        explore(mixed(), channel_names=["a", "b"])
    with pytest.raises(ValueError, match="sample_rate"):
        explore(mixed(), sample_rate=0)
    with pytest.raises(ValueError, match="highpass"):
        explore(mixed(), highpass=1.0)


@pytest.mark.parametrize("name", ["openbci_railed.txt", "icu_signals.npz"])
def test_real_recordings(recordings, name, detector):
    widget = explore(recordings / "recordings" / name)
    move_everything(widget)
    assert widget.model.findings_ and 'role="alert"' not in html_in(widget)


def test_a_channel_that_the_file_calls_bad_is_a_finding_that_can_be_rejected(tmp_path):
    raw = as_raw(mixed(n=4))
    raw.info["bads"] = ["F3"]
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    widget = explore(tmp_path / "a_raw.fif")
    assert not widget.model.components_[:, 2].any()
    finding_row(widget, "F3").verdict.value = "rejected"
    widget.desk.fit.click()
    assert widget.model.components_[:, 2].any()
