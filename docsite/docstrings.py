"""What is public, and what its docstrings say. `help()` shows the same text that the reference is made of."""

import inspect
import pkgutil
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

_SECTION = re.compile(r"^(Parameters|Attributes|Returns|Example):\n", re.MULTILINE)
_ITEM = re.compile(r"^(\*{0,2}\w+): ", re.MULTILINE)


@dataclass(frozen=True)
class Description:
    prose: str
    parameters: dict[str, str]
    attributes: dict[str, str]
    result: str
    example: str


def _split(pattern: re.Pattern[str], text: str) -> tuple[str, dict[str, str]]:
    """The text before the first heading, and that under each."""
    opening, *rest = pattern.split(text)
    return opening, {name: textwrap.dedent(body) for name, body in zip(rest[::2], rest[1::2], strict=True)}


def _items(section: str) -> dict[str, str]:
    return {name: " ".join(text.split()) for name, text in _split(_ITEM, section)[1].items()}


def describe(thing: Any) -> Description:
    """The sections of a docstring in Google's style. One that is inherited does not count."""
    prose, sections = _split(_SECTION, inspect.cleandoc(thing.__doc__ or ""))
    return Description(
        prose=prose.strip(),
        parameters=_items(sections.get("Parameters", "")),
        attributes=_items(sections.get("Attributes", "")),
        result=" ".join(sections.get("Returns", "").split()),
        example=sections.get("Example", "").strip(),
    )


def public_objects(module: ModuleType) -> dict[str, Any]:
    return {name: getattr(module, name) for name in module.__all__ if not name.startswith("_")}


def public_modules(package: str) -> list[ModuleType]:
    """Each module without a leading underscore. Those that supply the package's own names come first."""
    top = import_module(package)
    names = sorted(module.name for module in pkgutil.iter_modules(top.__path__) if module.name[0] != "_")
    main = [thing.__module__.split(".")[1] for thing in public_objects(top).values()]
    return [import_module(f"{package}.{name}") for name in dict.fromkeys(main + names)]


def public_members(thing: Any) -> Iterator[tuple[str, Any]]:
    """The methods and properties that a class defines itself, as opposed to those of scikit-learn."""
    package = thing.__module__.split(".")[0]
    for name in vars(thing) if inspect.isclass(thing) else ():
        member = getattr(thing, name)
        function = member.fget if isinstance(member, property) else member
        if name[0] != "_" and inspect.isroutine(function) and function.__module__.startswith(package):
            yield name, member


def public_parameters(function: Any) -> list[inspect.Parameter]:
    parameters = inspect.signature(function).parameters.values()
    return [one for one in parameters if one.name != "self" and not one.name.startswith("_")]
