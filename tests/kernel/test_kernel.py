import io
import pickle
import tracemalloc

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from mixica import sources
from mixica._base import chunks as _chunks
from mixica.basis import basis_size, monomials
from mixica.classifier import classify
from mixica.kernel import ChristoffelKernel, _paths, christoffel_scores

pytestmark = pytest.mark.filterwarnings("error")


def same(found, expected, rtol=1e-7):
    np.testing.assert_allclose(found, expected, rtol=rtol)


def by_qr(X, degree):
    Q = np.linalg.qr(monomials(X, degree)).Q
    return len(X) * (Q**2).sum(axis=1)


def ill_mixed(S, condition):
    n = S.shape[1]
    U, _, V = np.linalg.svd(np.random.default_rng(1).normal(size=(n, n)))
    return S @ (U * np.geomspace(1, 1 / condition, n) @ V)


def cloud(kind, n_samples):
    """Three channels that take the named way through the fit."""
    rng = np.random.default_rng(0)
    S = rng.standard_cauchy((n_samples, 3)) if kind == "heavy" else rng.uniform(-1, 1, (n_samples, 3))
    if kind == "singular":
        S[:, 2] = S[:, 0] * S[:, 1]
    if kind == "blurred":
        S[:, 2] = S[:, 0] * S[:, 1] + 3e-3 * S[:, 2]
    if kind == "flat":
        S[:, 2] = 7
    return S @ rng.normal(size=(3, 3))


KINDS = ["light", "heavy", "singular", "blurred", "flat"]


@pytest.mark.parametrize(("n", "degree"), [(1, 1), (1, 9), (2, 6), (3, 6), (5, 4), (8, 3), (20, 2), (64, 1)])
def test_scores_match_the_definition(n, degree):
    X = np.random.default_rng(0).uniform(-1, 1, (4500, n))
    same(christoffel_scores(X, degree), by_qr(X, degree))


@pytest.mark.parametrize(("degree", "eta"), [(6, 0.5), (6, 0.2), (8, 0.2)])
def test_a_mixing_of_condition_a_million_changes_nothing(degree, eta):
    S, _ = sources.vanishing(eta, 2000, random_state=0)
    same(christoffel_scores(ill_mixed(S, 1e6), degree), christoffel_scores(S, degree), rtol=1e-6)


@pytest.mark.parametrize("n_regular", [370, 378, 381])
def test_rank_on_either_side_of_singular(n_regular):
    S = np.random.default_rng(0).uniform(-1, 1, (2000, 5))
    S[n_regular:, 3:] = 0
    kernel = ChristoffelKernel(6)
    scores = kernel.fit_score(ill_mixed(S, 10))
    assert kernel.rank_ == min(basis_size(3, 6) + n_regular, basis_size(5, 6))
    same(scores.mean(), kernel.rank_)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("units", [1e-200, 1e200, (1e-13, 1, 1e6)])
def test_units_do_not_matter(kind, units):
    X = cloud(kind, 500)
    same(christoffel_scores(X * units, 4), christoffel_scores(X, 4))


def test_dead_and_redundant_channels_change_neither_scores_nor_labels():
    X, _ = sources.cubic(0.4, 1000, random_state=0)
    wider = np.c_[np.zeros(len(X)), X, 60000 - X.sum(axis=1)]
    same(christoffel_scores(wider, 4), christoffel_scores(X, 4))
    assert np.array_equal(classify(wider, 4, eta=0.4), classify(X, 4, eta=0.4))


def test_one_sample_off_a_plane_counts_even_if_the_subsample_misses_it():
    X = np.c_[cloud("light", 20_000)[:, :2], np.zeros(20_000)]
    stray = np.setdiff1d(np.arange(len(X)), _chunks.spread_indices(len(X), 4096))[0]
    X[stray, 2] = 1e-20
    kernel = ChristoffelKernel(3).fit(X)
    assert kernel.rank_ == basis_size(2, 3) + 1
    same(kernel.score_samples(X[[stray]]), len(X))


def test_constant_samples_all_score_one():
    same(christoffel_scores(np.full((10, 2), 3), 4), 1)


