"""An hour of 64 channels at 500 Hz, with a fault each minute: in memory, memory-mapped and through Dask."""

import io
import time
import warnings
from collections.abc import Iterator
from contextlib import redirect_stderr
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import resample_poly
from speed_tools import Row, duration, row, timed

from mixica import MixICA
from mixica._base.types import Bools, Floats
from mixica._examples import RATE, eeg_like, with_fault

HZ, CHANNELS, FAULT_SECONDS = 500, 64, 3
MINUTE, FAULTS = 60 * HZ, ("dropout", "rail", "frozen", "bridge", "loose")


def minute(number: int) -> tuple[Floats, Bools]:
    rng = np.random.default_rng(number)
    X = resample_poly(eeg_like(CHANNELS, 60, seed=number), HZ, RATE, axis=0)
    X += 0.5 * rng.normal(size=X.shape)
    faulty, start = np.zeros(MINUTE, dtype=bool), rng.integers(HZ, MINUTE - 2 * FAULT_SECONDS * HZ)
    faulty[start : start + FAULT_SECONDS * HZ] = True
    return with_fault(X, FAULTS[number % len(FAULTS)], faulty, rng.integers(CHANNELS - 1)).round(), faulty


class Screen(io.StringIO):
    """Notes when the progress bars are drawn."""

    def __init__(self) -> None:
        super().__init__()
        self.times = [time.perf_counter()]

    def write(self, text: str) -> int:
        self.times.append(time.perf_counter())
        return len(text)


class Run(NamedTuple):
    seconds: float
    longest_wait: float
    components: Floats
    labels: Bools


def run(X: Any) -> Run:
    with warnings.catch_warnings(action="ignore"), redirect_stderr(Screen()) as screen:
        seconds, model = timed(lambda: MixICA().fit(X))
    return Run(seconds, np.diff(screen.times).max(), model.components_, np.asarray(model.degenerate_))


def hour() -> Iterator[Row]:
    import dask.array as da

    X, faulty = map(np.concatenate, zip(*map(minute, range(60)), strict=True))
    tenth, whole = run(X[: len(X) // 10]), run(X)
    covered = (whole.labels & faulty).reshape(60, -1).sum(axis=1) / (FAULT_SECONDS * HZ)
    yield row(
        "An hour in memory",
        duration(whole.seconds),
        f"{np.sum(covered > 0.9)} of 60 spans labelled, and {whole.labels[~faulty].mean():.2%} of the good "
        f"samples; a progress bar moves at least every {duration(whole.longest_wait)}",
        target="every span",
        met=(covered > 0.9).all(),
    )
    yield row(
        "Against its first six minutes",
        f"{whole.seconds / tenth.seconds:.1f}× the time",
        f"those take {duration(tenth.seconds)}",
        target="≤ 10×",
        met=whole.seconds <= 10 * tenth.seconds,
    )
    with TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "hour.npy", X.astype(np.int16))
        mapped = np.load(path, mmap_mode="r")
        stores = {
            "From a memory map of 16-bit integers": mapped,
            "Through Dask, with its threads": da.from_array(mapped, chunks=(5 * MINUTE, -1), name=False),
        }
        for name, stored in stores.items():
            other = run(stored)
            differing = np.count_nonzero(other.labels != whole.labels)
            change = abs(other.components - whole.components).max() / abs(whole.components).max()
            same = not differing and change < 1e-6
            yield row(
                name,
                duration(other.seconds),
                f"{'the same' if same else 'NOT the same'} labels and unmixing; "
                f"a progress bar moves at least every {duration(other.longest_wait)}",
                target="the same model",
                met=same,
            )
