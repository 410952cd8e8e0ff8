import warnings

import numpy as np
import pandas as pd
import pytest
from faulty import recording, worst_correlation
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ortho_group

from mixica import MixICA, diagnose
from mixica._search.spans.moments import WINDOW

pytestmark = pytest.mark.filterwarnings("error")
CASE = recording()
X = CASE.X


def allow_misfit(options):
    """Without the search the faults stay in, and then it is true that no mixing fits."""
    if options.get("classifier", "auto") is None:
        warnings.filterwarnings("ignore", "No fixed mixing fits")


def assert_separated(model, data, also=slice(0)):
    faulty = CASE.faulty.copy()
    faulty[also] = True
    sources = np.asarray(model.transform(data))
    assert sources.shape == CASE.S.shape
    assert worst_correlation(CASE, sources) > 0.99
    assert (np.asarray(model.degenerate_) == faulty).mean() > 0.99


UNITS = {
    "tesla": X * 1e-13,
    "tiny": X * 1e-200,
    "vast": X * 1e200,
    "mixed units": X * [1, 1e6, 1e-9],
    "offsets": X + [6e4, -1e7, 0],
    "float32": (X + 100).astype(np.float32),
    "int16": np.round(X / abs(X).max() * 32767).astype(np.int16),
    "uint16, big-endian": np.round(X / abs(X).max() * 32000 + 32768).astype(">u2"),
    "column-major": np.asfortranarray(X),
    "lists": X.tolist(),
}


@pytest.mark.parametrize("data", UNITS.values(), ids=UNITS)
def test_units_offsets_and_types(data):
    assert_separated(MixICA().fit(data), data)


EXTRA_CHANNELS = {
    "dead": (np.full(len(X), 0.1), "extra is constant"),
    "duplicated": (X[:, 2], "extra follows from c"),
    "interpolated": (X[:, [0, 2]].mean(axis=1), "extra follows from a, c"),
    "average reference": (-X.sum(axis=1), "extra follows from a, b, c"),
}


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("extra", "message"), EXTRA_CHANNELS.values(), ids=EXTRA_CHANNELS)
def test_lost_rank_is_named(extra, message, dtype):
    frame = pd.DataFrame(np.c_[X, extra].astype(dtype), columns=["a", "b", "c", "extra"])
    with pytest.warns(UserWarning, match=f"rank 3: {message}"):
        model = MixICA().fit(frame)
    assert_separated(model, frame)
    assert_allclose(model.inverse_transform(model.transform(frame)), frame, atol=1e-5)


def test_rank_that_only_the_fault_supplied_is_not_a_source():
    data = np.c_[X, recording(None).X[:, 1]]
    with pytest.warns(UserWarning, match="rank 3: ch3 follows from ch1.*will not return them"):
        model = MixICA().fit(data)
    assert_separated(model, data)
    assert_allclose(model.repair(data)[:, 1], data[:, 3], atol=1e-4)


def test_n_components_overrides_the_rank():
    data = np.c_[X, -X.sum(axis=1)].astype(np.float32)
    assert MixICA(2, classifier=None, ica="com2").fit_transform(data).shape == (3000, 2)
    with pytest.warns(UserWarning, match="only rounding"):
        assert MixICA(4, classifier=None, ica="com2").fit_transform(data).shape == (3000, 4)


@pytest.mark.parametrize("size", [1e2, 1e9, 1e300])
@pytest.mark.parametrize("channels", [[0], [0, 1, 2]])
def test_a_glitch_is_left_out(size, channels):
    data = X.copy()
    data[2000, channels] = size
    with warnings.catch_warnings(action="ignore"):
        model = MixICA().fit(data)
    assert_separated(model, X)


@pytest.mark.parametrize("extra", [np.zeros(len(X)), X[:, 0]], ids=["dead", "duplicated"])
def test_a_glitch_does_not_restore_rank(extra):
    data = np.c_[X, extra]
    data[7, 3] = 1e6
    with pytest.warns(UserWarning, match="glitches: row 7|rank 3|Left out ch3"):
        assert MixICA().fit(data).n_components_ == 3


def test_a_burst_of_garbage_is_left_out():
    data = X.copy()
    data[2000:2040, 0] = np.random.default_rng(0).normal(scale=1e6, size=40)
    model = MixICA().fit(data)
    ((start, stop),) = next(finding for finding in model.findings_ if finding.channels == (0,)).spans
    assert 2000 - WINDOW < start <= 2000 and 2040 <= stop < 2040 + WINDOW
    assert_separated(model, X, also=slice(start, stop))
    with pytest.warns(UserWarning, match="40 sample.*glitches"):
        assert worst_correlation(CASE, MixICA().fit(data, findings=diagnose(X)).transform(X)) > 0.99


def test_a_glitch_does_not_hide_behind_a_rail():
    data = recording("rail").X
    data[2000, 1] = 300
    model = MixICA().fit(data)
    assert [f.spans.tolist() for f in model.findings_ if f.kind == "glitch"] == [[[2000, 2001]]]
    assert_separated(model, recording("rail").X)


@pytest.mark.parametrize(
    "form", [np.asarray, np.ma.masked_invalid, lambda a: pd.DataFrame(a, dtype="Float64")]
)
def test_gaps_are_left_out_with_one_warning(form):
    data, gap = X.copy(), np.arange(3000) // 50 == 4
    data[gap, 2] = np.nan
    with pytest.warns(UserWarning, match="50 of 3000 samples contain NaN") as caught:
        model = MixICA().fit(form(data))
    assert len(caught) == 1
    sources = np.asarray(model.transform(form(data)))
    assert_array_equal(np.isnan(sources), np.tile(gap[:, None], 3))
    assert_array_equal(np.isnan(model.probability_), gap)
    assert_array_equal(model.degenerate_, CASE.faulty)
    assert_allclose(sources[~gap], MixICA().fit(X, sample_weight=~gap).transform(X[~gap]))


