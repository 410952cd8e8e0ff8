"""The API reference: a notebook of examples for each public module, completed from the code.

A notebook titled `# mixica.basis` has a section `## exponents` for each name. The signature, the docstring
and the comments beside the parameters are put under that heading when the site is built.
"""

import ast
import dataclasses
import inspect
import io
import pkgutil
import re
import textwrap
import tokenize
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from docsite import SiteError
from docsite.outputs import Notebook, read
from docsite.pages import text_cell, title

FOLDER = Path("6_reference/1_api")
_WIDEST_SIGNATURE = 84


def public_modules(package: str) -> list[ModuleType]:
    """The package, then each module in it whose name has no leading underscore."""
    top = import_module(package)
    names = [module.name for module in pkgutil.iter_modules(top.__path__) if not module.name.startswith("_")]
    return [top, *(import_module(f"{package}.{name}") for name in sorted(names))]


def public_objects(module: ModuleType) -> dict[str, Any]:
    return {
        name: getattr(module, name) for name in getattr(module, "__all__", ()) if not name.startswith("_")
    }


def _signature(name: str, function: Any) -> str:
    """The call without its annotations, which the descriptions put in words."""
    fields = getattr(function, "__dataclass_fields__", {}).values()
    made = {field.name: field.default_factory() for field in fields if callable(field.default_factory)}
    parameters = [
        parameter.replace(annotation=parameter.empty, default=made.get(parameter.name, parameter.default))
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    call = name + re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(parameters)))
    if len(call) > _WIDEST_SIGNATURE:
        call = textwrap.fill(call, _WIDEST_SIGNATURE, subsequent_indent="    ", break_long_words=False)
    return f"```python\n{call}\n```"


def _declarations(definition: ast.stmt) -> Iterator[tuple[str, ast.expr | None, range]]:
    """The name, annotation and lines of each parameter of a function, or field of a dataclass."""

    def lines(first: ast.expr | ast.stmt | ast.arg, last: ast.expr | ast.stmt | ast.arg) -> range:
        return range(first.lineno, (last.end_lineno or last.lineno) + 1)

    if isinstance(definition, ast.FunctionDef):
        arguments = definition.args
        positional = [*arguments.posonlyargs, *arguments.args]
        defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
        for one, default in zip(
            positional + arguments.kwonlyargs, defaults + arguments.kw_defaults, strict=True
        ):
            yield one.arg, one.annotation, lines(one, default or one)
        if definition.returns:
            yield "return", None, lines(definition.returns, definition.returns)
    elif isinstance(definition, ast.ClassDef):
        for field in definition.body:
            if isinstance(field, ast.AnnAssign):
                yield ast.unparse(field.target), field.annotation, lines(field, field)


def _choices(annotation: ast.expr | None) -> str:
    """The accepted values, if the annotation lists them all."""
    listed = re.fullmatch(r"Literal\[([^]]*)\]( \| None)?", ast.unparse(annotation) if annotation else "")
    if not listed:
        return ""
    values = listed[1].replace("'", '"').split(", ") + ["None"] * bool(listed[2])
    return ", ".join(f"`{value}`" for value in values) + ". "


def _parameter_notes(thing: Any) -> dict[str, str]:
    """The comment beside each public parameter, which may take several lines, and beside the result."""
    source = textwrap.dedent(inspect.getsource(thing))
    comments = {
        token.start[0]: re.sub(r"# *(type:|noqa).*", "", token.string).strip("# ")
        for token in tokenize.generate_tokens(io.StringIO(source).readline)
        if token.type == tokenize.COMMENT
    }
    return {
        name: _choices(annotation) + " ".join(comments[line] for line in lines if line in comments)
        for name, annotation, lines in _declarations(ast.parse(source).body[0])
        if name != "self" and not name.startswith("_")
    }


def _as_cell(note: str) -> str:
    """A quoted value becomes code, or it would be set with curly quotes."""
    return re.sub(r'`[^`]*`|("[^"]*")', lambda m: f"`{m[1]}`" if m[1] else m[0], note).replace("|", r"\|")


