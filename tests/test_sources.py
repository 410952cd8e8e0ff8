from functools import partial

import numpy as np
import pytest
from scipy import stats

from mixica.sources import cross, cubic, mixture, vanishing

GENERATORS = [cross, cubic, partial(cubic, gamma=1), vanishing]


@pytest.mark.parametrize("generate", GENERATORS)
def test_the_seed_decides_the_data(generate):
    first, again, other = (generate(0.5, random_state=seed)[0] for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()


@pytest.mark.parametrize("generate", GENERATORS)
def test_a_share_eta_is_regular_and_uniform(generate):
    S, r = generate(0.3, 20_000, random_state=0)
    assert (~r).mean() == pytest.approx(0.3, abs=0.01)
    assert stats.kstest(S[~r].ravel(), stats.uniform(-(3**0.5), 2 * 3**0.5).cdf).pvalue > 0.001


@pytest.mark.parametrize("generate", GENERATORS)
@pytest.mark.parametrize("eta", [0, 1])
def test_one_kind_may_be_absent(generate, eta):
    S, r = generate(eta, 50, standardise=True, random_state=0)
    assert len(S) == 50 and np.isfinite(S).all() and r.sum() == 50 * (1 - eta)


def test_the_arms_of_the_cross_have_the_stated_law():
    S, _ = cross(0, 200_000, random_state=0)
    # The fourth moment of the two-Gaussian mixture is 3 − 2μ⁴.
    assert np.mean(S[:, 0] ** 4) == pytest.approx(3 - 2 * 0.5**4, abs=0.05)
    assert np.mean(S[:, 0] == S[:, 1]) == pytest.approx(0.5, abs=0.01)


def test_beta_and_gamma_are_the_extents_of_the_surface():
    S, _ = cubic(0, beta=2, gamma=0.5, random_state=0)
    assert abs(S).max(axis=0) == pytest.approx([2, 0.5, 2], rel=0.01)


def test_standardising_leaves_the_degenerate_samples_alone():
    (plain, r), (exact, _) = (cubic(0.5, standardise=flag, random_state=0) for flag in (False, True))
    assert (plain[r] == exact[r]).all() and (plain[~r] != exact[~r]).all()


def zeros(columns):
    return lambda rng, count: np.zeros((count, columns))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cross(40), "eta"),
        (lambda: cross(np.nan), "eta"),
        (lambda: cross(0.5, 0), "n_samples"),
        (lambda: cross(0.5, noise=-1), "noise"),
        (lambda: cubic(0.5, beta=0), "beta"),
        (lambda: vanishing(0.5, n_vanishing=6), "n_vanishing"),
        (lambda: mixture(zeros(2), zeros(3), 0.5), "same number of columns"),
        (lambda: mixture(lambda rng, count: np.full((count, 2), np.nan), zeros(2), 0.5), "non-finite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
