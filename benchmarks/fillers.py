"""Ways to fill damaged readings, which the repair benchmarks share. Each is told which those are."""

import numpy as np

from mixica import Finding, MixICA
from mixica._base.spans import spans_of
from mixica._base.types import Bools, Floats


def straight_line(X: Floats, damaged: Bools) -> Floats:
    """Between the sound readings on each side, in the same channel."""
    time = np.arange(len(X))
    return np.column_stack(
        [np.interp(time, time[~bad], x[~bad]) for x, bad in zip(X.T, damaged.T, strict=True)]
    )


def regression(X: Floats, damaged: Bools) -> Floats:
    """On the sound channels of the same sample, by least squares over the complete samples."""
    complete, filled = X[~damaged.any(axis=1)], X.copy()
    mean, covariance = complete.mean(axis=0), np.cov(complete.T)
    for lost in np.unique(damaged[damaged.any(axis=1)], axis=0):
        rows = (damaged == lost).all(axis=1)
        slopes = np.linalg.lstsq(covariance[~lost][:, ~lost], covariance[~lost][:, lost])[0]
        filled[np.ix_(rows, lost)] = mean[lost] + (X[rows] - mean)[:, ~lost] @ slopes
    return filled


def as_clipped(damaged: Bools) -> list[Finding]:
    return [Finding.mark(channel, spans_of(bad), kind="clipped") for channel, bad in enumerate(damaged.T)]


def attempts(X: Floats, damaged: Bools, clipped: bool = False) -> tuple[dict[str, Floats], Floats]:
    """The recording as each method leaves it, and the standard errors that `repair` claims."""
    # Repair owes nothing to the ICA, which would take most of the time.
    model = MixICA(ica=lambda Z: np.eye(Z.shape[1]), progress=False)
    model.fit(X, findings=as_clipped(damaged) if clipped else damaged)
    filled = {
        "unrepaired": X,
        "straight line": straight_line(X, damaged),
        "regression": regression(X, damaged),
        "repair": model.repair(X),
    }
    return filled, model.repair_uncertainty(X)


def lost_runs(n_samples: int, length: int, share: float, rng: np.random.Generator) -> Bools:
    """Blocks of `length` samples, each lost with the probability `share`."""
    return np.repeat(rng.random(n_samples // length + 1) < share, length)[:n_samples]


def covered(errors: Floats, deviations: Floats) -> float:
    """The share of the errors within two standard errors: 95% if those are right and the errors normal."""
    return round(float(np.mean(abs(errors) <= 2 * deviations)), 3)
