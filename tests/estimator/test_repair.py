import numpy as np
import pytest
from faulty import MIXING, recording
from numpy.testing import assert_allclose, assert_array_equal

from mixica import MixICA


pytestmark = pytest.mark.filterwarnings("error")
CLEAN = recording(None, 6000).X


def source_error(X):
    return (((X - CLEAN) @ np.linalg.inv(MIXING).T) ** 2).mean()


@pytest.fixture(scope="module")
def model():
    return MixICA().fit(recording("dropout", 6000).X)


@pytest.mark.parametrize(
    ("fault", "channels"), [("dropout", [1]), ("rail", [1]), ("bridge", [0, 1]), ("clip", [1])]
)
def test_only_faulty_entries_change_and_estimates_beat_regression(fault, channels):
    X, _, faulty = recording(fault, 6000)
    model, spoilt = MixICA().fit(X), faulty[:, None] & np.isin(range(3), channels)
    assert_array_equal(model.repair(X, method="mask"), np.where(spoilt, np.nan, X))
    assert_array_equal(np.isnan(model.transform(model.repair(X, method="mask"))).all(axis=1), faulty)
    estimated = model.repair(X)
    assert_array_equal(estimated[~spoilt], X[~spoilt])
    assert source_error(estimated) < 0.8 * source_error(model.repair(X, window=None))
    assert source_error(estimated) < 0.6 * source_error(X)


def test_without_a_window_it_is_linear_regression(model):
    X, _, faulty = recording("dropout", 6000)
    others = np.c_[X[:, [0, 2]], np.ones(len(X))]
    regression = others[faulty] @ np.linalg.lstsq(others[~faulty], X[~faulty, 1])[0]
    assert_allclose(model.repair(X, window=None)[faulty, 1], regression, atol=0.05)


def test_a_clipped_value_is_put_beyond_its_limit():
    X, _, faulty = recording("clip", 6000)
    assert (MixICA().fit(X).repair(X)[faulty, 1] * X[faulty, 1] > 1).all()


def test_a_fault_among_the_sources_needs_no_repair():
    X = recording("copy").X
    model = MixICA().fit(X)
    assert model.degenerate_.any()
    assert_array_equal(model.repair(X), X)


def test_gaps_are_filled_and_an_empty_row_gets_the_mean(model):
    X = CLEAN.copy()
    X[1000:1400, 0], X[2000] = np.nan, np.nan
    repaired = model.repair(X)
    assert_allclose(repaired[2000], model.mean_)
    assert np.corrcoef(repaired[1000:1400, 0], CLEAN[1000:1400, 0])[0, 1] > 0.7


def test_a_glitch_spoils_only_its_neighbourhood(model):
    X = recording("dropout", 6000).X
    expected = model.repair(X)
    X[150, 0] = 1e200
    assert_allclose(model.repair(X)[2000:], expected[2000:], atol=1e-6)


def test_the_papers_rule_admits_that_it_cannot_repair():
    model = MixICA(classifier="threshold", degree=2, eta=0.7).fit(CLEAN)
    with pytest.warns(UserWarning, match="which sensor failed"):
        assert_array_equal(model.repair(CLEAN), CLEAN)


@pytest.mark.parametrize("options", [{"method": "interpolate"}, {"window": 0}])
def test_bad_options(model, options):
    with pytest.raises(ValueError, match="must be"):
        model.repair(CLEAN, **options)


def test_noise_that_passes_the_edge_of_the_range_is_not_clipping():
    X = CLEAN.copy()
    X[1000:1600, 1] += 10 * np.random.default_rng(0).normal(size=600)
    model = MixICA().fit(X)
    missing = np.where(np.isnan(model.repair(X, method="mask")), np.nan, X)
    assert np.isnan(missing[1005:1595, 1]).all()
    assert_allclose(model.repair(X)[1005:1595], model.repair(missing)[1005:1595], atol=1e-6)
