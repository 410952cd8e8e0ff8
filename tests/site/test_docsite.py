"""The site's builder, on a site of a few pages, and the form of the committed notebooks."""

import json
import os
import re
import shutil
import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from docsite import SiteError, outputs
from docsite.__main__ import ROOT, main
from docsite.build import build, check_navigation, default_renderer, notebooks
from docsite.docstrings import describe, public_modules, public_objects
from docsite.links import broken_links
from docsite.order import relinked, sidebar
from docsite.reference import _signature, module_page
from mixica import MixICA, Recording, estimator, ica, widgets


def write_page(root, name, *cells):
    nbformat.write(new_notebook(cells=list(cells)), root / "nbs" / name)


@pytest.fixture
def root(tmp_path, monkeypatch):
    """A repository of two pages, with the real site's settings."""
    monkeypatch.setattr("docsite.offline.find_katex", lambda: None)
    settings = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))
    settings["website"] |= {
        "navbar": {"search": True},
        "sidebar": {"contents": ["index.ipynb", "next.ipynb"]},
    }
    (tmp_path / "_quarto.yml").write_text(yaml.safe_dump(settings))
    (tmp_path / "nbs").mkdir()
    write_page(
        tmp_path, "index.ipynb", new_markdown_cell("# Home: a start\n\n> Hello\n\n[On](next.ipynb#part)")
    )
    write_page(tmp_path, "next.ipynb", new_markdown_cell("# Next"), new_markdown_cell("## Part"))
    return tmp_path


def built(root, page="index.html", **options):
    build(root, root / "_docs", renderer="smalldocs", **options)
    return (root / "_docs" / page).read_text(encoding="utf-8")


def test_a_sound_site_passes(root):
    assert "Home: a start" in built(root)
    assert main(["check", "--site", str(root / "_docs")]) == 0


def test_each_kind_of_broken_link_fails_the_check(root, capsys):
    links = "[a](gone.ipynb) [b](index.ipynb#nowhere) [c](#absent) ![d](lost.png) [e](../_quarto.yml)"
    write_page(root, "next.ipynb", new_markdown_cell(f"# Next\n\n{links} [f](https://example.org)"))
    built(root)
    found = "\n".join(broken_links(root / "_docs"))
    for link in (
        "gone.html",
        "next.html#part",
        "index.html#nowhere",
        "#absent",
        "lost.png",
        "../_quarto.yml",
    ):
        assert f"broken link {link} " in found
    assert len(found.splitlines()) == 6
    assert main(["check", "--site", str(root / "_docs")]) == 1
    assert "gone.html" in capsys.readouterr().err


def test_a_site_that_was_never_built_fails_the_check(tmp_path):
    assert main(["check", "--site", str(tmp_path)]) == 1


def test_the_navigation_and_the_notebooks_must_agree(root):
    (root / "nbs" / "next.ipynb").rename(root / "nbs" / "other.ipynb")
    with pytest.raises(SiteError, match=r"(?s)Add other\.ipynb.*lists next\.ipynb"):
        built(root)


def test_exported_code_is_shown_and_hidden_code_is_not(root):
    sources = [
        "#| default_exp modest",
        "#| export\nexported_name = 1  # noqa: E1",
        "#| hide\nhidden_name = 2",
    ]
    write_page(root, "index.ipynb", new_markdown_cell("# Home"), *map(new_code_cell, sources))
    page = built(root)
    assert "exported_name" in page
    assert not any(text in page for text in ("hidden_name", "modest", "#|", "noqa"))


def test_outputs_are_the_stored_ones_unless_executed(root):
    stale = new_code_cell("print(111 * 1001)", outputs=[new_output("stream", text="stale output")])
    write_page(root, "index.ipynb", new_markdown_cell("# Home"), stale)
    assert "stale output" in built(root)
    assert "111111" in built(root, execute=True)
    assert "stale output" in (root / "nbs" / "index.ipynb").read_text()