@pytest.mark.parametrize("kind", ["singular", "flat"])
def test_new_samples_of_a_singular_kernel(kind):
    X = cloud(kind, 600)
    kernel = ChristoffelKernel(3).fit(X[:500])
    on, off = X[500:], X[500:] + 0.01
    assert kernel.score_samples(on).max() < 500
    assert np.isfinite(kernel.score_samples(off)).all() and kernel.score_samples(off).min() > 1e6
    p = kernel.minimiser(off[0])
    same(p(off[:1]), 1)
    assert np.abs(p(X)).max() < 1e-6


@pytest.mark.parametrize("kind", KINDS)
def test_the_kernel_has_the_scores_on_its_diagonal_and_reproduces_polynomials(kind):
    X = cloud(kind, 300)
    kernel = ChristoffelKernel(4).fit(X)
    K = kernel.kernel(X, X)
    same(K.diagonal(), kernel.score_samples(X))
    np.testing.assert_allclose(K @ X[:, 0] / len(X), X[:, 0], atol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_absurdly_distant_samples_get_large_finite_scores(kind):
    scores = ChristoffelKernel(4).fit(cloud(kind, 300)).score_samples([[1e100, -3e99, 2e98]])
    assert 1e50 < scores[0] < np.inf


@pytest.mark.parametrize("kind", KINDS)
def test_weights_repeat_samples(kind):
    X = cloud(kind, 300)
    counts = np.random.default_rng(0).integers(0, 4, len(X))
    weighted = ChristoffelKernel(4).fit_score(X, sample_weight=counts * 1e-3)
    same(weighted.repeat(counts), christoffel_scores(X.repeat(counts, axis=0), 4))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("edges", [(1, 2, 50), (4500, 4600, 9000), range(700, 12_000, 700)])
@pytest.mark.parametrize("room", [4096, _paths._MOST_WAITING])
def test_partial_fit_equals_fit(kind, edges, room, monkeypatch):
    monkeypatch.setattr(_paths, "_MOST_WAITING", room)
    X = cloud(kind, 12_000)
    X = X[np.argsort(X[:, 0])]  # so that no piece resembles the whole
    first, *others = np.split(X, edges)
    kernel, whole = ChristoffelKernel(4), ChristoffelKernel(4).fit(X)
    (kernel.fit if len(first) > 1000 else kernel.partial_fit)(first)
    for piece in others:
        kernel.partial_fit(piece)
    assert kernel.rank_ == whole.rank_
    same(kernel.score_samples(X), whole.score_samples(X), rtol=1e-6)


CHANGES = {
    "none": lambda S, rng: S,
    "silence first": lambda S, rng: np.r_[0 * S[:70_000], S[70_000:]],
    "a surface first": lambda S, rng: np.r_[np.c_[S[:70_000, :2], S[:70_000, :2].prod(axis=1)], S[70_000:]],
    "a drift": lambda S, rng: S + np.linspace(0, 30, len(S))[:, None],
    "louder later": lambda S, rng: np.r_[S[:100_000], 1000 * S[100_000:]],
    "heavy tails last": lambda S, rng: np.r_[S[:-3000], rng.standard_cauchy((3000, 3))],
    "a glitch last": lambda S, rng: np.r_[S[:-1], [[1e9, 3e8, -2e8]]],
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_long_stream_of_short_pieces_equals_fit_even_if_pickled_on_the_way(change):
    rng = np.random.default_rng(0)
    X = CHANGES[change](rng.uniform(-1, 1, (150_000, 3)), rng) @ rng.normal(size=(3, 3))
    kernel, whole = ChristoffelKernel(4), ChristoffelKernel(4).fit(X)
    for part in np.split(X, 5):
        for piece in np.split(part, 20):
            kernel.partial_fit(piece)
        stored = pickle.dumps(kernel)
        assert len(stored) < X.nbytes / 2
        kernel = pickle.loads(stored)
    assert kernel.rank_ == whole.rank_
    same(kernel.score_samples(X), whole.score_samples(X))


def test_partial_fit_copies_a_reused_buffer_and_survives_a_bad_piece():
    X, buffer, kernel = cloud("light", 300), np.empty((100, 3)), ChristoffelKernel(3)
    for piece in np.split(X, 3):
        buffer[:] = piece
        kernel.partial_fit(buffer).score_samples(X)
        with pytest.raises(ValueError, match="NaN"):
            kernel.partial_fit(buffer * np.nan)
    same(kernel.score_samples(X), by_qr(X, 3))


@pytest.mark.parametrize("kind", KINDS)
def test_stored_arrays_and_pickles_give_the_same_scores(kind):
    X = cloud(kind, 400)
    kernel, file, probes = ChristoffelKernel(5 - (kind == "blurred")).fit(X), io.BytesIO(), np.r_[X, X + 0.1]
    np.savez(file, **kernel._to_arrays())
    file.seek(0)
    restored = ChristoffelKernel._from_arrays(np.load(file, allow_pickle=False))
    for copy in (restored, pickle.loads(pickle.dumps(kernel))):
        same(copy.score_samples(probes), kernel.score_samples(probes), rtol=1e-12)
    with pytest.raises(ValueError, match="score but not learn"):
        restored.partial_fit(X)


def test_a_memory_map_is_not_copied(tmp_path):
    samples = np.random.default_rng(0).integers(-1000, 1000, (1_000_000, 4), dtype=np.int16)
    np.save(tmp_path / "samples.npy", samples)
    mapped = np.load(tmp_path / "samples.npy", mmap_mode="r")
    tracemalloc.start()
    with threadpool_limits(1):
        kernel = ChristoffelKernel(2).fit(mapped)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < samples.nbytes
    same(kernel.score_samples(mapped).mean(), basis_size(4, 2))


def test_threads_change_nothing_and_leave_blas_as_it_was():
    X = cloud("light", 100_000)
    with threadpool_limits(1):
        alone = christoffel_scores(X, 3)
    with threadpool_limits(2):
        before = threadpool_info()
        same(christoffel_scores(X, 3), alone, rtol=1e-12)
        X[77_777, 1] = np.inf
        with pytest.raises(ValueError, match="infinity") as raised:
            christoffel_scores(X, 3)
        assert threadpool_info() == before, raised


def test_only_long_fits_show_progress(monkeypatch, capsys):
    X = cloud("light", 50_000)
    christoffel_scores(X[:2000], 2)
    assert not capsys.readouterr().err
    monkeypatch.setattr(_chunks, "_QUIET_SECONDS", 0)
    christoffel_scores(X, 2)
    shown = capsys.readouterr().err
    assert "Moments" in shown and "Scores" in shown


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("order", "CF")
def test_the_callers_array_is_never_written_to(kind, order):
    X = np.array(cloud(kind, 5000), order=order)
    before = X.copy()
    christoffel_scores(X, 3)
    assert np.array_equal(X, before)


@pytest.mark.parametrize(
    ("X", "degree", "message"),
    [
        (np.ones(100), 2, "2-D"),
        (np.ones((3, 500)), 2, "transposed"),
        (np.ones((100, 2), complex), 2, "Complex"),
        (np.r_[np.ones((9000, 2)), [[np.nan, 0]]], 2, "NaN"),
        (np.ma.masked_equal(np.eye(3).repeat(9, axis=0), 1), 1, "NaN"),
        (np.ones((100, 2)), 0, "degree"),
        (np.ones((100, 2)), 2.5, "degree"),
        (np.ones((100, 64)), 6, "GB of memory. Lower the degree"),
        (np.ones((100, 64)), 10**6, "GB of memory. Lower the degree"),
    ],
)
def test_bad_input(X, degree, message):
    with pytest.raises(ValueError, match=message):
        christoffel_scores(X, degree)


def test_misuse():
    X = cloud("light", 100)
    with pytest.raises(ValueError, match="Call fit"):
        ChristoffelKernel(2).score_samples(X)
    with pytest.raises(ValueError, match="2 channels .* 3 are expected"):
        ChristoffelKernel(2).fit(X).partial_fit(X[:, :2])
    with pytest.warns(UserWarning, match="20 samples are too few"):
        same(christoffel_scores(X[:20], 4), 20)
    for options in ({}, {"eta": 0.5, "threshold": 3}, {"eta": 1.1}, {"threshold": np.nan}):
        with pytest.raises(ValueError, match="eta|threshold"):
            classify(X, 2, **options)