def test_a_gap_in_a_dead_channel_is_still_a_gap():
    allow_misfit({"classifier": None})
    with pytest.warns(UserWarning, match="constant"):
        model = MixICA(classifier=None).fit(np.c_[X, np.zeros(3000)])
    assert np.isnan(model.transform([[1, 2, 3, np.nan]])).all()


CLASSIFIERS = {
    "auto": {},
    "threshold": {"classifier": "threshold", "degree": 3, "eta": 0.7},
    "none": {"classifier": None},
}


@pytest.mark.parametrize("options", CLASSIFIERS.values(), ids=CLASSIFIERS)
def test_a_mask_is_the_same_as_leaving_samples_out(options):
    allow_misfit(options)
    good, data = np.arange(3000) >= 400, X.copy()
    data[~good] *= 1e6
    masked, cut = MixICA(**options).fit(data, sample_weight=good), MixICA(**options).fit(X[good])
    assert_array_equal(masked.components_, cut.components_)
    assert_array_equal(masked.degenerate_[good], cut.degenerate_)
    assert masked.eta_ == pytest.approx(cut.eta_)


@pytest.mark.parametrize("options", CLASSIFIERS.values(), ids=CLASSIFIERS)
def test_a_weight_is_the_same_as_repeating_a_sample(options):
    counts = np.random.default_rng(0).integers(0, 4, 3000)
    weighted = MixICA(ica="com2", **options).fit(X, sample_weight=counts / 7)
    repeated = MixICA(ica="com2", **options).fit(X.repeat(counts, axis=0))
    assert_allclose(weighted.components_, repeated.components_, atol=1e-4)
    assert weighted.eta_ == pytest.approx(repeated.eta_)


def assert_same_sources(first, second):
    correlations = abs(np.corrcoef(first.T, second.T)[:3, 3:])
    assert_allclose(correlations.max(axis=1), 1, atol=1e-4)


seeds = st.integers(0, 2**16)
few_seeded_examples = settings(max_examples=8, deadline=None, derandomize=True, database=None)


@pytest.mark.parametrize("options", CLASSIFIERS.values(), ids=CLASSIFIERS)
@few_seeded_examples
@given(seed=seeds, log_condition=st.floats(0, 4), log_unit=st.floats(-12, 12), offset=st.floats(-1e3, 1e3))
def test_an_affine_map_changes_neither_labels_nor_sources(options, seed, log_condition, log_unit, offset):
    allow_misfit(options)
    data = recording("copy", 2000, seed).X
    left, right = ortho_group.rvs(3, size=2, random_state=seed)
    mapped = (data @ left * np.logspace(0, log_condition, 3) @ right + offset) * 10**log_unit
    first, second = MixICA(**options).fit(data), MixICA(**options).fit(mapped)
    assert_array_equal(first.degenerate_, second.degenerate_)
    assert_same_sources(first.transform(data), second.transform(mapped))


@pytest.mark.parametrize("options", CLASSIFIERS.values(), ids=CLASSIFIERS)
@few_seeded_examples
@given(seed=seeds, fault=st.sampled_from([None, "dropout", "bridge", "copy"]))
def test_shuffling_changes_no_label_and_every_shuffle_gives_the_same_sources(options, seed, fault):
    allow_misfit(options)
    data, order = recording(fault, 2000, seed).X, np.random.default_rng(seed).permutation(2000)
    first, second = MixICA(**options).fit(data), MixICA(**options).fit(data[order])
    assert_array_equal(first.degenerate_[order], second.degenerate_)
    # In their own order these sources swell and fade, which the default solver makes use of.
    third = MixICA(**options).fit(data[np.random.default_rng(seed + 1).permutation(2000)])
    assert_same_sources(second.transform(data), third.transform(data))


@few_seeded_examples
@given(seed=seeds)
def test_the_papers_algorithm_ignores_the_order_to_rounding(seed):
    model = MixICA(ica="com2", **CLASSIFIERS["threshold"])
    expected = model.fit(X).components_
    assert_allclose(model.fit(np.random.default_rng(seed).permutation(X)).components_, expected, atol=1e-9)


@few_seeded_examples
@given(log_units=st.tuples(*[st.floats(-12, 12)] * 3), order=st.permutations(range(3)))
def test_sign_and_order_ignore_the_channels_units_and_order(log_units, order):
    model, data = MixICA(classifier=None, ica="jade"), recording(None).X
    expected = model.fit_transform(data)
    assert_allclose(model.fit_transform(data[:, order] * 10 ** np.array(log_units)), expected, atol=1e-3)


@pytest.mark.parametrize("shape", [(200, 64), (70, 64), (40, 2)])
def test_a_short_and_wide_recording(shape):
    X = np.random.default_rng(0).laplace(size=shape).cumsum(axis=0)
    X[: len(X) // 3] *= 30
    X[-5:, 1] = np.nan
    with pytest.warns(UserWarning):  # of the gap, at least
        model = MixICA(2).fit(X)
        assert np.isfinite(model.transform(model.repair(X))).all()
        assert model.remove_components(X, 0).shape == shape
