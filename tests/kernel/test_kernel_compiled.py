"""The compiled passes give NumPy's results, and nothing depends on having them."""

import os
import subprocess
import sys

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from mixica import sources
from mixica.kernel import ChristoffelKernel, _compiled, christoffel_scores
from mixica.kernel._moments import layout

pytest.importorskip("numba")
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("n", "degree"), [(1, 8), (2, 6), (3, 3), (5, 6), (8, 3)])
@pytest.mark.parametrize("n_samples", [1, 127, 128, 129, 1000])
def test_both_passes_equal_numpys(n, degree, n_samples):
    rng = np.random.default_rng(0)
    plain, compiled = layout(n, degree), _compiled.quickest_layout(n, degree, 10**9)
    assert isinstance(compiled, _compiled.CompiledLayout)
    Z, coefficients = rng.uniform(0.5, 1.5, (n, n_samples)), rng.random(plain.size)
    Z.flags.writeable = coefficients.flags.writeable = False
    for weights in (None, rng.random(n_samples)):
        np.testing.assert_allclose(compiled.sums(Z, weights), plain.sums(Z, weights), rtol=1e-13)
    np.testing.assert_allclose(
        compiled.evaluate(coefficients, Z), plain.evaluate(coefficients, Z), rtol=1e-13
    )


def test_a_long_fit_is_compiled_and_the_same_on_any_threads_or_without_numba(monkeypatch):
    S, _ = sources.vanishing(0.5, 40_000, random_state=0)
    with monkeypatch.context() as patch:
        patch.setattr(_compiled, "_loops", list)
        by_numpy = christoffel_scores(S, 6)
    monkeypatch.delattr(_compiled.Layout, "_lists")
    kernel, scores = ChristoffelKernel(6).fit(S), []
    for threads in (1, 2):
        with threadpool_limits(threads):
            scores.append(christoffel_scores(S, 6))
    np.testing.assert_allclose(scores[0], scores[1], rtol=1e-12)
    np.testing.assert_allclose(kernel.score_samples(S), by_numpy, rtol=1e-9)


@pytest.mark.parametrize(
    ("environment", "hidden", "expected"),
    [
        ({}, True, "Layout"),
        ({"NUMBA_DISABLE_JIT": "1"}, False, "Layout"),
        # Numba may cache only in a folder that is not named, so nowhere.
        (
            {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": ""},
            False,
            "CompiledLayout",
        ),
    ],
    ids=["missing", "switched off", "nowhere to cache"],
)
def test_short_fits_never_import_numba_and_long_ones_do_with_what_there_is(environment, hidden, expected):
    script = f"""
import sys
import numpy as np
from mixica.kernel import _compiled, christoffel_scores

X = np.random.default_rng(0).uniform(size=(40_000, 5))
christoffel_scores(X[:10_000], 6)
assert "numba" not in sys.modules
if {hidden}:
    sys.modules["numba"] = None
print(round(christoffel_scores(X, 6).mean(), 6), type(_compiled.quickest_layout(5, 6, len(X))).__name__)
"""
    run = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | environment, capture_output=True, text=True
    )
    assert run.stdout.split() == ["462.0", expected], run.stderr
