"""Timing, and the rows of the results file."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from mixica._base.types import Floats

Row = dict[str, Any]
Job = Callable[[], Any]


def mixed(S: Floats, seed: int = 0) -> tuple[Floats, Floats]:
    """The sources through a random mixing matrix, and that matrix."""
    A = np.random.default_rng(seed).normal(size=(S.shape[1],) * 2)
    return S @ A.T, A


def timed(job: Job) -> tuple[float, Any]:
    start = time.perf_counter()
    result = job()
    return time.perf_counter() - start, result


def race(*jobs: Job, rounds: int) -> list[float]:
    """The best wall-clock time of each job. They take turns, so that a slow spell hits all alike."""
    return [
        min(times) for times in zip(*([timed(job)[0] for job in jobs] for _ in range(rounds)), strict=True)
    ]


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def row(case: str, figure: str, detail: str, *, target: str = "", met: bool | None = None) -> Row:
    """One line of the results. The target is for whoever runs the benchmark, and the page leaves it out."""
    met = None if met is None else bool(met)
    return {"case": case, "figure": figure, "target": target, "met": met, "detail": detail}
