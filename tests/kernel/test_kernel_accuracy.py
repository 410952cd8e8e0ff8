"""Scores against mpmath, on data chosen to break each way of computing them."""

import mpmath
import numpy as np
import pytest
from scipy.linalg import LinAlgWarning

from mixica.basis import exponents
from mixica.kernel import ChristoffelKernel, _paths, christoffel_scores

pytestmark = pytest.mark.filterwarnings("error")


def exact_scores(S, degree):
    """Gram-Schmidt on the monomials at 200 digits, skipping those that depend on earlier ones."""
    with mpmath.workdps(200):
        points, basis = np.vectorize(mpmath.mpf)(S), []
        for powers in exponents(S.shape[1], degree):
            column = rest = (points ** powers.astype(object)).prod(axis=1)
            for q in basis:
                rest = rest - q * mpmath.fdot(q, column)
            if mpmath.norm(rest) > 1e-120 * mpmath.norm(column):
                basis.append(rest / mpmath.norm(rest))
        return len(S) * sum(q**2 for q in basis).astype(float), len(basis)


def changed(S, where, value):
    S[where] = value
    return S


def parabola(rng):
    t = rng.integers(-1000, 1000, 80) / 512  # few enough digits to be on the curve exactly
    return np.c_[t, t**2]


def ring(rng, noise):
    angles = rng.uniform(0, 2 * np.pi, 80)
    return np.c_[np.cos(angles), np.sin(angles)] + noise * rng.normal(size=(80, 2))


CASES = {
    "laplace": (6, lambda rng: rng.laplace(size=(120, 2))),
    "student": (6, lambda rng: rng.standard_t(2, (120, 2))),
    "cauchy": (7, lambda rng: rng.standard_cauchy((120, 2))),
    "cauchy, three channels": (4, lambda rng: rng.standard_cauchy((120, 3))),
    "cauchy, more than are kept apart": (10, lambda rng: rng.standard_cauchy((1500, 1))),
    "lognormal": (6, lambda rng: rng.lognormal(0, 2, (120, 2))),
    "glitch": (6, lambda rng: changed(rng.normal(size=(80, 2)), 7, [1e9, 3e8])),
    "repeated glitch": (6, lambda rng: changed(rng.normal(size=(80, 2)), np.s_[7:10], [1e12, 3e11])),
    "burst": (6, lambda rng: rng.normal(size=(120, 2)) * np.where(np.arange(120) < 20, 1e6, 1)[:, None]),
    "parabola": (6, parabola),
    "grid": (6, lambda rng: rng.integers(0, 4, (80, 2)) * 1.0),
    "plane and a few": (4, lambda rng: changed(rng.uniform(-1, 1, (80, 3)), np.s_[12:, 2], 0)),
    "heavy plane and a few": (4, lambda rng: changed(rng.standard_t(2, (80, 3)), np.s_[12:, 2], 0)),
    "heavy cross": (6, lambda rng: rng.standard_cauchy((120, 1)) * np.eye(2)[rng.integers(2, size=120)]),
    "blurred ring": (6, lambda rng: ring(rng, 0.02)),
}


@pytest.mark.parametrize("name", CASES)
def test_every_way_of_fitting_agrees_with_mpmath(name, monkeypatch):
    monkeypatch.setattr(_paths, "_MOST_WAITING", 4096)  # so that a short stream is merged from batches
    rng = np.random.default_rng(0)
    degree, draw = CASES[name]
    S = draw(rng)
    X = S @ rng.normal(size=(S.shape[1],) * 2)
    exact, rank = exact_scores(S, degree)

    kernel = ChristoffelKernel(degree).fit(X)
    assert kernel.rank_ == rank
    # Repeating the samples keeps their scores, and makes a stream of long pieces, each unlike the rest.
    stream = ChristoffelKernel(degree)
    for piece in np.array_split(X.repeat(10_000 // len(X), axis=0), 7):
        stream.partial_fit(piece)
    for scores in (christoffel_scores(X, degree), kernel.score_samples(X), stream.score_samples(X)):
        np.testing.assert_allclose(scores, exact, rtol=1e-6)


@pytest.mark.parametrize("noise", [1e-4, 1e-7])
def test_nearly_singular_samples_score_exactly_but_their_kernel_warns(noise):
    X = ring(np.random.default_rng(0), noise)
    np.testing.assert_allclose(christoffel_scores(X, 6), exact_scores(X, 6)[0], rtol=1e-6)
    with pytest.warns(LinAlgWarning, match="Lower the degree"):
        ChristoffelKernel(6).fit(X)


@pytest.mark.parametrize("rail", [1e6, 1e12])
def test_what_cannot_be_computed_is_not_passed_off_as_accurate(rail):
    X = changed(np.random.default_rng(0).normal(size=(300, 2)), np.s_[:20, 0], rail)
    with pytest.warns(LinAlgWarning, match="may be off"):
        christoffel_scores(X, 6)
