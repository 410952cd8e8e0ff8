"""Threads, blocks and groups change the time that a fit takes, and not its result."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

from mixica import MixICA
from mixica._base import whitening
from mixica._examples import during, eeg_like, with_fault
from mixica.ica import _adaptive, _evidence

pytestmark = pytest.mark.filterwarnings("ignore:Components")


def blas_threads():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


def test_the_model_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(_adaptive, "_WIDE", 2)
    X = eeg_like(seconds=400)
    X = with_fault(X, "dropout", faulty := during(X, (50, 60), (300, 305)))
    models = []
    for threads in (1, 3):
        with threadpool_limits(threads):
            before = blas_threads()
            models.append(MixICA(progress=False).fit(X))
            assert blas_threads() == before
    assert np.mean(models[0].degenerate_ == faulty) > 0.999
    assert_array_equal(models[0].degenerate_, models[1].degenerate_)
    assert_array_equal(models[0].components_, models[1].components_)


def test_a_failed_fit_returns_the_threads():
    with threadpool_limits(2):
        before = blas_threads()
        with pytest.raises(ValueError, match="constant"):
            MixICA().fit(np.ones((500, 3)))
        assert blas_threads() == before


@pytest.mark.parametrize("times", [None, np.arange(2560) * 11 // 10])
def test_evidence_in_groups_is_that_of_all_at_once(times, monkeypatch):
    X, ones = eeg_like(5, 20), np.ones(2560)
    Z = whitening.whiten(X).apply(X)
    model = _adaptive.Model(np.eye(5), np.zeros(5), _adaptive.learn_densities(Z.T, ones)[0])
    at_once = _evidence.gather(model, Z, ones, times)
    monkeypatch.setattr(_evidence, "_AT_ONCE", 2 * len(Z))
    for name, values in vars(_evidence.gather(model, Z, ones, times)).items():
        assert_allclose(values, getattr(at_once, name), rtol=1e-8, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("step", [1e-6, 1e-4, 1e-2, 0.1])
@pytest.mark.parametrize("kind", ["f4", "f8"])
def test_the_quick_bound_is_above_the_floors(step, kind):
    X = np.random.default_rng(0).laplace(size=(20_000, 4)) + 30
    X = (np.round(X / step) * step).astype(kind).astype(float)
    moments = whitening._moments(X, np.full(len(X), 1 / len(X)))
    assert whitening._above_any_floor(X, moments) >= whitening._floors(X, moments).max()
