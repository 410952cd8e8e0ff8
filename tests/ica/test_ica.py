import warnings

import numpy as np
import pytest
from scipy.io import wavfile
from sklearn.exceptions import ConvergenceWarning

from mixica._base.whitening import whiten
from mixica.ica import _SOLVERS, adaptive, auto, com2, fastica, jade, sobi, time_frequency
from mixica.metrics import sir

pytestmark = pytest.mark.filterwarnings("error")
every_solver = pytest.mark.parametrize("solver", _SOLVERS.values(), ids=_SOLVERS)
BY_DENSITY = {name: solver for name, solver in _SOLVERS.items() if solver not in (sobi, time_frequency)}
every_orderless_solver = pytest.mark.parametrize("solver", BY_DENSITY.values(), ids=BY_DENSITY)

LAWS = {
    "uniform": lambda rng, T: rng.uniform(-1, 1, T),
    "laplace": lambda rng, T: rng.laplace(size=T),
    "exponential": lambda rng, T: rng.exponential(size=T),
    "gaussian": lambda rng, T: rng.normal(size=T),
    "binary": lambda rng, T: rng.choice([-1.0, 1], T),
    "cauchy": lambda rng, T: rng.standard_cauchy(T),
    "silences": lambda rng, T: rng.normal(size=T) * (rng.random(T) < 0.7),
    "on-off": lambda rng, T: (rng.random(T) < 0.21) + 0.12 * rng.normal(size=T),
}


def draw(laws="uniform laplace exponential", T=2000, seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack([LAWS[law](rng, T) for law in laws.split()])


def mix(S, seed=0):
    A = np.random.default_rng(seed).normal(size=(S.shape[1],) * 2)
    return S / S.std(axis=0) @ A.T, A


def unmixing(solver, X, weights=None, **options):
    white = whiten(X, weights)
    return solver(white.apply(X), weights, **options) @ white.matrix


def decibels(solver, S):
    X, A = mix(S)
    return sir(unmixing(solver, X), A)


def assert_same_sources(Y, other, atol):
    """Up to order and sign."""
    Y, other = Y - Y.mean(axis=0), other - other.mean(axis=0)
    change = np.sort(abs(np.linalg.lstsq(Y, other)[0]))
    assert np.allclose(change, np.eye(len(change))[-1], atol=atol)


@every_orderless_solver
def test_separates_with_unit_variance_and_leaves_the_input_alone(solver):
    (X, A), weights = mix(draw()), np.random.default_rng(1).random(2000)
    white = whiten(X, weights)
    Z = white.apply(X)
    Z.flags.writeable = weights.flags.writeable = False
    W = solver(Z, weights)
    assert sir(W @ white.matrix, A) > 20
    assert np.allclose(np.average((Z @ W.T) ** 2, axis=0, weights=weights), 1)


@every_orderless_solver
def test_whole_weights_are_repetitions(solver):
    X, counts = mix(draw(T=500))[0], np.random.default_rng(1).integers(0, 4, 500)
    repeated = unmixing(solver, np.repeat(X, counts, axis=0))
    X[counts == 0] = 1e6
    assert np.allclose(unmixing(solver, X, counts.astype(float)), repeated, atol=1e-4)


@every_solver
@pytest.mark.parametrize("scale", [1e-9, 1000])
def test_the_scale_of_the_weights_does_not_matter(solver, scale):
    X, _ = mix(draw(T=500))
    assert np.allclose(unmixing(solver, X, np.full(500, float(scale))), unmixing(solver, X), atol=1e-4)


@every_orderless_solver
@pytest.mark.parametrize("T", [300, 40_000])
def test_order_and_mixing_do_not_matter(solver, T):
    S = draw(T=T)
    X, other = mix(S)[0], mix(S, seed=1)[0] * [1e-6, 1, 1e6] + 50
    shuffled = np.random.default_rng(2).permutation(other)
    assert_same_sources(X @ unmixing(solver, X).T, other @ unmixing(solver, shuffled).T, atol=2e-4)


@every_solver
@pytest.mark.parametrize(("T", "k"), [(2, 1), (500, 1), (3, 2), (5, 4), (12, 3)])
def test_tiny_problems_give_an_invertible_matrix(solver, T, k):
    X = np.random.default_rng(T).random((T, k))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        W = solver(whiten(X).apply(X))
    assert np.linalg.matrix_rank(W) == k
    assert np.allclose(np.linalg.norm(W, axis=1), 1)


@every_solver
def test_refuses_data_that_is_not_white(solver):
    with pytest.raises(ValueError, match="not white"):
        solver(mix(draw())[0])


@every_solver
def test_running_out_of_steps_warns_with_numbers(solver):
    limit = "max_sweeps" if solver in (com2, jade, sobi) else "max_iter"
    with pytest.warns(ConvergenceWarning, match=rf"{limit}=1: its last step was \d.*tol=1e-09"):
        unmixing(solver, mix(draw())[0], tol=1e-9, **{limit: 1})


@pytest.mark.parametrize("law", ["uniform", "laplace", "exponential", "binary", "cauchy", "on-off"])
def test_auto_beats_the_fixed_contrasts(law):
    draws = [draw(f"{law} {law} {law}", T=1000, seed=seed) for seed in range(4)]
    fixed = max(np.mean([decibels(s, S) for S in draws]) for s in (com2, jade, quiet_fastica))
    assert np.mean([decibels(auto, S) for S in draws]) > fixed


def quiet_fastica(Z, weights):
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return fastica(Z, weights)


def test_auto_finds_the_few_hard_sources_among_many():
    X, A = mix(draw("uniform laplace exponential " * 5 + "on-off " * 3, T=6000))
    assert abs(unmixing(auto, X) @ A).max(axis=0).min() > 0.98


@pytest.mark.parametrize("size", [1e2, 1e6, 1e11])
@pytest.mark.parametrize("channels", [slice(None), 1])
def test_auto_ignores_a_glitch(size, channels):
    X, A = mix(draw())
    clean = sir(unmixing(auto, X[1:]), A)
    X[0, channels] = size
    assert sir(unmixing(auto, X), A) == pytest.approx(clean, abs=0.5)


@pytest.mark.parametrize("T", [3000, 50_000])
def test_gaussian_sources_do_not_disturb_the_others(T):
    X, A = mix(draw("laplace uniform gaussian gaussian gaussian", T=T))
    assert abs(unmixing(auto, X) @ A).max(axis=0)[:2].min() > 0.99


@pytest.mark.parametrize("solver", [adaptive, auto])
def test_a_source_with_exact_silence_comes_out_almost_exactly(solver):
    X, A = mix(draw("silences laplace uniform", T=5000))
    gains = abs(unmixing(solver, X) @ A)
    assert gains[gains[:, 0].argmax(), 1:].max() < 1e-4


def test_real_speech(recordings):
    files = sorted((recordings / "audio").glob("speech_*.wav"))
    S = np.column_stack([wavfile.read(file)[1][::8] for file in files])
    assert decibels(fastica, S) > 44
    assert decibels(auto, S) > 68
