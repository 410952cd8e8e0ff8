"""Repair mixtures of real speech after a sensor fault, beside a straight line and plain regression.

Writes nbs/5_evidence/results/repair.json, which nbs/5_evidence/6_benchmarks.ipynb displays.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from audio_cases import clips, realigned, spoil
from fillers import attempts, covered, lost_runs
from reports import write_results
from running import SEED, standard_error, start

from mixica._base.types import Bools, Floats

SAMPLES = 12_000
CHANNELS = {"dropout": [1], "bridge": [0, 1], "packets": [0, 1, 2]}  # that each fault damages
PACKET, PACKETS_LOST = 4, 0.05


def damage(S: Floats, A: Floats, fault: str, rng: np.random.Generator) -> tuple[Floats, Bools]:
    if fault == "packets":
        faulty = lost_runs(len(S), PACKET, PACKETS_LOST, rng)
        X = np.where(faulty[:, None], 0, S @ A.T)
    else:
        X, faulty = spoil(S, A, fault, rng)
    return X, faulty[:, None] & np.isin(range(3), CHANNELS[fault])


def compare(S: Floats, fault: str, draws: int) -> dict[str, Any]:
    """Each method's signal-to-error ratio in dB on the damaged readings."""
    ratios, shares = defaultdict(list), []
    for draw in range(draws):
        rng = np.random.default_rng([SEED, draw])
        aligned, A = realigned(S, SAMPLES, rng), rng.normal(size=(3, 3))
        truth, (X, damaged) = aligned @ A.T, damage(aligned, A, fault, rng)
        filled, deviations = attempts(X, damaged)
        for name, Y in filled.items():
            ratios[name].append(10 * np.log10(np.sum(truth[damaged] ** 2) / np.sum((Y - truth) ** 2)))
        shares.append(covered((filled["repair"] - truth)[damaged], deviations[damaged]))
    cells = {
        name: {"sir": round(np.mean(own), 1), "error": standard_error(own)} for name, own in ratios.items()
    }
    gains = np.subtract(ratios["repair"], ratios["unrepaired"])
    return {"methods": cells, "least_gain": round(gains.min(), 1), "covered": round(np.mean(shares), 3)}


def main() -> None:
    folder, draws = start(__doc__, draws=10)
    S, faults = clips(folder), {}
    for fault in CHANNELS:
        faults[fault] = compare(S, fault, draws)
        print(fault, faults[fault], flush=True)
    write_results("repair", {"seed": SEED, "draws": draws, "samples": SAMPLES, "faults": faults})


if __name__ == "__main__":
    main()
