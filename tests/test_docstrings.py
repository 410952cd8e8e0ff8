"""`help()` describes every public call, and its examples are true."""

import doctest
import inspect

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from docsite.docstrings import describe, public_members, public_modules, public_objects, public_parameters
from mixica import ChristoffelDetector, ChristoffelKernel, MixICA

NAMES = [
    pytest.param(module, name, id=f"{module.__name__}.{name}")
    for module in public_modules("mixica")
    for name in public_objects(module)
]


def shortcomings(thing):
    said = describe(thing)
    if not said.prose:
        yield "no summary"
    if not callable(thing):
        return
    names = [one.name for one in public_parameters(thing)]
    described = [name.strip("*") for name, text in said.parameters.items() if text]
    if described != names:
        yield f"describes {described}, but takes {names}"
    if not (said.result or inspect.isclass(thing) or inspect.signature(thing).return_annotation is None):
        yield "no result"
    if ">>>" not in said.example:
        yield "no example"


@pytest.mark.parametrize(("module", "name"), NAMES)
def test_every_parameter_and_result_is_described_with_an_example(module, name):
    thing = getattr(module, name)
    parts = [(name, thing), *public_members(thing)]
    assert [f"{label}: {lack}" for label, part in parts for lack in shortcomings(part)] == []


def test_an_undescribed_call_is_noticed():
    def scaled(X, factor) -> float:
        """Multiply.

        Parameters:
            X: Samples,
                on two lines: like this.
        """

    assert describe(scaled).parameters == {"X": "Samples, on two lines: like this."}
    assert list(shortcomings(scaled)) == [
        "describes ['X'], but takes ['X', 'factor']",
        "no result",
        "no example",
    ]


@pytest.mark.parametrize("estimator", [MixICA(), ChristoffelKernel(2), ChristoffelDetector()], ids=repr)
def test_every_fitted_attribute_is_described(estimator):
    estimator.fit(pd.DataFrame(np.random.default_rng(0).laplace(size=(500, 2)), columns=["a", "b"]))
    fitted = {name for name in dir(estimator) if name.endswith("_") and not name.startswith("_")}
    assert set(describe(type(estimator)).attributes) == fitted


@pytest.mark.parametrize(("module", "name"), NAMES)
def test_the_examples_print_what_they_say(module, name, tmp_path, monkeypatch):
    """An example may assume NumPy and its module's names. That of a method continues that of its class."""
    monkeypatch.chdir(tmp_path)
    thing = getattr(module, name)
    scope = {"np": np, **public_objects(module)}
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    with plt.rc_context():
        for label, part in [(name, thing), *public_members(thing)]:
            example = doctest.DocTestParser().get_doctest(describe(part).example, scope, label, None, None)
            runner.run(example, clear_globs=False)
            scope = example.globs if part is thing else scope
    plt.close("all")
    assert runner.failures == 0
