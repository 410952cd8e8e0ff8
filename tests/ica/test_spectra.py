"""The solvers that use the order of the samples in time."""

import numpy as np
import pytest
from scipy import stats
from scipy.io import wavfile
from scipy.signal import butter, lfilter, sosfiltfilt

from mixica import MixICA, read_recording
from mixica._base.whitening import whiten
from mixica.ica import auto, sobi, time_frequency
from mixica.ica._adaptive import learn_densities
from mixica.ica._innovations import innovations
from mixica.ica._time_frequency import fit_variances, order_helps
from mixica.metrics import sir

pytestmark = pytest.mark.filterwarnings("error")
timed_solvers = pytest.mark.parametrize("solver", [sobi, time_frequency, auto])
POLES = (0.95, 0.7, 0.2, -0.6)


def filtered(poles=POLES, T=8000, law="normal", seed=0):
    draw = getattr(np.random.default_rng(seed), law)
    return np.column_stack([lfilter([1], [1, -pole], draw(size=T)) for pole in poles])


def gains(solver, S, seed=1, **options):
    A = np.random.default_rng(seed).normal(size=(S.shape[1],) * 2)
    X = S / S.std(axis=0) @ A.T
    white = whiten(X)
    return solver(white.apply(X), **options) @ white.matrix @ A


def decibels(solver, S, **options):
    return sir(gains(solver, S, **options), np.eye(S.shape[1]))


