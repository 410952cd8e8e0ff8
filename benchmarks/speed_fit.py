"""Default fits of `MixICA`: real EEG and many channels against Picard, and the cost of what is not ICA."""

import tracemalloc
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.signal import lfilter
from speed_tools import Row, duration, mixed, race, row, timed

from mixica import MixICA, diagnose, read_recording
from mixica._base.types import Floats
from mixica.estimator import _diagnosis, _fitting
from mixica.metrics import sir

STAGES = {  # none of which calls another
    "search in time": [(_diagnosis, "find_faults")],
    "search in the cloud": [(_diagnosis, "find_sets")],
    "ICA": [(_fitting, "separate"), (_fitting, "with_imputation")],
}


def fit(X: Floats) -> MixICA:
    with warnings.catch_warnings(action="ignore"):
        return MixICA(progress=False).fit(X)


def staged(X: Floats) -> tuple[dict[str, float], MixICA]:
    """The seconds that each stage of a fit takes, and the model."""
    seconds: Any = Counter()

    def clocked(stage: str, function: Any, *arguments: Any, **options: Any) -> Any:
        spent, result = timed(partial(function, *arguments, **options))
        seconds[stage] += spent
        return result

    with ExitStack() as patches:
        for stage, places in STAGES.items():
            for module, name in places:
                patches.enter_context(
                    patch.object(module, name, partial(clocked, stage, getattr(module, name)))
                )
        whole, model = timed(partial(fit, X))
    return {**seconds, "the rest": whole - seconds.total()}, model


def whole_time(result: tuple[dict[str, float], MixICA]) -> float:
    return sum(result[0].values())


def fastest_stages(X: Floats, rounds: int) -> tuple[dict[str, float], MixICA]:
    return min((staged(X) for _ in range(rounds)), key=whole_time)


def with_stages(line: Row, stages: dict[str, float]) -> Row:
    return line | {"shares": {name: round(spent / sum(stages.values()), 2) for name, spent in stages.items()}}


def seconds_in(stages: dict[str, float], prefix: str) -> float:
    return sum(seconds for stage, seconds in stages.items() if stage.startswith(prefix))


def information_removed(B: Floats, X: Floats) -> float:
    """In nats and up to a constant, with entropies from the spacings of the sorted sources."""
    Y, reach = np.sort(X @ B.T, axis=0), int(np.sqrt(len(X)))
    return float(np.linalg.slogdet(B)[1] - np.log(Y[reach:] - Y[:-reach]).mean(axis=0).sum())


