"""The API reference: a page for each public module, made from its docstrings when the site is built."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import nbformat

from docsite.docstrings import describe, public_members, public_objects, public_parameters
from docsite.outputs import Notebook
from docsite.pages import text_cell

INDEX = Path("6_reference/1_api.ipynb")
_WIDEST_SIGNATURE = 84


def page_path(module: ModuleType) -> Path:
    return INDEX.parent / "api" / f"{module.__name__.split('.')[-1]}.ipynb"


def _signature(name: str, function: Any) -> str:
    """The call without its annotations, which the descriptions put in words."""
    fields = getattr(function, "__dataclass_fields__", {}).values()
    made = {field.name: field.default_factory() for field in fields if callable(field.default_factory)}
    parameters = [
        parameter.replace(annotation=parameter.empty, default=made.get(parameter.name, parameter.default))
        for parameter in public_parameters(function)
    ]
    call = name + str(inspect.Signature(parameters))
    call = textwrap.fill(call, _WIDEST_SIGNATURE, subsequent_indent="    ", break_long_words=False)
    return f"```python\n{call}\n```"


def _as_cell(note: str) -> str:
    """A quoted value becomes code, or it would be set with curly quotes."""
    return re.sub(r'`[^`]*`|("[^"]*")', lambda m: f"`{m[1]}`" if m[1] else m[0], note).replace("|", r"\|")


def _table(heading: str, notes: dict[str, str]) -> str:
    rows = [f"| `{name}` | {_as_cell(note)} |" for name, note in notes.items()]
    table = [f"| {heading} | Meaning |", "|--|------|", *rows]
    return "\n".join(["::: {.parameters}", *table, "", ":::"]) if rows else ""


def _entry(level: str, name: str, thing: Any) -> Iterator[str]:
    description = describe(thing)
    yield f"{level} {name} {{#{name}}}"
    if callable(thing):
        yield _signature(name.split(".")[-1], thing)
    yield description.prose
    yield _table("Parameter", description.parameters)
    yield _table("Attribute", description.attributes)
    if description.result:
        yield f"**Returns.** {description.result}"
    if description.example:
        yield f"```python\n{description.example}\n```"


def _chapter(thing: Any) -> str:
    """The notebook's address. nbdev names it at the top of each module that it exports."""
    source = inspect.getsource(inspect.getmodule(thing) or thing)
    return "../../" + str(re.findall(r"File to edit: \S*?nbs/(\S+\.ipynb)", source)[0])


def module_page(module: ModuleType) -> Notebook:
    paragraphs = []
    for name, thing in public_objects(module).items():
        paragraphs += [*_entry("##", name, thing), f"[The code and its chapter]({_chapter(thing)})"]
        if any(public_members(thing)):
            paragraphs.append("The examples of its methods continue the one above.")
        for member_name, member in public_members(thing):
            if member_name not in describe(thing).attributes:
                paragraphs += _entry("###", f"{name}.{member_name}", member)
    imports = f"import numpy as np\nfrom {module.__name__} import {', '.join(public_objects(module))}"
    cells = {
        "heading": f"# {module.__name__}\n\n> {describe(module).prose}",
        "imports": f"See also [the module's chapter]({_chapter(module)}). The examples assume:",
        "code": f"```python\n{imports}\n```",
        "entries": "\n\n".join(filter(None, paragraphs)),
    }
    return nbformat.v4.new_notebook(  # type: ignore[no-untyped-call]
        cells=[text_cell("markdown", text, name) for name, text in cells.items()]
    )


def index_table(modules: list[ModuleType]) -> Any:
    """A cell that leads to every name."""
    rows = ["## Modules", "", "| Module | Subject | Names |", "|--|----|----|"]
    for module in modules:
        page = page_path(module).relative_to(INDEX.parent).as_posix()
        names = ", ".join(f"[{name}]({page}#{name})" for name in public_objects(module))
        rows.append(f"| [{module.__name__}]({page}) | {describe(module).prose} | {names} |")
    return text_cell("markdown", "\n".join(rows), "modules")
