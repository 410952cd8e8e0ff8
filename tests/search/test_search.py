"""The automatic classifier, on data whose degenerate samples are known."""

import numpy as np
import pytest
from scipy.signal import sawtooth

from mixica import MixICA, read_recording, sources
from mixica._search.cloud.rounds import find_sets
from mixica._search.cloud.sets import SetMixture
from mixica.metrics import scale_free_mse, sir

LAWS = {
    "uniform": lambda rng, shape: rng.uniform(-(3**0.5), 3**0.5, shape),
    "laplace": lambda rng, shape: rng.laplace(size=shape) / 2**0.5,
}
SHAPES = {  # how to put three sources on the set, and the degrees of its equations
    "plane": (lambda a, b, c: [a, b, 0.3 + a - b], (1,)),
    "line": (lambda a, b, c: [a, 2 * a, -a], (1, 1)),
    "sphere": (lambda a, b, c: [a, b, c] / np.sqrt(a * a + b * b + c * c) * 1.3, (2,)),
    "circle": (lambda a, b, c: [a / np.hypot(a, b), b / np.hypot(a, b), a / np.hypot(a, b)], (1, 2)),
    "cubic": (lambda a, b, c: [a, b, 0.2 * a**3], (3,)),
}


@pytest.fixture
def rng():
    return np.random.default_rng(11)


def mix(S, rng):
    return S @ rng.normal(size=(S.shape[1],) * 2)


def labels(X):
    return find_sets(X).probability(X) > 0.5


def fit(X, **options):
    return MixICA(ica="com2", progress=False, **options).fit(X)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("share", [0.3, 0.8])
@pytest.mark.parametrize("shape", SHAPES)
def test_exact_sets_are_found_with_all_their_equations(shape, share, law, rng):
    S, on_set = LAWS[law](rng, (3000, 3)), rng.random(3000) < share
    collapse, degrees = SHAPES[shape]
    S[on_set] = np.column_stack(collapse(*S[on_set].T))
    X = mix(S, rng)
    mixture = find_sets(X)
    assert [thin.variety.degrees for thin in mixture.sets] == [degrees]
    assert np.mean((mixture.probability(X) > 0.5) == on_set) > 0.999


@pytest.mark.parametrize("eta", [0.2, 0.5])
@pytest.mark.parametrize("example", [sources.cross, sources.cubic, sources.vanishing])
def test_blurred_sets_separate_almost_as_well_as_known_labels(example, eta, rng):
    errors = []
    for _ in range(3):
        S, on_set = example(eta, noise=0.05, random_state=rng)
        X = mix(S, rng)
        models = fit(X), fit(X[~on_set], classifier=None)
        errors.append([scale_free_mse(S, X @ model.components_.T) for model in models])
        assert models[0].probability_.mean() == pytest.approx(on_set.mean(), abs=0.04)
    found, known = np.mean(errors, axis=0)
    assert found < 2 * known + 5e-4


