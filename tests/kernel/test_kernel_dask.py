import numpy as np
import pytest
from cluster import stop_a_worker_once, two_workers

from mixica import sources
from mixica._base import chunks as _chunks
from mixica.classifier import classify
from mixica.kernel import ChristoffelKernel, christoffel_scores

da = pytest.importorskip("dask.array")


@pytest.fixture(scope="module")
def client():
    with two_workers() as client:
        yield client


def recording(kind):
    rng = np.random.default_rng(0)
    S, _ = sources.cubic(0 if kind == "singular" else 0.5, 30_000, gamma=1, random_state=0)
    return (rng.standard_cauchy(S.shape) if kind == "heavy" else S) @ rng.normal(size=(3, 3))


@pytest.mark.parametrize("kind", ["light", "heavy", "singular"])
def test_a_cluster_gives_the_scores_found_in_memory(client, kind):
    X = recording(kind)
    scores = christoffel_scores(da.from_array(X, chunks=((7000, 0, 1, 9999, 13_000), (2, 1))), 4)
    assert isinstance(scores, da.Array)
    np.testing.assert_allclose(scores.compute(), christoffel_scores(X, 4), rtol=1e-7)


def test_a_pass_long_enough_to_be_compiled_on_the_workers(client):
    X, _ = sources.vanishing(0.5, 40_000, random_state=0)
    scores = christoffel_scores(da.from_array(X, chunks=(9000, 5)), 6)
    np.testing.assert_allclose(scores.compute(), christoffel_scores(X, 6), rtol=1e-9)


def test_labels_are_lazy_and_the_same(client):
    X = recording("light")
    labels = classify(da.from_array(X, chunks=(4000, 3)), 6, eta=0.5)
    assert isinstance(labels, da.Array) and labels.dtype == bool
    assert np.array_equal(labels.compute(), classify(X, 6, eta=0.5))


def test_weights_partial_fit_and_unknown_chunk_sizes(client):
    X = recording("light")
    lazy, weights = da.from_array(X, chunks=(8000, 3)), (X[:, 0] > 0) * 1.0
    expected = ChristoffelKernel(3).fit(X[weights > 0]).score_samples(X)
    for kernel in (
        ChristoffelKernel(3).fit(lazy, sample_weight=weights),
        ChristoffelKernel(3).partial_fit(lazy[lazy[:, 0] > 0]),
    ):
        np.testing.assert_allclose(kernel.score_samples(X), expected, rtol=1e-7)


def test_a_bad_value_on_a_worker_is_reported_with_its_place(client):
    X = recording("light")
    X[20_005, 1] = np.inf
    with pytest.raises(ValueError, match=r"X\[20000:\] contains infinity, first in row 5"):
        christoffel_scores(da.from_array(X, chunks=(10_000, 3)), 2)


def test_progress_is_shown(client, monkeypatch, capsys):
    monkeypatch.setattr(_chunks, "_QUIET_SECONDS", 0)
    ChristoffelKernel(2).fit(da.from_array(recording("light"), chunks=(4000, 3)))
    assert "Moments" in capsys.readouterr().err


def test_workers_stopped_while_summing_and_while_scoring_change_nothing(client, tmp_path):
    X = recording("light")
    lazy = da.from_array(X, chunks=(2000, 3))
    # A fit first reads a subsample. Sparing that pass makes the worker die among the moments.
    kernel = ChristoffelKernel(6).fit(stop_a_worker_once(lazy, tmp_path / "summing", spare=1))
    client.wait_for_workers(2, timeout=120)
    scores = kernel.score_samples(stop_a_worker_once(lazy, tmp_path / "scoring"))
    assert (tmp_path / "summing").exists() and not (tmp_path / "scoring").exists()
    np.testing.assert_allclose(scores.compute(), christoffel_scores(X, 6), rtol=1e-7)
    assert (tmp_path / "scoring").exists()
