"""`christoffel_scores` against the plain recipe and the ecf package, and its slower paths."""

from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

import numpy as np
from sklearn.preprocessing import PolynomialFeatures
from speed_tools import Row, duration, mixed, race, row

from mixica import christoffel_scores, sources
from mixica._base.types import Floats
from mixica.basis import basis_size
from mixica.kernel import ChristoffelKernel, _compiled


def plain(X: Floats, degree: int) -> Floats:
    V = PolynomialFeatures(degree).fit_transform(X)
    return ((V @ np.linalg.inv(V.T @ V / len(V))) * V).sum(axis=1)


def product_rate() -> float:
    """Floating-point operations a second in a large matrix product."""
    A, B = np.random.default_rng(0).normal(size=(2, 2000, 2000))
    return 2 * 2000**3 / race(lambda: A @ B, rounds=5)[0]


def against_plain(S: Floats, degree: int, target: float, rate: float) -> Row:
    (T, n), X = S.shape, mixed(S)[0]
    # The plain recipe gets the unmixed sources, on which it is accurate enough to be the reference.
    job, rival = partial(christoffel_scores, X, degree), partial(plain, S, degree)
    ours, theirs = race(job, rival, rounds=3 if T > 2000 else 30)
    error = np.abs(job() / rival() - 1).max()
    # One multiplication and one addition for each distinct moment in each pass; then a factor and an inverse.
    operations = 4 * basis_size(n, 2 * degree) * T + basis_size(n, degree) ** 3
    return row(
        f"n = {n}, d = {degree}, T = {T:,}, against the plain recipe",
        f"{theirs / ours:.1f}× as fast",
        f"{duration(ours)} against {duration(theirs)}; error {error:.0e}; "
        f"{operations / ours / rate:.0%} of the best rate",
        target=f"≥ {target}×",
        met=theirs / ours >= target and error < 1e-6,
    )


def without_numba(X: Floats, degree: int) -> Floats:
    with patch.object(_compiled, "_loops", list):
        return christoffel_scores(X, degree)


def against_numpy() -> Row:
    X = mixed(sources.vanishing(0.5, 100_000, random_state=0)[0])[0]
    job, rival = partial(christoffel_scores, X, 6), partial(without_numba, X, 6)
    ours, theirs = race(job, rival, rounds=10)
    return row(
        "n = 5, d = 6, T = 100,000, with Numba against without",
        f"{theirs / ours:.1f}× as fast",
        f"{duration(ours)} against {duration(theirs)}; difference {np.abs(job() / rival() - 1).max():.0e}",
        target="≥ 1.5×",
        met=theirs / ours >= 1.5,
    )


def against_ecf() -> Row:
    from ecf import EmpiricalChristoffelFunction

    S, _ = sources.vanishing(0.5, 2000, random_state=0)
    job = partial(christoffel_scores, S, 6)
    (ours,) = race(job, rounds=10)
    (theirs,) = race(lambda: EmpiricalChristoffelFunction(degree=6, n_components=5).fit(S), rounds=2)
    return row(
        "n = 5, d = 6, T = 2,000, against ecf",
        f"{theirs / ours:.0f}× as fast",
        f"{duration(ours)} against {duration(theirs)}",
        target="≥ 50×",
        met=theirs / ours >= 50,
    )


def scores() -> Iterator[Row]:
    rate = product_rate()
    _compiled._loops()  # loading Numba is paid once in a process, and is not part of any row
    yield row(
        "The best rate of arithmetic",
        f"{rate / 1e9:.0f} GFLOP/s",
        "in the product of two matrices of 2,000 × 2,000",
    )
    for degree, T, target in [(6, 100_000, 15), (8, 30_000, 10), (6, 2000, 1.5)]:
        yield against_plain(sources.vanishing(0.5, T, random_state=0)[0], degree, target, rate)
    yield against_plain(sources.cubic(0.5, 500_000, random_state=0)[0], 6, 5, rate)
    yield against_numpy()
    yield against_ecf()


def in_pieces(X: Floats, degree: int, n_pieces: int) -> Floats:
    kernel = ChristoffelKernel(degree)
    for piece in np.array_split(X, n_pieces):
        kernel.partial_fit(piece)
    return kernel.score_samples(X)


def against_one_call(T: int, n_pieces: int) -> Row:
    X = mixed(sources.vanishing(0.5, T, random_state=0)[0])[0]
    job, rival = partial(in_pieces, X, 6, n_pieces), partial(christoffel_scores, X, 6)
    ours, theirs = race(job, rival, rounds=3)
    error = np.abs(job() / rival() - 1).max()
    return row(
        f"`partial_fit` in {n_pieces:,} pieces, against one call: n = 5, d = 6, T = {T:,}",
        f"{ours / theirs:.1f}× the time",
        f"{duration(ours)} against {duration(theirs)}; difference {error:.0e}",
        target="≤ 4×",
        met=ours / theirs <= 4 and error < 1e-6,
    )


def paths() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    cases = [
        ("Singular", sources.vanishing(0.2, 2000, random_state=0)[0], 8),
        ("Laplace sources", rng.laplace(size=(100_000, 3)), 6),
        ("Student sources, 2 degrees of freedom", rng.standard_t(2, (100_000, 3)), 6),
    ]
    for name, S, degree in cases:
        job = partial(christoffel_scores, mixed(S)[0], degree)
        case = f"{name}: n = {S.shape[1]}, d = {degree}, T = {len(S):,}"
        detail = f"rank {job().mean():,.0f}, of {basis_size(S.shape[1], degree):,} monomials"
        yield row(case, duration(race(job, rounds=2)[0]), detail)
    yield against_one_call(100_000, 100)
    yield against_one_call(1_000_000, 1000)
