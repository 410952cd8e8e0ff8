"""What MixICA() does to clean audio.

Writes nbs/5_evidence/results/recordings.json, which nbs/5_evidence/6_benchmarks.ipynb displays.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from audio_cases import clips, realigned
from reports import write_results
from running import SEED, start
from scipy.stats import ortho_group

from mixica import MixICA
from mixica.metrics import sir


def clean_audio(folder: Path, draws: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """The worst share set aside, and the worst loss against the same ICA with no classifier."""
    for kind in ("speech", "music"):
        S = clips(folder, speech=kind == "speech")
        for bits in (None, 16, 8):
            outcomes = []
            for _ in range(draws):
                # Condition number 3, so that the weakest direction survives rounding to 8 bits.
                A = ortho_group.rvs(3, random_state=rng) * [3, 2, 1] @ ortho_group.rvs(3, random_state=rng)
                X = realigned(S, len(S), rng) @ A.T
                X = np.round(X / abs(X).max() * (2 ** (bits - 1) - 1)) if bits else X
                model, plain = MixICA(progress=False).fit(X), MixICA(classifier=None).fit(X)
                outcomes.append([1 - model.eta_, sir(plain.components_, A) - sir(model.components_, A)])
            set_aside, loss = np.max(outcomes, axis=0).round(4)
            yield {"sources": kind, "bits": bits, "set_aside": set_aside, "loss": loss}


def main() -> None:
    folder, draws = start(__doc__, draws=4)
    clean = list(clean_audio(folder, draws, np.random.default_rng(SEED)))
    print(*clean, sep="\n")
    write_results("recordings", {"seed": SEED, "draws": draws, "clean": clean})


if __name__ == "__main__":
    main()
