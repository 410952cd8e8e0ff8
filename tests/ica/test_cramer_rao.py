"""What a separation says about itself: the SIR to expect, the note, and the iterations."""

import warnings
from functools import partial

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter
from sklearn.exceptions import ConvergenceWarning

from mixica._base.whitening import whiten
from mixica.ica._separation import choose_solver, separate
from mixica.ica import jade
from mixica.ica._cramer_rao import confusion_note

pytestmark = pytest.mark.filterwarnings("error")
T = 4000


def filtered(draw, poles):
    S = np.column_stack([lfilter([1], [1, -pole], draw(size=T)) for pole in poles])
    return S / S.std(axis=0)


KINDS = {
    "laplace": lambda rng: rng.laplace(size=(T, 5)),
    "uniform": lambda rng: rng.uniform(size=(T, 5)),
    "slow": lambda rng: stats.laplace.ppf(stats.norm.cdf(filtered(rng.normal, [0.95] * 5))),
    "coloured": lambda rng: filtered(rng.normal, [0.95, 0.7, 0.3, -0.2, -0.7]),
}


def run(S, ica="auto", times=None, weights=None):
    """The separation of a mixture of S, and how much of each source is in each component."""
    A = np.random.default_rng(0).normal(size=(S.shape[1],) * 2)
    X = S / S.std(axis=0) @ A.T
    found = separate(X, weights, whiten(X, weights), choose_solver(ica), 0, times)
    return found, (found.components @ A) ** 2


def error(found, power):
    power = np.sort(power)
    return np.mean(found.expected_sir - 10 * np.log10(power[:, -1] / power[:, :-1].sum(axis=1)))


@pytest.mark.parametrize(
    ("ica", "kind"),
    [
        *(("auto", kind) for kind in KINDS),
        *((ica, "laplace") for ica in ("jade", "fastica", "adaptive")),
        ("fastica", "slow"),
        ("sobi", "coloured"),
    ],
)
def test_the_expected_sir_is_within_3_db_and_good_separations_get_no_note(ica, kind):
    runs = [run(KINDS[kind](np.random.default_rng(seed)), ica, np.arange(T)) for seed in range(4)]
    assert abs(np.mean([error(*one) for one in runs])) < 3
    assert not any(found.notes for found, _ in runs)


@pytest.mark.parametrize("kind", ["slow", "coloured"])
def test_the_expected_sir_allows_for_gaps_and_weights(kind):
    times, errors = np.flatnonzero(np.arange(T) % 200 < 120), []
    for rng in map(np.random.default_rng, range(8)):
        weights = np.repeat(rng.uniform(0.2, 1, 20), 120)
        errors.append(error(*run(KINDS[kind](rng)[times], times=times, weights=weights)))
    assert abs(np.mean(errors)) < 3


def test_sampling_ten_times_as_fast_does_not_raise_the_expected_sir():
    S = np.random.default_rng(0).laplace(size=(2000, 4))
    slow, fast = run(S)[0], run(S.repeat(10, axis=0), times=np.arange(20_000))[0]
    assert abs(fast.expected_sir.mean() - slow.expected_sir.mean()) < 3


@pytest.mark.parametrize("ica", ["auto", "jade"])
@pytest.mark.parametrize("times", [None, np.arange(T)], ids=["unordered", "ordered"])
def test_the_note_names_the_gaussian_components_in_their_final_order(ica, times):
    rng = np.random.default_rng(1)
    found, power = run(np.c_[rng.normal(size=(T, 2)), rng.laplace(size=(T, 3))], ica, times)
    first, second = np.flatnonzero(power[:, :2].sum(axis=1) > 0.9)
    [note] = found.notes
    assert note.startswith(f"Components {first}, {second} cannot be told apart.")
    assert np.flatnonzero(found.expected_sir < 15).tolist() == [first, second]


@pytest.mark.parametrize(("ica", "kind"), [("jade", "coloured"), ("sobi", "laplace")])
def test_the_wrong_solver_for_the_sources_gets_a_note(ica, kind):
    found, _ = run(KINDS[kind](np.random.default_rng(0)), ica, np.arange(T))
    assert "try ica='auto'" in found.notes[0]


def test_the_note_stays_short():
    groups = [list(range(start, 300, 7)) for start in range(7)]
    assert len(confusion_note(groups, False)) < 480
    assert confusion_note([[*range(290), 299]], True).startswith("Components 0-289, 299 cannot")


@pytest.mark.parametrize("ica", ["auto", "adaptive", "fastica", "jade", "sobi"])
@pytest.mark.parametrize(("length", "k"), [(12, 3), (40, 8)])
def test_tiny_problems_get_a_low_finite_figure(ica, length, k):
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        found, _ = run(np.random.default_rng(0).normal(size=(length, k)), ica, np.arange(length))
    assert np.isfinite(found.expected_sir).all()
    assert found.notes


def test_iterations_are_counted_for_our_solvers_only():
    S = KINDS["laplace"](np.random.default_rng(0))
    with pytest.warns(ConvergenceWarning):
        assert run(S, partial(jade, max_sweeps=2))[0].n_iter == 2
    assert all(run(S, ica)[0].n_iter > 2 for ica in ("auto", "com2", "fastica", "sobi"))
    stranger, _ = run(S, lambda Z: jade(Z))
    assert (stranger.n_iter, stranger.expected_sir, stranger.notes) == (None, None, ())


def test_a_custom_solver_that_asks_for_the_times_gets_them():
    seen = []
    run(np.eye(5)[:, :2], lambda Z, times: seen.append(times) or np.eye(2), np.array([0, 1, 2, 70, 71]))
    assert seen[0].tolist() == [0, 1, 2, 70, 71]