def test_a_failed_build_leaves_the_last_site(root):
    built(root)
    write_page(root, "index.ipynb", new_code_cell("untitled = True"))
    with pytest.raises(SiteError, match="must open with"):
        built(root)
    assert broken_links(root / "_docs") == []


def test_a_folder_that_is_no_site_is_not_replaced(root):
    with pytest.raises(SiteError, match="something other"):
        build(root, root / "nbs", renderer="smalldocs")


def test_storing_drops_progress_bars_and_keeps_warnings_and_printed_text():
    warning = "/somewhere/1.py:4: UserWarning: Mind.\n  fit(X)\n"
    pieces = [("stdout", "one\n"), ("stderr", "\r 50%"), ("stdout", "two\n"), ("stderr", warning)]
    cell = new_code_cell(outputs=[new_output("stream", name=name, text=text) for name, text in pieces])
    outputs.tidy(new_notebook(cells=[cell]))
    assert [output.text for output in cell.outputs] == ["one\ntwo\n", "UserWarning: Mind.\n"]


def test_storing_folds_in_jupyterlab_what_the_site_does_not_show():
    directives = ["hide", "echo: false", "code-fold: true", "export"]
    notebook = new_notebook(cells=[new_code_cell(f"#| {directive}\nx = 1") for directive in directives])
    outputs.tidy(notebook)
    assert [cell.metadata for cell in notebook.cells] == [{"jupyter": {"source_hidden": True}}] * 3 + [{}]


def test_storing_keeps_a_widgets_still_and_nothing_live(root):
    live = {outputs.LIVE_WIDGET: {"model_id": "1"}, "text/plain": "VBox()"}
    shown = [new_output("display_data", live), new_output("display_data", {**live, "image/png": "AAAA"})]
    write_page(root, "index.ipynb", new_code_cell("widget", execution_count=3, outputs=shown))
    assert main(["store", "--no-execute", str(root / "nbs" / "index.ipynb")]) == 0
    cell = outputs.read(root / "nbs" / "index.ipynb").cells[0]
    assert [set(output.data) for output in cell.outputs] == [{"image/png", "text/plain"}]
    assert cell.execution_count is None


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_quarto_is_preferred_and_its_failure_is_reported(root, monkeypatch):
    if not shutil.which("quarto"):
        assert default_renderer() == "smalldocs"
    stand_in = root / "quarto"
    stand_in.write_text(f'#!/bin/sh\n[ -f _quarto.yml ] && echo "$@" > "{root}/called"\nexit 1\n')
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", f"{root}{os.pathsep}{os.environ['PATH']}")
    with pytest.raises(SiteError, match="--renderer smalldocs"):
        build(root, root / "_docs", renderer=default_renderer())
    assert (root / "called").read_text().startswith("render")


def text_of(page):
    return "\n".join(cell.source for cell in page.cells)


@pytest.mark.parametrize("module", public_modules("mixica"), ids=lambda module: module.__name__)
def test_the_reference_has_an_entry_and_an_example_for_every_public_name(module):
    _, *entries = re.split(r"^## ", text_of(module_page(module)), flags=re.M)
    assert [entry.split()[0] for entry in entries] == list(public_objects(module))
    assert not any("set_fit_request" in entry or " at 0x" in entry for entry in entries)
    for thing, entry in zip(public_objects(module).values(), entries, strict=True):
        assert describe(thing).example in entry and describe(thing).result in entry


def test_the_reference_has_every_option_of_the_estimator_and_its_values():
    prose = text_of(module_page(estimator))
    assert [name for name in MixICA().get_params() if f"| `{name}` |" not in prose] == []
    assert '| `method` | `"estimate"` ' in prose and "| `components_` |" in prose
    assert [name for name in ica.__all__ if f'`"{name}"`' not in prose] == []


def test_a_signature_shows_the_default_that_a_factory_makes():
    assert "units=[], left_out={}, events=[]," in " ".join(_signature("Recording", Recording).split())


