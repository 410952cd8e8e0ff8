"""Whole fits: Algorithm 2 against CoM2, and FastICA against scikit-learn's."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from sklearn.decomposition import FastICA
from speed_tools import Row, duration, mixed, race, row

from mixica import MixICA, ica, sources
from mixica._base.types import Floats
from mixica._base.whitening import whiten
from mixica.metrics import sir

Unmixer = Callable[[Floats, float], Floats]


def algorithm2() -> Iterator[Row]:
    recordings = [mixed(sources.cross(0.6, 2000, random_state=seed)[0], seed)[0] for seed in range(10)]

    def fit_all(**options: object) -> None:
        for X in recordings:
            MixICA(ica="com2", **options).fit(X)

    job = partial(fit_all, classifier="threshold", degree=6, eta=0.6)
    ours, alone = race(job, partial(fit_all, classifier=None), rounds=40)
    yield row(
        "Algorithm 2 on Example 1 (d = 6, T = 2,000, η = 0.6), against CoM2 alone",
        f"{ours / alone:.2f}× the time",
        f"{duration(ours / len(recordings))} against {duration(alone / len(recordings))}",
        target="≤ 2×",
        met=ours <= 2 * alone,
    )


def our_fastica(X: Floats, tolerance: float) -> Floats:
    whitening = whiten(X)
    return ica.fastica(whitening.apply(X), tol=tolerance) @ whitening.matrix


def their_fastica(X: Floats, tolerance: float) -> Floats:
    # scikit-learn's tolerance is on 1 - cos(angle), and ours is on the angle.
    return FastICA(tol=1 - np.cos(tolerance), max_iter=500, random_state=0).fit(X).components_


def loosest(unmix: Unmixer, X: Floats, A: Floats, goal: float) -> Callable[[], Floats]:
    """`unmix` at the loosest tolerance with which it reaches `goal` dB, or else at the tightest."""
    for tolerance in (3e-2, 1e-2, 3e-3, 1e-3, 1e-4):
        if sir(unmix(X, tolerance), A) >= goal:
            break
    return partial(unmix, X, tolerance)


def fastica() -> Iterator[Row]:
    for n, n_draws in [(5, 5), (64, 2)]:
        seconds, decibels = [], []
        for seed in range(n_draws):
            X, A = mixed(np.random.default_rng(seed).laplace(size=(50_000, n)), seed)
            goal = sir(our_fastica(X, 1e-5), A) - 0.1
            jobs = [loosest(unmix, X, A, goal) for unmix in (our_fastica, their_fastica)]
            seconds.append(race(*jobs, rounds=3))
            decibels.append([sir(job(), A) for job in jobs])
        (ours, theirs), (our_sir, their_sir) = np.mean(seconds, axis=0), np.mean(decibels, axis=0)
        yield row(
            f"FastICA on {n} channels × 50,000, against scikit-learn's",
            f"{theirs / ours:.1f}× as fast",
            f"{duration(ours)} against {duration(theirs)}; {our_sir:.1f} dB against {their_sir:.1f} dB",
            target="≥ 1×",
            met=ours <= theirs and our_sir >= their_sir - 0.1,
        )
