"""`help()` describes every public call, and its examples are true."""

import doctest
import inspect
from importlib import import_module

import numpy as np
import pytest

from docsite.reference import _members, public_objects

NAMES = [
    pytest.param(module, name, id=f"{module.__name__}.{name}")
    for module in map(import_module, ["mixica.estimator", "mixica.ica"])
    for name in public_objects(module)
]


@pytest.mark.parametrize(("module", "name"), NAMES)
def test_the_examples_print_what_they_say(module, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing = getattr(module, name)
    scope = {"np": np, **public_objects(module)}
    for label, part in [(name, thing), *(_members(thing, "mixica") if inspect.isclass(thing) else ())]:
        example = doctest.DocTestParser().get_doctest(inspect.getdoc(part), scope, label, None, None)
        assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
        scope = example.globs if part is thing else scope
