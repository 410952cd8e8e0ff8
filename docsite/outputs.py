"""Run notebooks, and keep the outputs that can be read without a kernel."""

import re
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from docsite import SiteError

LIVE_WIDGET = "application/vnd.jupyter.widget-view+json"
_WARNING_ORIGIN = re.compile(r"^\S+\.py:\d+: (\w*Warning: .*\n)(?:  .*\n)?", re.MULTILINE)
_OFF_THE_PAGE = re.compile(r"^#\| *(hide|echo: false|code-fold: true)$", re.MULTILINE)
Notebook = Any  # nbformat's nested dictionaries, whose keys are also attributes


def read(path: Path) -> Notebook:
    try:
        return nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]
    except ValueError as error:
        raise SiteError(f"{path} is not a notebook: {error}") from error


def write(notebook: Notebook, path: Path) -> None:
    nbformat.write(notebook, path)  # type: ignore[no-untyped-call]


def run(notebook: Notebook, path: Path) -> None:
    """Execute `notebook` in the folder of `path`, as JupyterLab would."""
    client = NotebookClient(notebook, record_timing=False, store_widget_state=False)
    try:
        client.execute(cwd=str(path.parent))
    except CellExecutionError as error:
        raise SiteError(f"{path} failed:\n{error}") from error


def _without_live_widgets(outputs: list[Any]) -> list[Any]:
    """A widget's still stays. A widget that has none, such as a progress bar, goes, as do empty outputs."""
    kept = []
    for output in outputs:
        was_live = output.get("data", {}).pop(LIVE_WIDGET, None) is not None
        if output.get("data") != {} and (not was_live or "image/png" in output.data):
            kept.append(output)
    return kept


def _with_plain_streams(outputs: list[Any]) -> list[Any]:
    """Text progress bars, which redraw a line of stderr, go. Printed text that came in pieces is joined."""
    kept: list[Any] = []
    for output in outputs:
        stream = output.get("name")
        if stream == "stderr" and "\r" in output.text:
            continue
        if stream == "stderr":  # a warning's file is a path on one machine
            output.text = _WARNING_ORIGIN.sub(r"\1", output.text)
        if stream and kept and kept[-1].get("name") == stream:
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept


def tidy(notebook: Notebook) -> None:
    """Remove what belongs to one kernel: live widgets, progress bars, execution counts.

    Code that the site hides or folds is folded in JupyterLab too.
    """
    notebook.metadata = {"kernelspec": {"display_name": "python3", "language": "python", "name": "python3"}}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.metadata.pop("execution", None)
            if _OFF_THE_PAGE.search(cell.source):
                cell.metadata.setdefault("jupyter", {})["source_hidden"] = True
            cell.outputs = _with_plain_streams(_without_live_widgets(cell.outputs))
            for counted in (cell, *cell.outputs):
                if "execution_count" in counted:
                    counted.execution_count = None


def store(path: Path, *, execute: bool) -> None:
    """Bring the notebook at `path` into the form in which it is committed."""
    notebook = read(path)
    if execute:
        run(notebook, path)
    tidy(notebook)
    write(notebook, path)
