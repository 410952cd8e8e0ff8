"""Repair with the damaged readings given, so that nothing here hangs on finding them."""

import dask.array
import numpy as np
import pytest
from faulty import MIXING, recording
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, lfilter, sosfiltfilt

from mixica import Finding, MixICA
from mixica._base.spans import spans_of
from mixica.estimator import _conditional, _imputation
from mixica.estimator._imputation import impute
from mixica.estimator._mask import Mask

pytestmark = pytest.mark.filterwarnings("error", "ignore:Nothing useful is known")
seeds = pytest.mark.parametrize("seed", range(3))
CLEAN = recording(None, 6000).X


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def rhythms(seed=0, length=6000, n=5):
    """As many rhythms as channels, mixed, with offsets."""
    rng = np.random.default_rng(seed)
    paces = rng.uniform(0.05, 0.6, n)
    S = np.column_stack([lfilter([1], [1, -1.9 * np.cos(w), 0.9025], rng.normal(size=length)) for w in paces])
    return S / S.std(axis=0) @ rng.normal(size=(n, n)) / n**0.5 + 100 * rng.normal(size=n)


def flags(X, *places):
    lost = np.zeros(X.shape, dtype=bool)
    for place in places:
        lost[place] = True
    return lost


def mend(X, missing=None, censored=None, window=64, pieces=None):
    spans = (() if bad is None else tuple(map(spans_of, bad.T)) for bad in (missing, censored))
    return impute(X, Mask(*spans), window, pieces)[:2]


@pytest.fixture(scope="module")
def model():
    return MixICA().fit(CLEAN, findings=[])


@pytest.mark.parametrize(
    ("fault", "kind", "channels"),
    [
        ("dropout", "flat", [1]),
        ("rail", "railed", [1]),
        ("bridge", "bridged", [0, 1]),
        ("clip", "clipped", [1]),
    ],
)
def test_only_faulty_readings_change_and_estimates_beat_regression(fault, kind, channels):
    X, _, faulty = recording(fault, 6000)
    model = MixICA().fit(X, findings=[Finding.mark(channels, spans_of(faulty), kind=kind)])
    spoilt, estimated = faulty[:, None] & np.isin(range(3), channels), model.repair(X)
    assert_array_equal(model.repair(X, method="mask"), np.where(spoilt, np.nan, X))
    assert_array_equal(np.isnan(model.transform(model.repair(X, method="mask"))).all(axis=1), faulty)
    assert_array_equal(estimated[~spoilt], X[~spoilt])
    assert_array_equal(model.repair_uncertainty(X) > 0, spoilt)
    ours, regression, untouched = (
        rms((Y - CLEAN) @ np.linalg.inv(MIXING).T) ** 2 for Y in (estimated, model.repair(X, window=None), X)
    )
    assert ours < 0.8 * regression and ours < 0.6 * untouched


def test_without_a_window_it_is_linear_regression(model):
    X, _, faulty = recording("dropout", 6000)
    others = np.c_[X[:, [0, 2]], np.ones(len(X))]
    regression = others[faulty] @ np.linalg.lstsq(others[~faulty], X[~faulty, 1])[0]
    assert_allclose(model.repair(X, window=None, findings=X == 0)[faulty, 1], regression, atol=1e-3)


@seeds
def test_lost_packets_are_filled_better_than_by_a_line_and_the_errors_are_as_stated(seed):
    truth, time = rhythms(seed), np.arange(6000)
    lost = np.repeat(np.random.default_rng(seed).random(750) < 0.08, 8)
    line = np.column_stack([np.interp(time, time[~lost], x[~lost]) for x in truth.T])
    values, deviations = mend(np.where(lost[:, None], np.nan, truth))
    assert rms(values - truth) < 0.7 * rms(line - truth)
    assert 0.8 < rms((values - truth)[lost] / deviations[lost]) < 1.2


