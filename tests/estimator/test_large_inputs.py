import threading
import tracemalloc

import dask.array as da
import numpy as np
import pytest
from cluster import stop_a_worker_once, two_workers
from faulty import recording, worst_correlation
from numpy.testing import assert_allclose, assert_array_equal

from mixica import MixICA, load
from mixica._base import chunks as _chunks
from mixica._base import progress

CASE = recording(n_samples=20_000)
X = CASE.X.copy()
X[777, 0] = np.nan
pytestmark = pytest.mark.filterwarnings("ignore:1 of 20000 samples contain NaN")


def fit(data, sample_weight=None, **options):
    return MixICA(max_samples=3000, **options).fit(data, sample_weight=sample_weight)


def assert_same_model(found, expected):
    assert_allclose(found.components_, expected.components_, atol=1e-10)
    assert_allclose(np.asarray(found.probability_), expected.probability_, atol=1e-10)
    assert found.eta_ == expected.eta_
    assert [f.spans.tolist() for f in found.findings_] == [f.spans.tolist() for f in expected.findings_]


@pytest.fixture(scope="module")
def in_memory():
    return fit(X)


@pytest.fixture(scope="module")
def client():
    with two_workers() as client:
        yield client


def test_a_subsample_teaches_and_every_row_is_labelled(in_memory):
    assert_array_equal(in_memory.degenerate_, CASE.faulty)
    assert in_memory.findings_[0].spans.tolist() == [
        [start, start + 100] for start in range(100, 20_000, 400)
    ]
    assert worst_correlation(CASE, in_memory.transform(X)) > 0.99


def test_an_infinity_outside_the_subsample_is_still_an_error():
    with pytest.raises(ValueError, match="infinity"):
        MixICA(classifier=None, max_samples=100).fit(np.r_[CASE.X, [[0, 0, np.inf]]])


def test_a_memory_map_is_not_copied(tmp_path, monkeypatch):
    wide = np.random.default_rng(0).laplace(size=(200_000, 16)).astype(np.float32)
    np.save(tmp_path / "wide.npy", wide)
    mapped = np.load(tmp_path / "wide.npy", mmap_mode="r")
    expected = fit(wide, classifier=None, ica="fastica", progress=False)
    monkeypatch.setattr(_chunks, "_CHUNK_VALUES", 2**16)
    tracemalloc.start()
    model = fit(mapped, classifier=None, ica="fastica", progress=False)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < wide.nbytes / 2
    assert_same_model(model, expected)


def test_a_memory_map_gives_the_same_model(in_memory, tmp_path):
    np.save(tmp_path / "X.npy", X)
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    assert_same_model(fit(mapped), in_memory)
    assert_array_equal(in_memory.repair(mapped), in_memory.repair(X))


def test_dask_gives_the_same_model_and_lazy_results(client, in_memory, tmp_path):
    lazy = da.from_array(X, chunks=((7000, 500, 12_500), (2, 1)))
    model = fit(lazy)
    assert_same_model(model, in_memory)
    assert isinstance(model.degenerate_, da.Array)
    for call in (
        MixICA.transform,
        MixICA.inverse_transform,
        MixICA.predict,
        MixICA.predict_proba,
        MixICA.repair,
        lambda model, X: model.repair(X[:300]),
        lambda model, X: model.repair(X, method="mask"),
        lambda model, X: model.remove_components(X, 0),
    ):
        result = call(model, lazy)
        assert isinstance(result, da.Array)
        assert_allclose(result.compute(), call(in_memory, X), atol=1e-8)
    model.save(tmp_path / "model")
    assert_same_model(load(tmp_path / "model"), in_memory)


def test_dask_with_the_papers_rule_and_lazy_weights(client):
    options, good = {"classifier": "threshold", "degree": 3, "eta": 0.7}, np.arange(20_000) % 3 > 0
    model = fit(da.from_array(X, chunks=(6000, 3)), da.from_array(good), **options)
    assert_same_model(model, fit(X, good, **options))


def test_a_dask_array_is_not_gathered():
    wide = da.random.default_rng(0).laplace(size=(200_000, 16), chunks=(5000, 16))
    tracemalloc.start()
    with da.core.config.set(scheduler="synchronous"):
        fit(wide, classifier=None, ica="fastica", progress=False).transform(wide)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < wide.nbytes / 4


def test_a_worker_may_stop_midway(client, in_memory, tmp_path):
    lazy = stop_a_worker_once(da.from_array(X, chunks=(4000, 3)), tmp_path / "died")
    assert_same_model(fit(lazy), in_memory)
    assert (tmp_path / "died").exists()


def test_only_long_fits_show_progress(capsys, monkeypatch):
    fit(CASE.X[:1000], classifier=None)
    monkeypatch.setattr(progress, "_LARGE", X.size)
    monkeypatch.setattr(progress, "_MIDDLING", X.size)
    fit(X, classifier=None, progress=False)
    assert capsys.readouterr().err == ""
    fit(X, classifier=None)
    shown = capsys.readouterr().err
    assert all(step in shown for step in ("diagnosing", "separating", "labelling"))


def test_the_progress_bar_is_redrawn_during_a_step(monkeypatch):
    monkeypatch.setattr(progress, "_LARGE", X.size)
    monkeypatch.setattr(progress, "_MIDDLING", X.size)
    redrawn = threading.Event()
    monkeypatch.setattr(progress.tqdm, "update", lambda bar, n=1: n or redrawn.set())

    def waiting_solver(Z):
        assert redrawn.wait(60)
        return np.eye(Z.shape[1])

    fit(X, classifier=None, ica=waiting_solver)
    assert not any("_tick" in thread.name for thread in threading.enumerate())