def _parameter_table(function: Any) -> str:
    rows = [
        ("*returns*" if name == "return" else f"`{name}`", _as_cell(note))
        for name, note in _parameter_notes(function).items()
        if note
    ]
    if not rows:
        return ""
    table = ["| Parameter | Meaning |", "|--|------|", *(f"| {name} | {text} |" for name, text in rows)]
    return "\n".join(["::: {.parameters}", *table, "", ":::"])


def _description(name: str, thing: Any) -> list[str]:
    if isinstance(thing, property):
        return [inspect.getdoc(thing) or ""]
    if not callable(thing):
        return [f"A constant of type `{type(thing).__name__}`."]
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return [inspect.getdoc(thing) or ""]
    own_constructor = inspect.isclass(thing) and not dataclasses.is_dataclass(thing)
    commented = inspect.unwrap(thing.__init__ if own_constructor else thing)
    table = _parameter_table(commented) if inspect.isfunction(commented) or inspect.isclass(commented) else ""
    return [_signature(name, thing), inspect.getdoc(thing) or "", table]


def _members(cls: type, package: str) -> Iterator[tuple[str, Any]]:
    """The public methods and properties that the package wrote, as opposed to those of scikit-learn."""
    names = [name for base in cls.__mro__ if base.__module__.startswith(package) for name in vars(base)]
    for name in dict.fromkeys(name for name in names if not name.startswith("_")):
        member = getattr(cls, name, None)
        function = member.fget if isinstance(member, property) else member
        if inspect.isroutine(function) and (function.__module__ or "").startswith(package):
            yield name, member


def _chapter_link(thing: Any) -> str:
    """nbdev names the notebook at the top of each module that it exports."""
    module = inspect.getmodule(thing)
    notebook = re.search(r"File to edit: \S*?nbs/(\S+\.ipynb)", inspect.getsource(module)) if module else None
    return f"[The code and its chapter](../../{notebook[1]})" if notebook else ""


def _methods(name: str, thing: Any, package: str) -> Iterator[str]:
    for member_name, member in _members(thing, package) if inspect.isclass(thing) else ():
        yield f"### {name}.{member_name} {{#{name}.{member_name}}}"
        yield from _description(member_name, member)


def _markdown(paragraphs: Iterable[str], name: str) -> Any:
    return text_cell("markdown", "\n\n".join(filter(None, paragraphs)), name)


def _with_entries(cells: list[Any], module: ModuleType) -> Iterator[Any]:
    """The cells, with each name's description before its examples, and its methods after them."""
    missing, methods = public_objects(module), list[Any]()
    for cell in cells:
        heading = re.match(r"## (\w+)$", cell.source, re.MULTILINE) if cell.cell_type == "markdown" else None
        if heading and (name := heading[1]) in missing:
            thing = missing.pop(name)
            yield from methods
            yield _markdown(
                [f"## {name} {{#{name}}}", *_description(name, thing), _chapter_link(thing)], name
            )
            cell.source = cell.source[heading.end() :].strip()
            methods = [_markdown(_methods(name, thing, module.__name__.split(".")[0]), f"{name}-methods")]
        yield cell
    yield from methods
    if missing:
        cure = " and ".join(f"'## {name}'" for name in missing)
        raise SiteError(f"The page of {module.__name__} in nbs/{FOLDER} needs {cure}, with an example.")


def _index(package: str, folder: Path) -> str:
    """A table of the modules, in the order of their pages."""
    missing = {module.__name__: module for module in public_modules(package)}
    rows = ["| Module | Names |", "|--|------|"]
    for path in sorted(folder.glob("*.ipynb")):
        if module := missing.pop(title(read(path), path), None):
            names = ", ".join(f"[{name}]({path.name}#{name})" for name in public_objects(module))
            rows.append(f"| [{module.__name__}]({path.name}) | {names} |")
    if undocumented := set(missing) - {package}:
        raise SiteError(f"Add a page for {' and '.join(sorted(undocumented))} to nbs/{FOLDER}.")
    return "\n".join(rows)


def complete(notebook: Notebook, path: Path, package: str) -> None:
    """Add what the code says to a page of the reference. The one that names no module gets the index."""
    name = title(notebook, path)
    if name.startswith(f"{package}."):
        notebook.cells = list(_with_entries(notebook.cells, import_module(name)))
    else:
        notebook.cells.append(text_cell("markdown", _index(package, path.parent), "modules"))