def test_the_thickness_measures_the_noise(rng):
    S, _ = sources.cross(0.5, 6000, random_state=rng)
    blurred = [fit(mix(S + noise * rng.normal(size=S.shape), rng)).findings_[0] for noise in (0, 1e-4, 0.01)]
    assert [finding.thickness for finding in blurred] == pytest.approx([0, 1e-4, 0.01], rel=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_both_arms_of_a_blurred_cross_go_though_little_is_left(seed, rng):
    S, on_set = sources.cross(0.08, noise=0.01, random_state=seed)
    assert np.mean(labels(mix(S, rng)) == on_set) > 0.95


def test_a_curved_set_survives_rounding_to_16_bits(rng):
    S, on_set = sources.cubic(0.6, gamma=1, random_state=rng)
    X = mix(S, rng)
    assert np.mean(labels(np.round(X / abs(X).max() * 32000)) == on_set) > 0.995


def test_degree_limits_the_search(rng):
    S, on_set = LAWS["uniform"](rng, (2000, 2)), rng.random(2000) < 0.4
    S[on_set] /= np.linalg.norm(S[on_set], axis=1, keepdims=True)
    assert [finding.degree for finding in fit(S).findings_] == [2]
    assert all(finding.degree == 1 for finding in fit(S, degree=1).findings_)


def test_small_faults_among_64_channels_are_each_named(rng):
    X = mix(LAWS["laplace"](rng, (12000, 64)), rng)
    X[:240, 7] = 0
    X[1000:1240, 40] = X[1000:1240, 12]
    X[2000:2240, 63] = 187500
    X[:, 20] = X[:, 20].clip(None, limit := round(np.quantile(X[:, 20], 0.98)))
    findings = fit(X[:, :64], n_components=4).findings_
    assert {finding.channels for finding in findings} == {(7,), (12, 40), (63,), (20,)}
    assert {"ch7 = 0", "ch63 = 187500", f"ch20 = {limit}"} < {finding.equations[0] for finding in findings}


@pytest.mark.parametrize("rail", [1000, 187500])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_far_rails_are_set_aside_and_not_the_good_samples(noise, rail, rng):
    X, railed = mix(LAWS["laplace"](rng, (6000, 4)), rng), rng.random(6000) < 0.25
    X[railed, 2] = rng.choice([-rail, rail], railed.sum())
    assert np.array_equal(labels(X + noise * rng.normal(size=X.shape)), railed)


def test_a_copied_source_is_found_among_sixteen(rng):
    S, copied = LAWS["laplace"](rng, (10000, 16)), rng.random(10000) < 0.15
    S[copied, 3] = -0.6 * S[copied, 9]
    assert np.array_equal(labels(mix(S, rng)), copied)


def test_the_order_of_the_samples_changes_nothing(rng):
    X = mix(sources.cubic(0.5, gamma=1, noise=0.02, random_state=rng)[0], rng)
    probability = find_sets(X).probability(X)
    assert 0.4 < probability.mean() < 0.6
    assert find_sets(rng.permutation(X)).probability(X) == pytest.approx(probability, abs=1e-6)


def test_new_samples_are_labelled_by_a_mixture_restored_from_arrays(rng):
    S, on_set = sources.cubic(0.5, 4000, random_state=rng)
    X = mix(S, rng)
    restored = SetMixture.from_arrays(find_sets(X[:2000]).to_arrays())
    assert np.array_equal(restored.probability(X[2000:]) > 0.5, on_set[2000:])


TIME = np.arange(5000) / 250
CLEAN = {
    "gaussian": lambda rng: rng.normal(size=(5000, 3)),
    "few samples": lambda rng: rng.uniform(size=(150, 3)),
    "cauchy": lambda rng: rng.standard_cauchy((5000, 3)),
    "skewed": lambda rng: rng.lognormal(0, 1.5, (5000, 3)),
    "fading": lambda rng: rng.normal(size=(5000, 3)) * 10 ** rng.uniform(-2.5, 0, (5000, 3)),
    "binary": lambda rng: rng.choice([-1.0, 1.0], (5000, 3)),
    "counts": lambda rng: rng.poisson(3, (5000, 3)),
    "mostly zero": lambda rng: rng.normal(size=(5000, 3)) * (rng.random((5000, 3)) < 0.4),
    "repeated rows": lambda rng: np.repeat(rng.laplace(size=(400, 3)), 10, axis=0),
    "periodic": lambda rng: np.column_stack(
        [np.sin(13.4 * TIME), sawtooth(8.6 * TIME), rng.laplace(size=5000)]
    ),
    "drifting": lambda rng: rng.normal(size=(5000, 4)).cumsum(axis=0),
}


@pytest.mark.parametrize("kind", CLEAN)
def test_clean_data_is_left_alone(kind, rng):
    assert labels(mix(CLEAN[kind](rng), rng)).mean() < 0.02


@pytest.mark.parametrize("noise", [0.003, 0.02, 0.1])
@pytest.mark.parametrize("n", [2, 3, 5])
def test_noisy_binary_sources_separate_as_without_a_search(n, noise, rng):
    A = rng.normal(size=(n, n))
    X = (rng.choice([-1.0, 1.0], (4000, n)) + noise * rng.normal(size=(4000, n))) @ A.T
    automatic, plain = MixICA().fit(X), MixICA(classifier=None).fit(X)
    assert automatic.degenerate_.mean() < 0.02
    assert sir(automatic.components_, A) > sir(plain.components_, A) - 1
    assert np.array_equal(automatic.repair(X), X)


DISCRETE = {
    "two binary": lambda rng: rng.choice([-1.0, 1.0], (4000, 2)),
    "two on-off": lambda rng: 2.5 * (rng.random((4000, 2)) < 0.2),
    "three on-off": lambda rng: 2.5 * (rng.random((4000, 3)) < 0.2),
    "three ternary": lambda rng: rng.choice([-1.0, 0.0, 1.0], (4000, 3)),
    "binary beside Laplace": lambda rng: np.c_[rng.choice([-1.0, 1.0], (4000, 2)), rng.laplace(size=4000)],
}


@pytest.mark.parametrize("noise", [0.01, 0.05, 0.15])  # of the spread in the weakest direction
@pytest.mark.parametrize("kind", DISCRETE)
def test_a_set_through_the_clusters_of_discrete_sources_is_no_fault(kind, noise, rng):
    for _ in range(3):
        X = mix(DISCRETE[kind](rng), rng)
        X += noise * np.linalg.eigvalsh(np.cov(X.T))[0] ** 0.5 * rng.normal(size=X.shape)
        assert [thin.role for thin in find_sets(X).sets if thin.role != "harmless"] == []


def test_lines_that_take_every_cluster_between_them_do_not_hide_the_lattice(rng):
    A = np.array([[-0.163, -0.44], [0.922, 0.811]])
    for _ in range(4):
        X = rng.choice([-1.5, -0.5, 0.5, 1.5], (4000, 2)) @ A.T + 0.002 * rng.normal(size=(4000, 2))
        assert sir(MixICA().fit(X).components_, A) > 40


@pytest.mark.parametrize("levels", [2, 8, 64])
def test_the_levels_of_a_quantised_channel_are_no_fault(levels, rng):
    assert find_sets(np.round(levels * mix(LAWS["laplace"](rng, (6000, 3)), rng))).sets == ()


def test_a_converters_favourite_levels_do_not_hide_a_dropout(rng):
    X, dropped = mix(LAWS["laplace"](rng, (6000, 3)), rng), rng.random(6000) < 0.2
    X = np.where(rng.random(X.shape) < 0.5, np.round(8 * X) / 8, X)
    assert find_sets(X).sets == ()
    X[dropped, 1] = 0.3
    assert np.array_equal(labels(X), dropped)


def test_data_that_vary_only_by_rounding_are_refused_by_name(rng):
    with pytest.raises(ValueError, match="level of rounding"):
        fit(0.7 + 1e-15 * LAWS["laplace"](rng, (1000, 3)))


def test_a_lone_silence_is_reported_and_used(rng):
    S = LAWS["laplace"](rng, (4000, 3))
    S[:1200, 1] = 0
    model = fit(mix(S, rng))
    (finding,) = model.findings_
    assert finding.harmless and not finding.set_aside and finding.spans.tolist() == [[0, 1200]]
    assert not model.degenerate_.any()


@pytest.mark.parametrize("muted", [slice(1, None), slice(None)], ids=["two sources", "all"])
def test_shared_silence_costs_nothing(muted, rng):
    S, A = LAWS["laplace"](rng, (6000, 3)), rng.normal(size=(3, 3))
    S[:2000, muted] = 0
    model, known = MixICA().fit(S @ A.T), MixICA(classifier=None).fit(S[2000:] @ A.T)
    assert model.degenerate_.tolist() == [True] * 2000 + [False] * 4000
    assert sir(model.components_, A) > sir(known.components_, A) - 1.5


def test_a_silence_in_which_the_others_misbehave_is_set_aside(rng):
    S, silent = LAWS["uniform"](rng, (4000, 3)), rng.random(4000) < 0.5
    S[silent] = np.column_stack([S[:, 0], 0 * S[:, 1], np.copysign(S[:, 2], S[:, 0])])[silent]
    assert np.array_equal(labels(mix(S, rng)), silent)


def test_ica_is_never_left_without_samples(rng):
    X = mix(LAWS["laplace"](rng, (4000, 3)), rng)
    X[:2000, 0], X[2000:3980, 1] = 0, 0
    model = fit(X)
    assert sorted(finding.set_aside for finding in model.findings_) == [False, True]
    assert model.eta_ == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("pattern", ["speech_*", "[js][aot]*"], ids=["speech", "music"])
def test_clean_audio_loses_nothing(pattern, recordings, rng):
    S = np.hstack([read_recording(path).data[3::8] for path in sorted(recordings.glob(f"audio/{pattern}"))])
    A = rng.normal(size=(3, 3))
    X = S / S.std(axis=0) @ A.T
    automatic, plain = MixICA().fit(X), MixICA(classifier=None).fit(X)
    assert automatic.degenerate_.mean() < 0.02
    assert sir(automatic.components_, A) > sir(plain.components_, A) - 1


@pytest.mark.parametrize(
    ("name", "rows", "columns"),
    [
        ("ecg_15_lead.npz", slice(None), slice(None)),
        ("ecg_15_lead.npz", slice(None), slice(6, 12)),
        ("eeg_arithmetic.edf", slice(30000), slice(None)),
        ("openbci_blinks.txt", slice(None), slice(8)),
        ("monitor_healthy.npz", slice(None), slice(None)),
    ],
)
def test_clean_ecg_and_eeg_are_left_alone(name, rows, columns, recordings):
    assert labels(read_recording(recordings / "recordings" / name).data[rows, columns]).mean() < 0.02


def test_both_rails_of_a_real_respiration_channel_are_found(recordings):
    recording = read_recording(recordings / "recordings" / "icu_signals.npz")
    X = recording.data[np.isfinite(recording.data).all(axis=1)]
    breathing = X[:, recording.channel_names.index("Resp")]
    assert np.mean(labels(X) == np.isin(breathing, [breathing.min(), breathing.max()])) > 0.99
