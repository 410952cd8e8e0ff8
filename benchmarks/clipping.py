"""Separate and restore clipped mixtures of speech, of music and of light-tailed sources.

Writes nbs/5_evidence/results/clipping.json, which nbs/5_evidence/6_benchmarks.ipynb displays.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from audio_cases import clipped, clips, realigned
from fillers import as_clipped, attempts, covered
from peers import METHODS
from reports import write_results
from running import SEED, standard_error, start

from mixica import MixICA
from mixica._base.types import Bools, Floats
from mixica.metrics import sir

SAMPLES = 12_000
SHARES = (0.02, 0.1)  # of each channel's readings


def unmixings(X: Floats, damaged: Bools, intact: Floats) -> dict[str, Floats]:
    faulty = damaged.any(axis=1)
    return {
        "Picard, all samples": METHODS["Picard"](X, faulty),
        "Picard, sound samples": METHODS["Picard"](X[~faulty], faulty[~faulty]),
        "MixICA, sound samples": METHODS["known labels"](X, faulty),
        "MixICA, told": MixICA(progress=False).fit(X, findings=as_clipped(damaged)).components_,
        "before clipping": MixICA(classifier=None).fit(intact).components_,
    }


def summary(ratios: dict[str, list[float]]) -> dict[str, Any]:
    return {
        name: {"sir": round(np.mean(own), 1), "error": standard_error(own)} for name, own in ratios.items()
    }


def compare(S: Floats, share: float, draws: int) -> dict[str, Any]:
    separated, restored, touched, shares = defaultdict(list), defaultdict(list), [], []
    for draw in range(draws):
        rng = np.random.default_rng([SEED, draw])
        A = rng.normal(size=(3, 3))
        intact = realigned(S, SAMPLES, rng) @ A.T
        X, faulty = clipped(intact, share)
        damaged = intact != X
        for name, unmixing in unmixings(X, damaged, intact).items():
            separated[name].append(sir(unmixing, A))
        filled, deviations = attempts(X, damaged, clipped=True)
        for name, Y in filled.items():
            restored[name].append(10 * np.log10(np.sum(intact[damaged] ** 2) / np.sum((Y - intact) ** 2)))
        touched.append(faulty.mean())
        shares.append(covered((filled["repair"] - intact)[damaged], deviations[damaged]))
    return {
        "share": share,
        "touched": round(np.mean(touched), 3),
        "separated": summary(separated),
        "restored": summary(restored),
        "least_gain": round(np.subtract(restored["repair"], restored["unrepaired"]).min(), 1),
        "covered": round(np.mean(shares), 3),
    }


def main() -> None:
    folder, draws = start(__doc__, draws=5)
    sources = {
        "speech": clips(folder),
        "music": clips(folder, speech=False),
        "uniform": np.random.default_rng(SEED).uniform(size=(SAMPLES, 3)),
    }
    rows = []
    for name, S in sources.items():
        for share in SHARES:
            rows.append({"sources": name} | compare(S, share, draws))
            print(rows[-1], flush=True)
    results = {"seed": SEED, "draws": draws, "samples": SAMPLES, "rows": rows}
    write_results("clipping", results, ("python-picard",))


if __name__ == "__main__":
    main()
