"""A program written against any release keeps working: every path, name, argument and default."""

import ast
from functools import cache, reduce
from importlib import import_module
from inspect import Parameter, signature
from pathlib import Path

import pandas as pd
import pytest

from mixica.sources import cross

LINES = Path(__file__).with_name("released_interface.txt").read_text(encoding="utf-8").splitlines()[1:]


def released_arguments(listed):
    """The names that go by position, and for every name the text of its default or None."""
    arguments = ast.parse(f"def f({listed.replace('<factory>', repr('<factory>'))}: ...").body[0].args
    defaults = [None] * (len(arguments.args) - len(arguments.defaults)) + arguments.defaults
    pairs = zip(arguments.args + arguments.kwonlyargs, defaults + arguments.kw_defaults, strict=True)
    texts = {argument.arg: default and ast.unparse(default).strip("'") for argument, default in pairs}
    return [argument.arg for argument in arguments.args], texts


@cache
def fitted(kind):
    return kind().fit(pd.DataFrame(cross(0.5, random_state=0)[0] @ [[1, 2], [-1, 3]], columns=["a", "b"]))


def member(owner, name):
    """`Class.fitted.name` stands for an attribute that `fit` sets."""
    return fitted(owner) if name == "fitted" else getattr(owner, name)


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.partition("(")[0])
def test_a_released_call_still_means_the_same(line):
    path, _, listed = line.partition("(")
    module, name = path.split(":")
    thing = reduce(member, name.split("."), import_module(module))
    if not listed:
        return
    positional, defaults = released_arguments(listed)
    now = signature(thing).parameters
    by_position = [name for name, one in now.items() if one.kind == Parameter.POSITIONAL_OR_KEYWORD]
    assert by_position[: len(positional)] == positional
    assert set(defaults) <= set(now)
    for name, default in defaults.items():
        assert default is None or str(now[name].default) == default, name
    added = [one for name, one in now.items() if name not in defaults and not name.startswith("_")]
    assert all(one.default is not Parameter.empty for one in added)
