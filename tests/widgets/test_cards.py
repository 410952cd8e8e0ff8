"""What a card shows of its component."""

import sys
from dataclasses import replace

import mne
import numpy as np
import pytest
from reviewing import CAP, as_raw, cards

from mixica import MixICA, Recording
from mixica._review.analysis import Analysis
from mixica._review.cards import draw_card, facts, footprint, legend, order, orders
from mixica._review.opening import find_scalp, open_recording
from mixica.widgets import explore

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


def sources(n, n_samples=3000):
    return np.random.default_rng(0).laplace(size=(n_samples, n))


def analyse(X, **options):
    opened = open_recording(X)
    return Analysis(opened, MixICA(**options).fit(opened.given, findings=[]))


def peak_of_map(ax):
    """Where a map is largest: to the right, and to the front."""
    image = np.ma.masked_invalid(ax.images[0].get_array())
    front, right = np.unravel_index(image.argmax(), image.shape)
    return right > image.shape[1] / 2, front > image.shape[0] / 2


def test_a_card_shows_the_map_spectrum_and_figures_of_its_component():
    S = sources(8)
    S[:, 0] = 20 * np.sin(2 * np.pi * 10 * np.arange(len(S)) / 128)
    mixing = np.eye(8) + 0.05
    mixing[:, [0, 7]] = mixing[:, [7, 0]]  # the rhythm is at O2
    analysis = analyse(Recording(S @ mixing.T, [f"{name.upper()}." for name in CAP], 128.0))
    model, k = analysis.model, order(analysis, "variance")[0]
    scalp, spectrum, _ = draw_card(analysis, k).axes
    assert peak_of_map(scalp) == (True, False) and "Positions are assumed" in legend(analysis)
    log_frequency, power = spectrum.lines[0].get_data()
    assert 10 ** log_frequency[power.argmax()] == pytest.approx(10, abs=0.3)
    words = facts(analysis, k, "variance", 0)
    assert f"<b>{model.explained_variance_ratio_.max():.1%} of the variance</b>" in words
    assert f"SIR {model.expected_sir_[k]:.0f} dB" in words and "1 of 8 by variance" in words


def test_stability_tells_the_sources_that_are_determined_and_the_cards_sort_by_it():
    rng = np.random.default_rng(0)
    S = np.column_stack([sources(2, 4000), 3 * rng.normal(size=(4000, 8))])
    widget = explore(S @ rng.normal(size=(10, 10)))
    real = abs(np.corrcoef(widget.sources.T, S[:, :2].T)[:10, 10:]).argmax(axis=0)
    cards(widget)
    stability = widget.desk.analysis.stability
    assert stability[real].min() > 0.9 and np.median(np.delete(stability, real)) < 0.6
    widget.desk.cards.sort.value = "stability"
    first = widget.desk.cards.grid.children[:2]
    assert {card.remove.description for card in first} == {f"remove component {k}" for k in real}
    assert f"<b>stability {stability.max():.2f}</b>" in first[0].facts.value


def test_the_channel_with_the_largest_numbers_does_not_decide_bars_or_order():
    X = sources(3) @ (np.eye(3) + 0.2) * [1, 1, 1000]
    analysis = analyse(Recording(X, list("abc"), 100.0, ["mV", "mV", "mmHg"]))
    assert {abs(footprint(analysis, k)).argmax() for k in range(3)} == {0, 1, 2}
    assert orders(analysis) == ["number", "stability"] and "variance" not in facts(analysis, 0, "number", 0)


def test_stability_is_judged_without_what_the_fit_left_out():
    X = sources(3) @ (np.eye(3) + 0.3)
    drift = 50 * np.sin(np.arange(3000)[:, None] / [300, 400, 500])
    marked = as_raw(np.where(np.arange(3000)[:, None] < 500, 40 * sources(6)[:, 3:], X))
    marked.annotations.append(0, 5, "BAD")
    for analysis in (
        analyse(as_raw(X + drift), highpass=1.0),
        analyse([as_raw(X[:2000]), as_raw(X[1500:] + [50, -90, 20])]),
        analyse(marked),
    ):
        analysis.measure_stability()
        assert analysis.stability.min() > 0.95


