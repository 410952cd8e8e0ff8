import numpy as np
import pytest

from mixica.metrics import accuracy, amari_index, paper_mse, scale_error, scale_free_mse, sir


@pytest.fixture(params=range(3))
def case(request):
    rng = np.random.default_rng(request.param)
    A = rng.normal(size=(4, 4))
    B = (np.eye(4) + 0.2 * rng.normal(size=(4, 4))) @ np.linalg.inv(A)
    shuffle = np.eye(4)[rng.permutation(4)] * rng.choice([-1, 1], 4)
    return rng.laplace(scale=0.5**0.5, size=(5000, 4)), A, B, shuffle


def test_order_and_sign_change_nothing(case):
    S, A, B, shuffle = case
    Y = S @ (B @ A).T
    for metric in (paper_mse, scale_error, scale_free_mse):
        assert metric(S, Y @ shuffle) == pytest.approx(metric(S, Y))
    for metric in (sir, amari_index):
        assert metric(shuffle @ B, A) == pytest.approx(metric(B, A))


def test_scale_changes_only_the_papers_error(case):
    S, A, B, _ = case
    scaled = np.array([[1e-6], [1], [3], [1e6]]) * B
    assert sir(scaled, A) == pytest.approx(sir(B, A))
    assert amari_index(scaled, A) == pytest.approx(amari_index(B, A))
    assert scale_free_mse(S, S @ (scaled @ A).T) == pytest.approx(scale_free_mse(S, S @ (B @ A).T))
    assert paper_mse(S, S @ (scaled @ A).T) > 1e9


def test_the_error_splits_into_scale_and_direction(case):
    S, A, B, _ = case
    S, Y = (V / np.sqrt(np.mean(V**2, axis=0)) for V in (S, S @ (B @ A).T))
    assert scale_error(S, 0.7 * Y) == pytest.approx(0.09)
    assert paper_mse(S, 0.7 * Y) == pytest.approx(0.09 + 0.7 * scale_free_mse(S, Y))


def test_two_estimates_cannot_claim_one_source():
    twice = [[1, 0.01], [1, 0.1]]
    assert sir(twice, np.eye(2)) == pytest.approx((40 - 20) / 2)
    assert amari_index([[1, 0], [1, 0]], np.eye(2)) == 0.5


def test_a_perfect_separation_has_a_finite_ratio():
    assert sir(np.eye(3), np.eye(3)) == pytest.approx(300)


def test_there_may_be_more_channels_than_sources():
    A = np.random.default_rng(0).normal(size=(64, 3))
    assert sir(np.linalg.pinv(A), A) > 250


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: paper_mse(np.ones((50, 2)), np.ones((50, 1))), "one estimate for each source"),
        (lambda: paper_mse(np.ones((2, 50)), np.ones((2, 50))), "transposed"),
        (lambda: scale_free_mse(np.ones((50, 2)), np.full((50, 2), np.nan)), "NaN"),
        (lambda: sir(np.ones((2, 3)), np.ones((3, 3))), "sources × channels"),
        (lambda: amari_index([[1, 0], [0, 0]], np.eye(2)), "is zero"),
        (lambda: accuracy([0, 1], [[0], [1]]), "one label per sample"),
        (lambda: accuracy([0, 1], [-1, 1]), "0 and 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
