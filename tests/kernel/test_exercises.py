"""Each main chapter ends with exercises whose answers are folded. nbdev-test runs them."""

from pathlib import Path

import nbformat
import pytest

BOOK = Path(__file__).parents[2] / "nbs"
CHAPTERS = [
    path
    for pattern in ("2_paper/*.ipynb", "3_ica/*.ipynb", "4_faults/*.ipynb", "4_faults/[0-9]*/*.ipynb")
    for path in sorted(BOOK.glob(pattern))
]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_answers_are_folded_in_jupyterlab_and_on_the_site(path):
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.id != "previous-next"]
    exercises = cells[[cell.source for cell in cells].index("## Exercises") + 1 :]
    assert len(exercises) >= 4
    for question, code in zip(exercises[::2], exercises[1::2], strict=True):
        assert "<details><summary>Answer</summary>" in question.source
        assert {"#| code-fold: true", "#| output: false"} <= set(code.source.splitlines())
        assert code.metadata.jupyter == {"source_hidden": True, "outputs_hidden": True}
        (output,) = code.outputs
        assert output.data["text/html"].startswith("<details>"), "Run All would show this answer"