def test_iclabel_finds_the_blink_whatever_the_units_reference_and_other_channels(recordings):
    pytest.importorskip("mne_icalabel")
    from mixica import read_recording

    recording = read_recording(recordings / "recordings" / "eeg_motor_64.edf", columns=range(0, 64, 2))
    other = replace(
        recording, data=recording.data * 1e-6, channel_names=[*recording.channel_names[:-1], "aux"]
    )
    for given in recording, other:
        analysis = analyse(given, n_components=6, highpass=1.0)
        blink = abs(analysis.model.mixing_[given.channel_names.index("Fpz.")]).argmax()
        assert analysis.label(blink)[0] == "eye blink" and "eye blink (" in facts(analysis, blink, "label", 0)


def test_without_icalabel_there_is_no_label(monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_icalabel", None)
    analysis = analyse(as_raw(sources(8)))
    assert analysis.label(0) is None and "ICLabel" not in legend(analysis)


def test_the_recordings_own_positions_come_before_its_names(tmp_path):
    raw = as_raw(sources(8) @ (np.diag([9.0, *[1] * 7]) + 0.05)).set_montage("biosemi32")
    raw.rename_channels(dict(zip(CAP, CAP[::-1], strict=True)))  # now "O2" lies at the left front
    raw.info["bads"] = ["C3"]
    raw.save(tmp_path / "a_raw.fif")
    read = Recording.from_raw(raw)
    for given in (
        raw,
        tmp_path / "a_raw.fif",
        Recording(read.data, raw.ch_names, 100.0, positions=read.positions),
    ):
        analysis = analyse(given)
        assert peak_of_map(draw_card(analysis, order(analysis, "variance")[0]).axes[0]) == (False, True)
        assert "positions that the recording gives" in legend(analysis)


@pytest.mark.parametrize("kinds", [["grad", "grad", "mag"], ["grad", "grad"]])
def test_meg_is_mapped_by_one_type_of_sensor(kinds):
    names = [f"MEG {site:02}1{coil}" for site in range(1, 7) for coil in (2, 3, 1)[: len(kinds)]]
    raw = as_raw(sources(3) @ sources(len(names), 3), names, kinds * 6)
    for i, channel in enumerate(raw.info["chs"]):
        site = i // len(kinds)
        place = 0.012 * (site + 1) * np.array([np.cos(2 * site), np.sin(2 * site)])
        channel["loc"][:] = [*place, 0.08, *np.eye(3).ravel()]
    raw.info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    for bads in [], names[:1]:
        raw.info["bads"] = bads
        analysis = analyse(raw)
        assert ("6 magnetometers" if "mag" in kinds else "gradiometers") in legend(analysis)
        assert draw_card(analysis, 0).axes[0].images and not analysis.has_labels


@pytest.mark.parametrize(
    ("names", "placed"),
    [
        (["Fc5.", "Fcz.", "C3..", "T10.", "Iz.."], [0, 1, 2, 3, 4]),
        (["EEG Fp1", "EEG T3", "EEG T4", "EEG O1", "EEG A2-A1", "ECG ECG"], [0, 1, 2, 3]),
        (["F3-M2", "F4-M1", "C3-M2", "O1-M2"], [0, 1, 2, 3]),
        (["T3", "T7", "Fz", "Cz", "Oz"], [0, 2, 3, 4]),
        (["Fp1-F7", "F7-T3", "T3-T5", "T5-O1"], []),
        ([f"{row}{i}" for row in "ABCDEF" for i in range(1, 33)], []),
        (["f1", "f2", "f3", "f4", "f5"], []),
        (["I", "II", "III", "V1", "V2"], []),
    ],
    ids=["dots", "prefix", "mastoids", "two names of a site", "bipolar", "biosemi", "features", "ecg"],
)
def test_which_names_are_placed(names, placed):
    assert find_scalp(names).channels == placed


def test_positions_that_mne_cannot_map_give_bars():
    raw = as_raw(sources(8, 500))
    for angle, channel in enumerate(raw.info["chs"]):
        channel["loc"][:3] = 0.07 * np.cos(angle), 0.07 * np.sin(angle), 0.08
    assert "cannot draw a map" in legend(analyse(raw))


def test_without_mne_there_are_bars(monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    analysis = analyse(Recording(sources(8, 500), CAP))
    assert "need the extra" in legend(analysis) and draw_card(analysis, 0).axes[0].patches