@timed_solvers
@pytest.mark.parametrize("run", [8000, 100, 1])
def test_gaussian_sources_are_separated_by_their_spectra(solver, run):
    times = np.flatnonzero(np.repeat(np.random.default_rng(3).random(8000 // run) < 0.6, run))
    assert decibels(solver, filtered()[times], times=times) > 23


@timed_solvers
def test_a_weight_of_zero_is_a_gap(solver):
    S, kept = filtered(T=3000), np.arange(3000) % 100 < 70
    Z = whiten(S[kept]).apply(S)
    Z[~kept] = 1e6
    assert np.allclose(
        solver(Z, kept * 1.0, times=np.arange(3000)), solver(Z[kept], times=np.flatnonzero(kept))
    )


def test_no_lag_reaches_from_one_run_into_the_next():
    S = filtered(T=640)
    Z, times = whiten(S).apply(S), (10**12 * np.arange(10)[:, None] + np.arange(64)).ravel()
    reordered = Z.reshape(10, 64, 4)[::-1].reshape(640, 4)
    assert np.allclose(sobi(Z, times=times), sobi(reordered, times=times), atol=1e-10)
    assert not np.allclose(sobi(Z), sobi(reordered), atol=1e-4)


def test_sobi_uses_the_lags_that_it_is_given():
    noise = np.random.default_rng(0).normal(size=(5150, 2))
    S = noise[150:] + [1, -1] * noise[:-150]
    assert decibels(sobi, S, lags=[150]) > 30


@timed_solvers
@pytest.mark.parametrize("times", [[0, 1, 2], [0, 1, 1, 2], [3, 2, 1, 0], [0.0, 0.1, 0.2, 0.3]])
def test_bad_times_are_refused(solver, times):
    with pytest.raises(ValueError, match="times must hold 4 increasing integers"):
        solver(np.array([[1.0, 1], [1, -1], [-1, 1], [-1, -1]]), times=times)


@pytest.mark.parametrize(
    ("lags", "message"), [([], "one or more"), (5, "one or more"), ([0], "at least 1"), ([500], "apart")]
)
def test_bad_lags_are_refused(lags, message):
    with pytest.raises(ValueError, match=message):
        gains(sobi, filtered(T=200), lags=lags)


def test_auto_uses_spectra_and_densities_in_one_mixture():
    S = np.c_[filtered([0.9, 0.5, 0]), filtered([0, 0], law="laplace", seed=1)]
    assert abs(gains(auto, S, times=np.arange(8000))).max(axis=0).min() > 0.995


def test_two_gaussians_that_are_alike_do_not_hold_back_a_third():
    found = abs(gains(auto, filtered([0.8, 0.8, -0.5]), times=np.arange(8000)))
    assert found[:, 2].max() > 0.999


@pytest.mark.parametrize("law", ["laplace", "uniform", "exponential"])
def test_times_cost_white_sources_nothing(law):
    S = filtered([0, 0, 0, 0], T=2000, law=law)
    assert decibels(auto, S, times=np.arange(2000)) == pytest.approx(decibels(auto, S), abs=0.3)


def test_times_do_not_change_the_answer_for_a_few_independent_samples():
    for seed in range(20):
        S = np.random.default_rng(seed).triangular(-1, 0, 1, (200, 4))
        assert np.allclose(gains(auto, S, times=np.arange(200)), gains(auto, S))


def test_a_band_that_a_filter_emptied_is_not_trusted():
    band, changes = butter(4, [0.02, 0.6], "band", output="sos"), []
    for seed in range(12):  # one draw varies by 1.5 dB
        S = sosfiltfilt(band, filtered([0] * 4, law="laplace", seed=seed), axis=0)
        changes.append(decibels(auto, S, times=np.arange(8000)) - decibels(auto, S))
    assert np.mean(changes) > -0.5


def test_the_answer_with_times_does_not_depend_on_the_mixing():
    one, other = (
        np.sort(abs(gains(auto, filtered(), seed=seed, times=np.arange(8000))), 0) for seed in (1, 2)
    )
    assert np.allclose(one, other, atol=5e-3)


@pytest.mark.parametrize(("T", "k"), [(2, 1), (3, 2), (5, 4), (12, 3), (150, 3)])
def test_tiny_problems_with_times(T, k):
    W = gains(auto, filtered(POLES[:k], T), times=3 * np.arange(T))
    assert np.linalg.matrix_rank(W) == k


@pytest.mark.parametrize(("speech", "gain"), [(True, 5), (False, 10)])
def test_times_help_speech_and_music(recordings, speech, gain):
    files = sorted((recordings / "audio").glob("*.wav"))
    S = np.column_stack([wavfile.read(file)[1][::8] for file in files if ("speech" in file.name) == speech])
    assert decibels(auto, S, times=np.arange(len(S))) > decibels(auto, S) + gain


def waxing(k=6, T=12_000, seed=0):
    """Gaussian noises with one spectrum, each of which slowly swells and fades a little."""
    return filtered([0.7] * k, T, seed=seed) * np.exp(filtered([0.995] * k, T, seed=seed + 100) / 45)


@pytest.mark.parametrize("solver", [time_frequency, auto])
@pytest.mark.parametrize(("k", "T"), [(6, 12_000), (16, 12_000), (3, 70_000)])
def test_changing_loudness_separates_sources_that_are_otherwise_alike(solver, k, T):
    S = waxing(k, T)
    assert decibels(solver, S, times=np.arange(T)) > decibels(auto, S) + 4


def test_no_frame_reaches_from_one_epoch_into_the_next():
    times = (10**9 * np.arange(100)[:, None] + np.arange(120)).ravel()
    S = waxing(3)
    flipped = S * np.random.default_rng(0).choice([-1, 1], 100).repeat(120)[:, None]
    whitener = np.linalg.inv(np.linalg.cholesky(S.T @ S / len(S))).T
    one, other = (
        time_frequency(np.r_[Y, -Y] @ whitener, times=np.r_[times, times + 10**12]) for Y in (S, flipped)
    )
    assert np.allclose(np.sort(abs(one), axis=0), np.sort(abs(other), axis=0), atol=1e-3)


def test_frames_count_by_their_weights():
    S, weights = waxing(3), np.where(np.arange(12_000) < 5000, 1, 1e-4)
    X = np.where(weights[:, None] == 1, S, S @ np.random.default_rng(0).normal(size=(3, 3)))
    white = whiten(X, weights)
    assert sir(time_frequency(white.apply(X), weights) @ white.matrix, np.diag(S.std(axis=0))) > 22


@pytest.mark.parametrize("noise", [0.01, 0.1])
def test_bands_of_sensor_noise_do_not_outvote_the_signal(noise):
    S, rng = sosfiltfilt(butter(8, 0.2, output="sos"), waxing(), axis=0), np.random.default_rng(0)
    A = (
        stats.ortho_group.rvs(6, random_state=rng)
        * np.geomspace(1, 0.25, 6)
        @ stats.ortho_group.rvs(6, 1, rng)
    )
    X = S / S.std(axis=0) @ A.T
    clean, noisy = (
        sir(time_frequency(whiten(Y).apply(Y)) @ whiten(Y).matrix, A)
        for Y in (X, X + noise * X.std() * rng.normal(size=X.shape))
    )
    assert noisy > clean - 4


@pytest.mark.parametrize("k", [4, 14])
def test_slow_sources_with_hard_edges_keep_their_densities(k):
    S = filtered(np.linspace(0.9, -0.5, k))
    S = stats.norm.cdf(S / S.std(axis=0))
    assert decibels(auto, S, times=np.arange(8000)) > decibels(auto, S) - 1


def test_white_sources_among_many_coloured_ones_are_found():
    S = np.c_[filtered(np.linspace(-0.9, 0.9, 8)), filtered([0] * 10, law="laplace", seed=1)]
    assert abs(gains(auto, S, times=np.arange(8000))).max(axis=0).min() > 0.98


@pytest.mark.parametrize(
    ("k", "T", "pole", "seed"), [(8, 9000, 0.9, 0), (32, 4000, 0.7, 1), (64, 12_000, 0.7, 2)]
)
def test_sources_with_one_spectrum_are_separated_as_well_as_their_innovations(k, T, pole, seed):
    S, kicks = (filtered([a] * k, T, "laplace", seed) for a in (pole, 0))
    assert decibels(auto, S, times=np.arange(T), tol=0.1) > decibels(auto, kicks, tol=0.1) - 1


def test_no_innovation_reaches_from_one_epoch_into_the_next():
    times = (10**9 * np.arange(100)[:, None] + np.arange(80)).ravel()
    S = filtered([0.9] * 4, law="laplace").reshape(100, 80, 4)[::-1].reshape(-1, 4)
    view = innovations(whiten(S).apply(S), np.ones(8000), times)
    assert (view.times % 10**9).min() == 8 and len(view.Z) == 7200
    assert decibels(auto, S, times=times) > 32


@pytest.mark.parametrize(
    ("k", "T", "law"), [(16, 4000, "laplace"), (32, 4000, "normal"), (64, 4000, "laplace")]
)
def test_a_chance_optimum_among_many_alike_sources_promises_nothing(k, T, law):
    for seed in range(3):
        S = filtered([0.7] * k, T, law, seed)
        found = fit_variances(whiten(S).apply(S), np.ones(T), np.arange(T), 0.1, 500).estimate()
        assert np.median(found.variances.sum(axis=1)) > 0.1


def test_colours_that_cancel_in_a_mixture_still_show_order():
    S = filtered([0.3, -0.3], T=1000)
    Y = S / S.std(axis=0) @ [[1, 1], [1, -1]]
    assert order_helps(whiten(Y).apply(Y), np.ones(1000), np.arange(1000))


@pytest.mark.parametrize(("frame", "message"), [(33, "even"), (4000, "short enough"), (0, "at least 2")])
def test_a_bad_frame_is_refused(frame, message):
    with pytest.raises(ValueError, match=message):
        gains(time_frequency, filtered(), frame=frame)


def test_a_stray_sample_does_not_pass_for_a_sharp_peak():
    y = np.r_[np.random.default_rng(0).normal(size=15_000), 9]
    density = learn_densities(y[None], np.ones(len(y)), sharpness=3)[0][0]
    assert density.stiffness(y).max() < 10


@pytest.mark.parametrize("rows", [slice(7680), slice(3000, 9000)])
def test_components_of_a_minute_of_dense_eeg_do_not_repeat_each_other(rows, recordings):
    X = read_recording(recordings / "recordings" / "eeg_motor_64.edf").data
    X = sosfiltfilt(butter(4, 1, "high", fs=128, output="sos"), X, axis=0)[rows]
    with pytest.warns(UserWarning, match="cannot be told apart"):
        Y = MixICA(classifier=None).fit_transform(X)
    assert np.linalg.cond(np.corrcoef(Y.T)) < 30
