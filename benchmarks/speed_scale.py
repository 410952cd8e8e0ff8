"""Long recordings: time and memory in one process, and more data than a cluster's memory."""

import runpy
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from speed_tools import Row, duration, mixed, race, row, timed

from mixica import christoffel_scores, sources
from mixica._base.types import Floats

BLOCK, N_BLOCKS, WORKER_MEMORY = 250_000, 128, 500 * 10**6
MIXING = np.random.default_rng(0).normal(size=(4, 4))


def length() -> Iterator[Row]:
    X = mixed(sources.vanishing(0.5, 10**7, random_state=0)[0])[0]
    job, each = partial(christoffel_scores, X, 6), {}
    for T, rounds in [(10**5, 5), (10**6, 2), (10**7, 1)]:
        each[T] = race(partial(christoffel_scores, X[:T], 6), rounds=rounds)[0] / T
    growth = max(each.values()) / each[10**5]
    yield row(
        "Time for each sample from T = 10⁵ to 10⁷ (n = 5, d = 6)",
        f"at most {growth:.2f}× that at 10⁵",
        ", ".join(f"{1e6 * seconds:.2f} µs" for seconds in each.values()) + " at 10⁵, 10⁶, 10⁷",
        target="linear: ≤ 1.25×",
        met=growth <= 1.25,
    )

    tracemalloc.start()
    output = job().nbytes
    working = (tracemalloc.get_traced_memory()[1] - output) / 1e6
    tracemalloc.stop()
    yield row(
        "Working memory at T = 10⁷ (n = 5, d = 6)",
        f"{working:.0f} MB",
        f"beyond {X.nbytes / 1e6:.0f} MB of input and {output / 1e6:.0f} MB of output",
        target="< 200 MB",
        met=working < 200,
    )


def block_with_dropout(block_id: tuple[int, int]) -> Floats:
    X = np.random.default_rng(block_id[0]).uniform(-1, 1, (BLOCK, 4)) @ MIXING.T
    X[: BLOCK // 10, 1] = 0
    return X


def peak_memory(dask_worker: Any) -> float:
    return float(max(dask_worker.monitor.quantities["memory"]))


def cluster() -> Iterator[Row]:
    import dask.array as da

    from mixica import MixICA
    from mixica.basis import basis_size
    from mixica.metrics import sir

    two_workers = runpy.run_path(str(Path(__file__).resolve().parents[1] / "tests" / "cluster.py"))[
        "two_workers"
    ]
    X = da.map_blocks(block_with_dropout, chunks=((BLOCK,) * N_BLOCKS, (4,)), meta=np.empty((0, 0)))
    setting = f"{X.nbytes / 1e9:.1f} GB ({len(X):,} × 4), two workers of {WORKER_MEMORY / 1e6:.0f} MB"
    with two_workers(memory_limit=WORKER_MEMORY) as client:
        workers = set(client.run(peak_memory))

        def outcome(task: str, seconds: float, detail: str, right: bool) -> Row:
            peaks = client.run(peak_memory)
            detail = f"{detail}; largest worker {max(peaks.values()) / 1e6:.0f} MB"
            met = right and set(peaks) == workers
            return row(
                f"{task} on {setting}", duration(seconds), detail, target="correct, no worker lost", met=met
            )

        seconds, mean = timed(lambda: christoffel_scores(X, 4).mean().compute())
        m = basis_size(4, 4)
        yield outcome("Scores at d = 4", seconds, f"{m} monomials", abs(mean / m - 1) < 1e-6)

        seconds, model = timed(lambda: MixICA(progress=False).fit(X))
        detail = f"η = {model.eta_:.4f}, truly 0.9; {sir(model.components_, MIXING):.1f} dB"
        yield outcome("Default `MixICA`", seconds, detail, abs(model.eta_ - 0.9) < 1e-3)
