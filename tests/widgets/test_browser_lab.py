"""Every widget in real JupyterLab: a control is moved in the browser, and the picture must change."""

import json
import re
import shutil
import time
from pathlib import Path

import mne
import numpy as np
import pytest
from browser import (
    PATIENCE,
    command,
    find_browser,
    jupyterlab,
    open_notebook,
    open_page,
    wait_for_kernel,
    write_notebook,
)
from playwright.sync_api import expect
from reviewing import EVENTS, START, as_csv, as_raw, events_of, faulty, mixed

from mixica import Findings, MixICA, read_recording, widgets

NAMES = sorted(widgets.__all__)
STORED = Path(__file__).parents[2] / "nbs" / "internals" / "widgets" / "2_paper.ipynb"
expect.set_options(timeout=PATIENCE * 1000)
HELD_BACK = """
import os, time
from mixica import diagnose, widgets
from mixica._review import decisions

def when_seen(*args, **options):
    while not os.path.exists("seen"):
        time.sleep(0.05)
    return diagnose(*args, **options)

decisions.diagnose = when_seen
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebooks")
    write_notebook(
        folder / "all.ipynb", ["from mixica import widgets", *(f"widgets.{name}()" for name in NAMES)]
    )
    shutil.copy(STORED, folder / "stored.ipynb")
    return folder


@pytest.fixture(scope="module")
def lab(folder, tmp_path_factory):
    find_browser()
    with jupyterlab(folder, tmp_path_factory.mktemp("jupyter")) as address, open_page() as page:
        open_notebook(page, address("all.ipynb"))
        command(page, "notebook:run-all-cells")
        expect(page.locator(".jp-OutputArea-output")).to_have_count(len(NAMES))
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").all_inner_texts() == []
        yield page
        assert page.refused == []


def live(page, name):
    return page.locator(".mixica-widget").nth(NAMES.index(name))


def pixels(widget):
    return widget.locator("img").first.evaluate(
        """async image => {
            try { await image.decode() } catch { return null }  // replaced while it was loading
            const canvas = Object.assign(document.createElement("canvas"),
                                         {width: image.naturalWidth, height: image.naturalHeight});
            canvas.getContext("2d").drawImage(image, 0, 0);
            return canvas.toDataURL();
        }"""
    )


def changes_picture(widget, action):
    before = pixels(widget)
    assert before, "there is no picture"
    action()
    deadline = time.monotonic() + PATIENCE
    while pixels(widget) in (None, before):
        assert time.monotonic() < deadline, "the picture did not change"
        time.sleep(0.1)


def control(widget, label):
    return widget.locator(".widget-inline-hbox").filter(has=widget.page.get_by_text(label, exact=True)).first


def open_tab(widget, title):
    widget.locator(".lm-TabBar-tab", has_text=title).click()


def upload(widget, name, content):
    with widget.page.expect_file_chooser() as chooser:
        widget.get_by_role("button", name="Upload").click()
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("basis_widget", "channels n"),
        ("kernel_widget", "point x"),
        ("invariance_widget", "shear"),
        ("classifier_widget", "regular share η"),
        ("ica_widget", "angle (°)"),
        ("search_widget", "step"),
        ("spans_widget", "length (s)"),
        ("explore", "zoom"),
    ],
)
def test_a_slider_changes_the_picture(lab, name, label):
    widget = live(lab, name)
    changes_picture(widget, lambda: control(widget, label).locator(".noUi-handle").press("ArrowRight"))


def test_a_simulation_runs_and_fills_its_bar(lab):
    widget = live(lab, "simulation_widget")
    control(widget, "example").locator("select").select_option(index=1)
    changes_picture(widget, widget.get_by_role("button", name="Run").click)
    assert widget.locator(".progress-bar").evaluate("bar => bar.style.width") == "100%"


def test_a_source_can_be_heard(lab):
    widget = live(lab, "explore")
    changes_picture(widget, lambda: control(widget, "show").locator("select").select_option("components"))
    widget.get_by_role("button", name="Listen").click()
    lab.wait_for_function("() => document.querySelector('.mixica-widget audio').duration > 0.5")


def test_a_bad_upload_shows_its_message(lab):
    widget = live(lab, "explore")
    upload(widget, "noise.wav", b"this is no sound")
    expect(widget.get_by_role("alert")).to_contain_text("noise.wav")


def test_an_upload_is_fitted_and_saved_and_its_text_stays_text(lab, folder):
    widget, name = live(lab, "explore"), "<img src=x id=injected>"
    X = np.random.default_rng(0).laplace(size=(1500, 2)) @ [[1, 0.5], [0.3, 1]]
    X[:400, 0] = 0
    text = "\n".join([f"{name},b", *(f"{a},{b}" for a, b in X)])
    changes_picture(widget, lambda: upload(widget, "mine.csv", text.encode()))
    expect(widget.locator(".mixica-reading", has_text=name).first).to_be_visible()
    open_tab(widget, "Save")
    assert lab.locator("#injected").count() == 0
    widget.get_by_role("button", name="Save", exact=True).click()
    expect(widget).to_contain_text("Saved mine_cleaned.csv")
    np.testing.assert_allclose(read_recording(folder / "mine_cleaned.csv").data, X)


def test_go_to_lands_on_a_short_fault(lab):
    widget = live(lab, "explore")
    X = np.random.default_rng(0).laplace(size=(8000, 2)) @ [[1, 0.5], [0.3, 1]]
    X[1400:1460, 0] = X[5300:5700, 1] = 0
    text = "\n".join(["p,q", *(f"{a},{b}" for a, b in X)])
    changes_picture(widget, lambda: upload(widget, "short.csv", text.encode()))
    expect(widget).to_contain_text("Components (2)")
    for name, start, stop in ("p", 1400, 1460), ("q", 5300, 5700):
        changes_picture(widget, widget.get_by_role("button", name=re.compile(rf"^\s*{name} ")).first.click)
        time.sleep(1)  # for the browser to send back a rounded centre, if it is going to
        centre = float(control(widget, "centre (sample)").locator(".widget-readout").inner_text())
        assert abs(centre - (start + stop) / 2) < 1000 / 8


def test_the_picture_answers_the_mouse(lab):
    widget = live(lab, "explore")
    changes_picture(widget, lambda: upload(widget, "long.csv", as_csv(mixed(8000), "u,v,w")))
    expect(widget).to_contain_text("Components (3)")
    changes_picture(widget, lambda: control(widget, "zoom").locator(".noUi-handle").press("ArrowRight"))
    overview = widget.locator(".mixica-overview")
    left, _, width, _ = overview.bounding_box().values()
    overview.click(position={"x": 0.75 * width, "y": 10})
    expect(control(widget, "centre (sample)").locator(".widget-readout")).to_have_text("6000")

    widget.get_by_title("Mark v").click()
    start, stop = (control(widget, f"{end} (sample)").locator("input") for end in ("from", "to"))
    expect(start).to_have_value("5600")
    widget.locator(".mixica-picture .noUi-handle-upper").hover()
    lab.mouse.down()
    lab.mouse.move(left + 0.9 * width, overview.bounding_box()["y"] + 100)
    lab.mouse.up()
    expect(stop).not_to_have_value("6400")
    assert float(stop.input_value()) == pytest.approx(7600, abs=2 * 4000 / width)  # two pixels
    widget.get_by_role("button", name="Mark this span").click()
    expect(widget.locator(".mixica-finding", has_text="your mark")).to_contain_text("v was marked bad")


def test_from_an_edf_to_a_cleaned_edf_with_its_events(lab, folder):
    """In a notebook of its own, whose fit waits for the test to have seen the traces."""
    raw = as_raw(faulty())
    raw.export(folder / "night.edf", verbose="error")
    write_notebook(folder / "review.ipynb", [HELD_BACK, 'widgets.explore("night.edf")'])
    command(lab, "docmanager:open", path="review.ipynb")
    try:
        lab.wait_for_function("() => window.jupyterapp.shell.currentWidget?.context.path === 'review.ipynb'")
        wait_for_kernel(lab)
        lab.evaluate("() => { window.jupyterapp.commands.execute('notebook:run-all-cells') }")
        notebook = lab.locator(".jp-NotebookPanel", has_text="night.edf")
        widget = notebook.locator(".mixica-explorer")
        expect(widget).to_contain_text("looking for faults")
        expect(widget.locator("progress")).to_be_visible()
        expect(widget.locator(".mixica-looking img")).to_be_visible()
        (folder / "seen").touch()
        expect(notebook.locator(".jp-OutputArea-executeResult")).to_contain_text("Findings")
        expect(widget).to_have_count(1)

        finding = widget.locator(".mixica-finding", has_text="Fp2").first
        finding.get_by_role("button", name="Reject").click()
        expect(widget).to_contain_text("not in the fit yet")
        widget.get_by_role("button", name="Refit", exact=True).first.click()
        expect(widget).not_to_contain_text("not in the fit yet")
        open_tab(widget, "Components")
        card = widget.locator(".mixica-card", has_text="remove component 0")
        expect(card).to_contain_text(re.compile(r"stability \d"))
        changes_picture(widget.locator(".mixica-looking"), card.get_by_role("checkbox").click)
        open_tab(widget, "Save")
        widget.get_by_role("button", name="Save", exact=True).click()
        expect(widget).to_contain_text("Saved night_cleaned.edf")
    finally:
        (folder / "seen").touch()
        command(lab, "docmanager:open", path="all.ipynb")

    back = mne.io.read_raw_edf(folder / "night_cleaned.edf", verbose="error")
    assert events_of(back) == EVENTS and back.info["meas_date"] == START
    recording = read_recording(folder / "night.edf")
    kept = Findings.load(folder / "night_cleaned_findings.json")
    expected = MixICA().fit(recording, findings=kept).remove_components(recording, 0, findings=kept)
    np.testing.assert_allclose(1e6 * back.get_data().T, expected, atol=0.05)
    decided = json.loads((folder / "night_cleaned_decisions.json").read_text(encoding="utf-8"))
    (rejected,) = [one["finding"] for one in decided["findings"] if one["verdict"] == "rejected"]
    assert "Fp2" in rejected and rejected not in [one.reading for one in kept] and decided["removed"] == [0]


def test_a_notebook_that_has_not_been_run_shows_stills(lab):
    command(lab, "docmanager:open", path="stored.ipynb")
    try:
        stored = lab.locator(".jp-NotebookPanel", has_text="The basis, the kernel, its invariance")
        outputs = stored.locator(".jp-OutputArea-output")
        expect(outputs).to_have_count(4)
        expect(outputs.locator("img[src^='data:image/png']")).to_have_count(4)
        assert outputs.all_inner_texts() == [""] * 4
    finally:
        command(lab, "docmanager:open", path="all.ipynb")