def eeg(folder: Path) -> Iterator[Row]:
    from mne.filter import filter_data
    from picard import picard

    recording = read_recording(path := folder / "recordings" / "eeg_motor_64.edf")
    X = filter_data(recording.data.round().T.copy(), recording.sample_rate, 1, 40, verbose="error").T
    rounds = [(fastest_stages(X, 2), timed(lambda: picard(X.T, random_state=0))) for _ in range(2)]
    stages, model = min((ours for ours, _ in rounds), key=whole_time)
    theirs, (K, W, _) = min((theirs for _, theirs in rounds), key=lambda result: result[0])
    ours, gain = (
        sum(stages.values()),
        information_removed(model.components_, X) - information_removed(W @ K, X),
    )
    line = row(
        f"Real EEG, {X.shape[1]} channels × {len(X):,}, against Picard",
        f"{theirs / ours:.1f}× as fast",
        f"{duration(ours)} against {duration(theirs)}; ours leaves {abs(gain):.1f} nats "
        f"{'less' if gain > 0 else 'more'} mutual information in the fitted samples",
        target="≥ 8×",
        met=theirs / ours >= 8 and gain >= 0,
    )
    yield with_stages(line, stages)

    X[len(X) // 10 : len(X) // 2, 7] = 0
    seconds, model = timed(partial(fit, X))
    yield row(
        "With one channel lost for 40% of the time, against the intact recording",
        f"{seconds / ours:.1f}× the time",
        f"{duration(seconds)}; {model.degenerate_.mean():.0%} of the samples are labelled",
        target="≤ 1.5×",
        met=seconds <= 1.5 * ours,
    )
    yield against_pyprep(path)
    yield first_trace(path)


def against_pyprep(path: Path) -> Row:
    import mne
    from pyprep import NoisyChannels

    with mne.use_log_level("error"):
        raw = mne.io.read_raw_edf(path, preload=True)
        mne.datasets.eegbci.standardize(raw)
        raw.set_montage("standard_1005").filter(1, 40)
        ours, theirs = race(
            lambda: diagnose(raw),
            lambda: NoisyChannels(raw.copy(), do_detrend=False, random_state=0).find_all_bads(),
            rounds=3,
        )
    case, detail = "`diagnose` alone, against pyprep", f"{duration(ours)} against {duration(theirs)}"
    return row(case, f"{theirs / ours:.1f}× as fast", detail, target="≥ 3×", met=theirs >= 3 * ours)


def first_trace(path: Path) -> Row:
    from mixica.widgets import explore
    from mixica.widgets._explorer.desk import Desk

    with patch.object(Desk, "begin"):  # the diagnosis and the fit, which run once the traces are shown
        seconds, explorer = timed(partial(explore, path))
    assert explorer.picture.value
    return row("`explore`, until its first trace is drawn", duration(seconds), "with the reading of the file")


def wide() -> Iterator[Row]:
    from picard import picard

    rng, most_iterations = np.random.default_rng(0), 100
    X, A = mixed(rng.laplace(size=(300_000, 64)))
    dropout = np.repeat(rng.permutation(1500) < 150, 200)
    X[dropout, 17] = 0

    ours, model = timed(partial(MixICA(progress=False).fit, X))
    with warnings.catch_warnings(action="ignore"):  # a stop at the limit is reported below
        theirs, (K, W, _, iterations) = timed(
            lambda: picard(X.T, max_iter=most_iterations, return_n_iter=True, random_state=0)
        )
    correct = np.mean(model.degenerate_ == dropout)
    stopped = f" (stopped unconverged after {most_iterations} iterations)" * (
        iterations >= most_iterations - 1
    )
    yield row(
        "64 channels × 300,000 with a 10% dropout, against Picard",
        f"{theirs / ours:.1f}× as fast",
        f"{duration(ours)} against {duration(theirs)}{stopped}; {correct:.2%} labelled correctly; "
        f"{sir(model.components_, A):.1f} dB against {sir(W @ K, A):.1f} dB",
        target="≥ 1×, fault found",
        met=ours <= theirs and correct > 0.99,
    )


def peak_memory(X: Floats) -> float:
    tracemalloc.start()
    fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / X.nbytes


def dense() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    stages, _ = staged(mixed(rng.laplace(size=(200_000, 256)))[0])
    total = sum(stages.values())
    rest = total - seconds_in(stages, "ICA")
    line = row(
        "What is not ICA, at 256 channels × 200,000",
        f"{rest / total:.0%} of the fit",
        f"{duration(rest)} of {duration(total)}",
        target="< 33%",
        met=rest < total / 3,
    )
    yield with_stages(line, stages)

    X, A = mixed(lfilter([1], [1, -0.7], rng.laplace(size=(60_000, 306)), axis=0))
    X[20_000:23_000, 17] = 0
    stages, model = staged(X)
    detail = f"{model.degenerate_.mean():.1%} of the samples are labelled; {sir(model.components_, A):.0f} dB"
    case = "306 channels × 60,000 in time order, with a 5% dropout"
    yield with_stages(row(case, duration(sum(stages.values())), detail), stages)

    independent = mixed(rng.laplace(size=(200_000, 128)))[0]
    ordered = independent + np.roll(independent, 1, axis=0) / 2
    faulty = ordered.copy()
    faulty[50_000:70_000, 17] = 0
    cases = {"independent samples": independent, "in time order": ordered, "with a 10% dropout": faulty}
    for name, X in cases.items():
        added = peak_memory(X)
        yield row(
            f"Memory added at 128 channels × 200,000: {name}",
            f"{added:.2f}× the data",
            f"{added * X.nbytes / 1e6:.0f} MB",
            target="< 2×",
            met=added < 2,
        )


def clean() -> Iterator[Row]:
    draws = [mixed(np.random.default_rng(seed).laplace(size=(2000, 5)), seed)[0] for seed in range(20)]
    fits = [fastest_stages(X, 5)[0] for X in draws]
    stages = {stage: float(np.mean([one[stage] for one in fits])) for stage in fits[0]}
    search, separation = seconds_in(stages, "search"), seconds_in(stages, "ICA")
    line = row(
        "The search against the ICA, on clean data of 5 channels × 2,000",
        f"{search / separation:.1f}× the time",
        f"{duration(search)} against {duration(separation)}",
        target="≤ 2×",
        met=search <= 2 * separation,
    )
    yield with_stages(line, stages)