@seeds
@pytest.mark.parametrize(("length", "most"), [(5, 0.4), (500, 0.9)])
def test_a_gap_in_one_channel_is_filled_better_than_by_regression(seed, length, most):
    truth = rhythms(seed)
    lost = flags(truth, (np.arange(6000) // length % 6 == 1, 2))
    ours, plain = (rms(mend(np.where(lost, 0, truth), lost, window=w)[0] - truth) for w in (64, None))
    assert ours < most * plain


@seeds
def test_readings_lost_at_random_need_no_complete_stretch(seed):
    truth = rhythms(seed, 2000)
    lost = np.random.default_rng(seed).random(truth.shape) < 0.3
    assert rms((mend(np.where(lost, np.nan, truth))[0] - truth)[lost]) < 0.25 * truth.std(axis=0).mean()


@seeds
def test_a_loud_event_in_a_gap_is_restored_though_few_rows_are_complete(seed):
    rng, event = np.random.default_rng(seed), np.s_[200:400]
    common = 0.5 * rng.normal(size=(6000, 1))
    common[event] += 6
    truth = rhythms(seed, n=4) @ rng.normal(size=(4, 12)) / 2 + common + 0.1 * rng.normal(size=(6000, 12))
    lost = flags(truth, *(np.s_[500 * c + 60 : 500 * (c + 1), c] for c in range(12)))
    assert rms((mend(np.where(lost, np.nan, truth))[0] - truth)[event, 0]) < 1


@seeds
def test_a_span_drawn_too_short_does_not_make_the_estimate_swing(seed):
    truth = sosfiltfilt(butter(4, 0.3, output="sos"), rhythms(seed), axis=0)
    X, lost = truth + 5 * flags(truth, np.s_[3000:3200, 0]), flags(truth, np.s_[3003:3197, 0])
    ours, plain = (mend(X, lost, window=window)[0] for window in (64, None))
    assert rms((ours - truth)[lost]) < 1.2 * rms((plain - truth)[lost])
    assert_array_equal(ours[~lost], X[~lost])


def test_a_clipped_value_is_put_beyond_its_limit():
    X, _, faulty = recording("clip", 6000)
    assert (mend(X, censored=flags(X, (faulty, 1)))[0][faulty, 1] * X[faulty, 1] > 1).all()


def test_hum_that_reaches_the_rail_in_every_cycle_is_restored():
    truth = rhythms(n=3, length=3000)
    truth += np.outer(12 * np.sin(2.455 * np.arange(3000)), [0, 1, 1.03]) - truth.mean(axis=0)
    X = truth.clip(-10, 10)
    assert rms(mend(X, censored=truth != X)[0] - truth) < 0.5 * rms(X - truth)


@pytest.mark.parametrize(("start", "stop"), [(3000, 3300), (4000, 6000)])
def test_a_sensor_parked_at_its_lowest_value_is_missing_though_called_clipped(start, stop):
    truth = rhythms()
    dead = flags(truth, np.s_[start:stop, 0])
    X = np.where(dead, truth[:, 0].min(), truth)
    assert_allclose(mend(X, censored=dead)[0], mend(X, dead)[0])


@pytest.mark.parametrize("weights", [(0.5, 0.5), (1, 0), (0, 1)])
def test_what_twins_read_is_kept(weights):
    truth = (rhythms() - rhythms().mean(axis=0)) * [1, 2, 1, 1, 1]
    X, bridged = truth.copy(), flags(truth, np.s_[2000:3500, :2])
    X[2000:3500, :2] = (truth[2000:3500, :2] @ weights)[:, None]
    values = mend(X, bridged)[0]
    assert_allclose(values[:, :2] @ weights, truth[:, :2] @ weights, atol=1e-9)
    assert rms(values - truth) < min(rms(X - truth), rms(mend(np.where(bridged, np.nan, X))[0] - truth))


def test_a_bridge_is_found_inside_a_span_drawn_too_wide():
    truth = rhythms() - rhythms().mean(axis=0)
    X, inside = truth.copy(), np.s_[2050:2950, :2]
    X[2000:3000, :2] = truth[2000:3000, :2].mean(axis=1, keepdims=True)
    values = mend(X, flags(X, np.s_[1700:3300, :2]))[0]
    assert_allclose(values[inside].mean(axis=1), truth[inside].mean(axis=1), atol=1e-9)
    assert rms((values - truth)[inside]) < rms((X - truth)[inside])


@seeds
def test_where_the_lags_have_nothing_to_add_they_do_no_harm(seed):
    rng = np.random.default_rng(seed)
    truth = lfilter([1], [1, -0.5], rng.normal(size=(3000, 40)), axis=0) @ rng.normal(size=(40, 40))
    lost = flags(truth, np.s_[500:1100, 0], np.s_[2000:2600, 1])
    ours, plain = (rms(mend(np.where(lost, 0, truth), lost, window=w)[0] - truth) for w in (64, None))
    assert ours < 1.01 * plain


def test_an_average_reference_survives():
    truth = rhythms() - rhythms().mean(axis=1, keepdims=True)
    values = mend(truth, flags(truth, np.s_[1000:1040], np.s_[3000:3400, :3]))[0]
    assert abs(values.sum(axis=1)).max() < 1e-3


def test_what_a_faulty_reading_holds_does_not_matter():
    truth = rhythms()
    lost = flags(truth, np.s_[1000:1600, 1])
    noisy = truth + lost * 1e3 * np.random.default_rng(0).normal(size=truth.shape)
    assert_array_equal(mend(noisy, lost), mend(np.where(lost, np.nan, truth)))


def test_an_unmarked_glitch_is_left_and_not_consulted():
    X = rhythms()
    X[1000:1400, 1] = np.nan
    expected = mend(X)[0]
    X[1200, 0] = expected[1200, 0] = 1e200
    assert_allclose(mend(X)[0], expected, atol=0.2)


def test_where_nothing_is_known_it_says_so_and_invents_nothing(model):
    X = CLEAN.copy()
    X[2000:2600] = np.nan
    with pytest.warns(UserWarning, match="Nothing useful is known"):
        repaired = model.repair(X, findings=[])
    assert abs(repaired[2100:2500] - CLEAN.mean(axis=0)).max() < 0.1
    assert_allclose(model.repair_uncertainty(X, findings=[])[2300], CLEAN.std(axis=0), rtol=0.15)


def test_offsets_between_runs_do_not_make_a_guess_seem_useful(model):
    runs = [CLEAN[:3000].copy(), CLEAN[3000:] + 100]
    runs[0][1000:1600] = np.nan
    with pytest.warns(UserWarning, match="Nothing useful is known"):
        model.repair(runs, findings=[])


def test_the_level_of_a_lost_epoch_is_as_sure_as_the_other_channels_make_it():
    drift = np.repeat(np.random.default_rng(0).normal(size=(60, 1)), 100, axis=0)
    truth = rhythms() + 50 * drift
    lost = flags(truth, (np.arange(6000) // 100 % 6 == 0, 1))
    values, deviations = mend(truth, lost, pieces=100 * np.c_[:60, 1:61])
    assert 0.5 < rms((values - truth)[lost] / deviations[lost]) < 1.5


def test_a_channel_with_nothing_to_learn_from_has_an_infinite_error():
    X = rhythms()
    X[:, 0], X[:, 1], X[100:200, 1:3] = np.nan, 7, np.nan
    values, deviations = mend(X)
    assert np.isnan(values[:, 0]).all() and (values[:, 1] == 7).all()
    assert np.isinf(deviations[150]).tolist() == [True, True, False, False, False]


def test_each_piece_has_its_own_level_and_no_past_in_the_last():
    truth = np.vstack([rhythms()[:3000], rhythms()[::-1][:3000] + 50 * np.arange(5)])
    lost = flags(truth, np.s_[2990:3010, 3])
    values = mend(np.where(lost, np.nan, truth), pieces=np.array([[0, 3000], [3000, 6000]]))[0]
    assert abs(values - truth).max() < 2


def test_units_and_the_order_of_the_channels_change_nothing():
    X, _, faulty = recording("dropout", 6000)
    X[faulty, 1], order, units = np.nan, [2, 0, 1], np.array([1e-13, 1e6, 1])
    assert_allclose(np.array(mend(X[:, order] * units)) / units, np.array(mend(X))[..., order], atol=1e-5)


def test_dask_gives_what_an_array_does_across_stretches(monkeypatch):
    monkeypatch.setattr(_imputation, "_STRETCH_READINGS", 1)
    X = rhythms(length=20_000)
    X[8100:8300, 0] = X[500:505] = np.nan
    lazy = mend(dask.array.from_array(X, (3000, 5)))
    assert_allclose(dask.compute(*lazy), mend(X), atol=1e-6)


@pytest.mark.parametrize("n", [64, 160])
def test_a_long_loss_of_many_channels_costs_no_more_than_a_short_one(n, monkeypatch):
    unknowns, solve = [], _conditional.solve
    monkeypatch.setattr(_conditional, "solve", lambda *a: unknowns.append(a[-1].shape[1]) or solve(*a))
    truth, most = rhythms(length=5000, n=n), []
    for length in (100, 1000):
        lost = flags(truth, np.s_[2000 : 2000 + length], np.s_[500:502], np.s_[4000:4200, 0])
        values, deviations = mend(np.where(lost, np.nan, truth))
        assert 0.6 < rms((values - truth)[lost] / deviations[lost]) < 1.5
        most.append(max(unknowns))
    assert most[0] == most[1]


def test_a_fault_among_the_sources_needs_no_repair():
    X = recording("copy").X
    model = MixICA().fit(X)
    assert model.degenerate_.any()
    assert_array_equal(model.repair(X), X)


def test_the_papers_rule_admits_that_it_cannot_repair():
    model = MixICA(classifier="threshold", degree=2, eta=0.7).fit(CLEAN)
    with pytest.warns(UserWarning, match="which sensor failed"):
        assert_array_equal(model.repair(CLEAN), CLEAN)


@pytest.mark.parametrize("window", [1, 7, 10**6])
def test_any_window_is_accepted(model, window):
    X, _, faulty = recording("dropout", 6000)
    assert rms(model.repair(X, window=window, findings=X == 0) - CLEAN) < 0.8 * rms(X - CLEAN)


@pytest.mark.parametrize("options", [{"method": "interpolate"}, {"window": 0}])
def test_bad_options(model, options):
    with pytest.raises(ValueError, match="must be"):
        model.repair(CLEAN, **options)
