"""The order of reading, and what is written from it: the contents, and links to the next notebook."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from docsite import outputs
from docsite.outputs import Notebook
from docsite.pages import summary, text_cell, title

_FOOTER, _CONTENTS = "previous-next", "contents"  # the ids of the cells that are written here
_LOOKED_UP = Path("internals")  # reached from the chapters, and not read in order


def _listed(entry: object) -> Iterator[Path]:
    if isinstance(entry, str) and entry.endswith(".ipynb"):
        yield Path(entry)
    elif isinstance(entry, dict | list):
        for child in entry.values() if isinstance(entry, dict) else entry:
            yield from _listed(child)


def _entries(root: Path) -> Any:
    settings = yaml.safe_load((root / "_quarto.yml").read_text(encoding="utf-8"))
    return settings["website"]["sidebar"]["contents"]


def sidebar(root: Path) -> list[Path]:
    """The notebooks that _quarto.yml lists, in its order, relative to nbs/."""
    return list(_listed(_entries(root)))


def open_section(project: Path, first: Path, name: str, pages: list[Path]) -> None:
    """Replace an entry of a staged project's sidebar by a section, in which these pages follow it."""
    path, entry = project / "_quarto.yml", f"- {first.as_posix()}\n"
    section = json.dumps({"section": name, "contents": [page.as_posix() for page in (first, *pages)]})
    path.write_text(path.read_text(encoding="utf-8").replace(entry, f"- {section}\n"), encoding="utf-8")


def remove_footer(notebook: Notebook) -> None:
    """For the site, which has such links of its own."""
    notebook.cells = [cell for cell in notebook.cells if cell.get("id") != _FOOTER]


def _footer(name: Path, book: dict[Path, Notebook]) -> str:
    def link(text: str, target: Path) -> str:
        address = Path(os.path.relpath(target, name.parent)).as_posix()
        return f"[{text.format(title(book[target], target))}]({address})"

    names = list(book)
    place = names.index(name)
    links = [link("← {}", names[place - 1]), link("Contents", names[0])] if place else []
    links += [link("{} →", following) for following in names[place + 1 : place + 2]]
    return "***\n\n" + " · ".join(links)


def _chapters(entry: Any, book: dict[Path, Notebook], indent: str = "") -> Iterator[str]:
    """Lines of a list."""
    if isinstance(entry, str):
        name = Path(entry)
        heading = title(book[name], name)
        stop = "" if heading.endswith("?") else "."
        yield f"{indent}- [{heading}]({entry}){stop} {summary(book[name], name)}."
    else:
        yield f"{indent}- {entry['section']}"
        for child in entry["contents"]:
            yield from _chapters(child, book, indent + "    ")


def _contents(root: Path, book: dict[Path, Notebook]) -> str:
    lines = ["## Contents"]
    for part in _entries(root):
        if isinstance(part, dict) and "section" in part and next(_listed(part)) in book:
            lines += ["", f"### {part['section']}", ""]
            lines += [line for entry in part["contents"] for line in _chapters(entry, book)]
    return "\n".join(lines)


def relinked(root: Path) -> dict[Path, Notebook]:
    """Each notebook whose footer or contents are out of date, as it should be."""
    names = [name for name in sidebar(root) if not name.is_relative_to(_LOOKED_UP)]
    book, stale = {name: outputs.read(root / "nbs" / name) for name in names}, {}
    for name, notebook in book.items():
        before = list(notebook.cells)
        remove_footer(notebook)
        notebook.cells = [
            text_cell("markdown", _contents(root, book), _CONTENTS) if cell.get("id") == _CONTENTS else cell
            for cell in notebook.cells
        ] + [text_cell("markdown", _footer(name, book), _FOOTER)]
        if notebook.cells != before:
            stale[root / "nbs" / name] = notebook
    return stale
