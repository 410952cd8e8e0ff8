"""The HTML report of a fit."""

import re
from html.parser import HTMLParser

import numpy as np
import pytest
from reviewing import faulty, runs_of_zeros
from sklearn.exceptions import NotFittedError

from mixica import Finding, MixICA, Recording, load
from mixica.report import write_report

HOSTILE = ['"><script>alert(1)</script>', "<img src=http://127.0.0.1/x>", r"$\nothing$ µ"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def fitted():
    recording = Recording(faulty(), HOSTILE, 100.0, HOSTILE, {HOSTILE[0]: HOSTILE[1]}, [(6, 0, HOSTILE[2])])
    return MixICA().fit(recording, findings=runs_of_zeros(recording)), recording


def test_it_stands_alone_and_names_stay_text(fitted, tmp_path):
    write_report(tmp_path / "a.html", *fitted, remove=0, title=HOSTILE[0])
    page = Page(tmp_path / "a.html")
    assert all(name in page.text for name in HOSTILE)
    assert not {"script", "link", "a", "iframe"} & {tag for tag, _ in page.tags}
    sources = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    assert len(sources) == 1 + 2 + 3 and all(src.startswith("data:image/png;base64,") for src in sources)


def test_it_tells_what_was_found_and_changed(fitted, tmp_path):
    model, recording = fitted
    model.save(tmp_path / "model.mixica")
    write_report(tmp_path / "a.html", load(tmp_path / "model.mixica"), recording, remove=[0, -1], repair=True)
    page = Page(tmp_path / "a.html")
    assert model.findings_[0].reading in page.text and "measuring" not in page.text
    assert "300 readings (6.67%) were replaced" in page.text and "Components 0, 2 were removed" in page.text
    assert [bool(gone) for gone in re.findall(r"component \d(: removed)?", page.text)] == [True, True, False]
    cleaned = model.remove_components(model.repair(recording), [0, 2], findings=[])
    assert all(f"{size:.3g} " in page.text for size in cleaned.std(axis=0))
    write_report(tmp_path / "b.html", model, recording)
    assert "equals the original" in Page(tmp_path / "b.html").text


def test_marks_gaps_and_the_papers_rule(tmp_path):
    X = faulty()
    X[10:20] = X[40:50, 0] = np.nan
    with pytest.warns(UserWarning, match="NaN"):
        marked = MixICA().fit(X, findings=[Finding.mark(1), Finding.mark([], [(0, 5)])])
    write_report(tmp_path / "a.html", marked, X, repair=True)
    assert marked.findings_[0].reading in Page(tmp_path / "a.html").text
    write_report(
        tmp_path / "b.html", MixICA(classifier="threshold", degree=2, eta=0.8).fit(faulty()), faulty()
    )
    assert "No fault was sought" in Page(tmp_path / "b.html").text


def test_refusals_name_the_cause_and_leave_no_file(fitted, tmp_path):
    model, recording = fitted
    with pytest.raises(NotFittedError):
        write_report(tmp_path / "a.html", MixICA(), recording)
    with pytest.raises(ValueError, match="fitted on 1,500"):
        write_report(tmp_path / "a.html", model, recording.data[:900])
    with pytest.raises(ValueError, match="no component 7"):
        write_report(tmp_path / "a.html", model, recording, remove=7)
    with pytest.raises(ValueError, match=r"\.html"):
        write_report(tmp_path / "a.edf", model, recording)
    assert not list(tmp_path.iterdir())
    (tmp_path / "a.html").write_text("mine")
    with pytest.raises(FileExistsError):
        write_report(tmp_path / "a.html", model, recording)