def test_links_to_the_neighbours_follow_a_new_title_and_stay_off_the_site(root):
    for path, notebook in relinked(root).items():
        outputs.write(notebook, path)
    assert relinked(root) == {}
    assert outputs.read(root / "nbs" / "index.ipynb").cells[-1].source.endswith("[Next →](next.ipynb)")
    assert "Next →" not in built(root)
    write_page(root, "next.ipynb", new_markdown_cell("# Later"))
    index, later = relinked(root).values()
    assert index.cells[-1].source.endswith("[Later →](next.ipynb)") and len(index.cells) == 2
    assert "[← Home: a start](index.ipynb)" in later.cells[-1].source


def test_the_readme_links_to_files_that_exist():
    targets = re.findall(r"\]\((?!http)([^)#]+)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert targets and [target for target in targets if not (ROOT / target).exists()] == []


def test_every_widget_is_in_a_chapter_after_an_invitation():
    invited = ""
    for name in notebooks(ROOT / "nbs"):
        if name.parent.name != "widgets":
            cells = outputs.read(ROOT / "nbs" / name).cells
            invited += "".join(cell.source for before, cell in pairwise(cells) if "Try this" in before.source)
    assert [name for name in widgets.__all__ if f"{name}(" not in invited] == []


def test_every_notebook_is_in_the_navigation():
    check_navigation(ROOT)


def test_the_contents_and_the_links_to_the_neighbours_are_up_to_date():
    assert list(relinked(ROOT)) == [], "run: python -m docsite link"


def test_the_file_browser_shows_the_order_of_reading():
    names = sidebar(ROOT)[1:]  # after the index
    # JupyterLab lists a folder's folders before its files.
    assert names == sorted(names, key=lambda name: [(part.endswith(".ipynb"), part) for part in name.parts])
    entries = {entry for name in names for entry in (name, *name.parents) if entry.name[:1].isdigit()}
    numbers = Counter((entry.parent, entry.name.split("_")[0]) for entry in entries)
    assert [number for number, count in numbers.items() if count > 1] == []


@pytest.mark.parametrize("name", notebooks(ROOT / "nbs"), ids=Path.as_posix)
def test_a_committed_notebook_reads_well_without_a_kernel(name):
    cure = f"run: python -m docsite store nbs/{name}"
    for cell in outputs.read(ROOT / "nbs" / name).cells:
        shown = cell.get("outputs", [])
        assert not any(outputs.LIVE_WIDGET in output.get("data", {}) for output in shown), cure
        assert not any(output.output_type == "error" for output in shown), cure
        if cell.cell_type == "code" and re.search(
            r"^(widgets\.)?(\w+_widget|explore)\(.*\)\Z", cell.source, re.M
        ):
            assert any("image/png" in output.get("data", {}) for output in shown), cure


def test_the_readmes_figures_are_the_stored_ones():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    components, training, natural = (
        json.loads((ROOT / f"nbs/5_evidence/results/{name}.json").read_text(encoding="utf-8"))
        for name in ("components", "training", "natural_faults")
    )
    methods, stored = ("FastICA", "Picard", "AMICA", "SOBI", "MixICA()"), {}
    for row in components["recordings"]:
        stored[row["file"]] = str(row["rank"]), " | ".join(str(row["methods"][m]["recur"]) for m in methods)
    shown = re.findall(r"^\| `(\w+)`, (\d+) components \| (.+) \|$", readme, re.M)
    assert len(shown) == 4 and all(stored[file] == tuple(figures) for file, *figures in shown)
    assert f"only {components['amica']['iterations']} iterations" in readme
    right = (own["right"] for own in (training["odd"], natural["leads"]["pyprep"], natural["leads"]["LOF"]))
    assert "{:.0%} as they did, against {:.0%} for pyprep and {:.0%} for MNE".format(*right) in readme
