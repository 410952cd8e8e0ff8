"""The teaching widgets' callbacks, called directly: setting a value from Python lets exceptions through."""

import re
from base64 import b64decode
from io import BytesIO

import ipywidgets as ui
import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest
from PIL import Image

from mixica import widgets
from mixica.widgets import _separation

PANELS = [
    "basis_widget",
    "kernel_widget",
    "invariance_widget",
    "classifier_widget",
    "ica_widget",
    "search_widget",
    "spans_widget",
]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error:Glyph")


def extremes(control):
    if isinstance(control, ui.Checkbox):
        return [False, True]
    return list(control.options) if isinstance(control, ui.Dropdown) else [control.min, control.max]


def titles(widget):
    return " | ".join(ax.get_title() for ax in widget.figure.axes)


def number_after(words, widget):
    return float(re.search(f"{words} ?([-+.e0-9,]+)", titles(widget))[1].replace(",", ""))


@pytest.mark.parametrize("name", PANELS)
def test_every_extreme_of_every_control_draws_a_new_picture(name):
    widget = getattr(widgets, name)()
    for control in widget.controls.values():
        default = control.value
        for value in [*extremes(control), default]:
            moved, before = value != control.value, widget.picture.value
            control.value = value
            # Half a turn either way is one and the same picture.
            if moved and (name, value) != ("invariance_widget", 180):
                assert widget.picture.value != before, f"{control.description} = {value}"


@pytest.mark.parametrize("name", PANELS)
def test_every_combination_of_extremes_gives_finite_numbers(name):
    widget = getattr(widgets, name)()
    controls = [control for control in widget.controls.values() if not isinstance(control, ui.Dropdown)]
    for step in range(2 ** len(controls)):
        corner = step ^ (step >> 1)  # a Gray code moves one control at a time
        for bit, control in enumerate(controls):
            control.value = extremes(control)[corner >> bit & 1]
        assert not re.search(r"\b(nan|inf)\b", titles(widget))
        if name == "invariance_widget":
            assert number_after("largest change:", widget) < 1e-6


@pytest.mark.parametrize("name", widgets.__all__)
def test_a_widget_offers_a_still_and_leaves_matplotlib_alone(name):
    settings, figures = dict(mpl.rcParams.find_all("figure|axes|font")), plt.get_fignums()
    bundle = getattr(widgets, name)()._repr_mimebundle_()
    still = Image.open(BytesIO(b64decode(bundle["image/png"])))
    assert still.width > 800 and len(still.getcolors(2**24)) > 100
    assert "application/vnd.jupyter.widget-view+json" in bundle and "children" not in bundle["text/plain"]
    assert dict(mpl.rcParams.find_all("figure|axes|font")) == settings and plt.get_fignums() == figures


def test_the_basis_widget_counts_the_monomials_of_the_paper():
    widget = widgets.basis_widget()
    widget.controls["n"].value, widget.controls["degree"].value = 5, 6
    assert number_after("m =", widget) == 462


def test_the_point_scores_lower_on_the_circle_than_inside_it():
    widget = widgets.kernel_widget()
    inside = number_after("θ =", widget)
    widget.controls["x"].value, widget.controls["y"].value = 1.2, 0
    assert number_after("θ =", widget) < inside / 2


def test_the_automatic_labels_beat_a_bad_threshold():
    widget = widgets.classifier_widget()
    widget.controls["factor"].value = 0.1
    assert number_after("threshold: Υ =", widget) < 0.5
    assert number_after("automatic: Υ =", widget) > 0.95


def test_leaving_out_the_degenerate_samples_moves_the_peak_to_the_true_angle():
    widget = widgets.ica_widget()
    assert number_after("peak is at", widget) == pytest.approx(70, abs=3)
    widget.controls["with_degenerate"].value = False
    assert number_after("peak is at", widget) == pytest.approx(25, abs=3)


@pytest.fixture
def race():
    race = widgets.simulation_widget()
    race.draws.value = race.draws.min
    return race


@pytest.mark.parametrize("example", _separation._EXAMPLES)
def test_every_method_runs_on_every_example(race, example, monkeypatch):
    monkeypatch.setattr(_separation, "_ETAS", (0.4,))
    race.example.value = example
    for box in race.methods.values():
        box.value = True
    race.start.click()
    assert "alert" not in race.message.value
    expected = [name for name in race.methods if "ICE" not in name or "2 sources" in example]
    for measure in race.measure.options:
        race.measure.value = measure
        assert [line.get_label() for line in race.figure.axes[0].lines] == expected
    assert race.progress.value == race.progress.max == 2 * len(expected)


def test_the_most_draws_of_one_method(race):
    race.draws.value = race.draws.max
    race.methods["paper's rule"].value = race.methods["known labels"].value = False
    race.start.click()
    assert race.result.values()["plain ICA"].shape == (4, race.draws.max)


def test_no_method_is_a_message(race):
    for box in race.methods.values():
        box.value = False
    race.start.click()
    assert "Tick at least one method" in race.message.value


def test_an_interrupted_run_keeps_the_last_picture(race, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    before = race.picture.value
    monkeypatch.setitem(_separation._METHODS, "plain ICA", interrupt)
    race.start.click()
    assert "Stopped" in race.message.value and race.picture.value == before


def test_the_search_ends_with_the_right_labels_or_says_that_it_found_none():
    widget = widgets.search_widget()
    widget.controls["step"].value = widget.controls["step"].max
    assert number_after("label:", widget) > 95
    widget.controls["share"].value, widget.controls["noise"].value = 0.05, 0.1
    assert "no set found" in titles(widget)
