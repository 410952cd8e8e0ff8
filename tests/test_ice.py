import numpy as np
import pytest

from mixica.ice import ice
from mixica.metrics import sir
from mixica.sources import cross

A = np.array([[1.0, 0.6], [-0.3, 0.8]])


@pytest.mark.parametrize(("units", "offset"), [(1, 0), (1e-12, 0), (1, 1e4)])
def test_it_finds_the_cross_in_any_units(units, offset):
    S, r = cross(0.6, random_state=3)
    X = S @ A.T * units + offset
    X.flags.writeable = False
    fit = ice(X)
    assert sir(fit.unmixing, A) > 22
    # The modelled cross is thick, so it also takes in many regular samples.
    assert (fit.probability[r] > 0.5).all() and (fit.probability[~r] < 0.5).mean() > 0.4


def test_the_seed_decides_the_answer():
    X = cross(0.6, random_state=0)[0]
    first, again, other = (ice(X, n_iterations=3, random_state=seed) for seed in (1, 1, 2))
    assert (first.unmixing == again.unmixing).all() and (first.unmixing != other.unmixing).any()
    assert len(first.etas) == 4 and first.etas[0] == 0.5


def test_a_draw_with_too_few_regular_samples_is_survived():
    fit = ice(cross(0.5, 5, random_state=0)[0])
    assert np.linalg.matrix_rank(fit.unmixing) == 2 and np.isfinite(fit.probability).all()


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (np.outer(np.arange(50), [1, 2]), {}, "one line"),
        (cross(0.5, random_state=0)[0], {"sharpness": 1}, "above 1"),
        (cross(0.5, random_state=0)[0], {"n_iterations": 0}, "n_iterations"),
    ],
)
def test_bad_input_is_named(X, options, message):
    with pytest.raises(ValueError, match=message):
        ice(X, **options)
