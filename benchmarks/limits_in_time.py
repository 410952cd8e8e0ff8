"""How short, how noisy and how slight a fault in real EEG may be, and still be found.

Writes nbs/5_evidence/results/limits_in_time.json, which nbs/5_evidence/8_limits.ipynb displays.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from eeg_cases import (
    MICROVOLT,
    PREPARATIONS,
    SIZES,
    inject,
    n_slots,
    named_by,
    place,
    prepare,
    read_eeg,
    share_found,
)
from mne.io import BaseRaw
from reports import write_results
from running import SEED, start

from mixica import diagnose

RECORDING, SECONDS, RATE = "rest_04.edf", 60, 125
USUAL_LENGTH = 3.0
LENGTHS = (0.1, 0.25, 0.5, 1.0, USUAL_LENGTH)
NOISES = (0.5, 2.0, 4.0, 8.0, 16.0)
GAINS = (0.1, 0.2, 0.3, 0.5, 1.5, 2.0, 3.0, 5.0)


def shares_found(
    healthy: BaseRaw,
    faults: list[tuple[str, float, int]],
    length: float,
    preparation: str,
    rng: np.random.Generator,
) -> list[float]:
    """For each fault, the share of its span that a finding of any kind lays on its channel."""
    shares, slots = [], n_slots(healthy)
    for first in range(0, len(faults), slots):
        injections = place(healthy, faults[first : first + slots], (length, length), rng)
        raw = prepare(inject(healthy, injections, rng), preparation)
        flags = named_by(diagnose(raw, progress=False), (len(raw.ch_names), raw.n_times), nameless=False)
        shares += [share_found(flags, injection) for injection in injections]
    return shares


def sweeps(healthy: BaseRaw, draws: int, rng: np.random.Generator) -> dict[str, list[dict[str, Any]]]:
    # Every point is measured on the same channels, so that a curve shows the fault and not the draw.
    channels = np.resize(rng.permutation(len(healthy.ch_names)), draws * n_slots(healthy)).tolist()
    kinds = ("dropout", "rail", "bridge", "loose")
    plans = {
        "length": {fault: [(x, SIZES[fault], x) for x in LENGTHS] for fault in kinds},
        "noise": {fault: [(x, x, USUAL_LENGTH) for x in NOISES] for fault in ("dropout", "bridge")},
        "gain": {"gain": [(x, x, USUAL_LENGTH) for x in GAINS]},
    }
    curves = defaultdict(list)
    for sweep, plan in plans.items():
        for fault, points in plan.items():
            for preparation in PREPARATIONS[:2]:
                found = {}
                for x, size, length in points:
                    faults = [(fault, size, channel) for channel in channels]
                    shares = shares_found(healthy, faults, length, preparation, np.random.default_rng(SEED))
                    found[x] = round(float(np.mean(shares)), 3)
                print(sweep, fault, preparation, found, flush=True)
                curve = {"x": list(found), "found": list(found.values())}
                curves[sweep].append({"fault": fault, "preparation": preparation} | curve)
    return curves


def by_channel(healthy: BaseRaw, draws: int, rng: np.random.Generator) -> list[dict[str, Any]]:
    """A dropout of each channel under an average reference."""
    channels = np.concatenate([rng.permutation(len(healthy.ch_names)) for _ in range(draws)])
    faults = [("dropout", SIZES["dropout"], channel) for channel in channels.tolist()]
    shares = np.array(shares_found(healthy, faults, USUAL_LENGTH, PREPARATIONS[2], rng))
    return [
        {"channel": name, "found": shares[channels == i].mean().round(3)}
        for i, name in enumerate(healthy.ch_names)
    ]


def main() -> None:
    folder, draws = start(__doc__, draws=2)
    healthy = read_eeg(folder, RECORDING).crop(0, SECONDS, include_tmax=False).resample(RATE)
    rng = np.random.default_rng(SEED)
    results = {
        "seed": SEED,
        "draws": draws,
        "file": RECORDING,
        "shape": [int(healthy.n_times), len(healthy.ch_names)],
        "rate": healthy.info["sfreq"],
        "signal": round(np.median(prepare(healthy, PREPARATIONS[1]).get_data().std(axis=1)) / MICROVOLT, 1),
        "spans": draws * n_slots(healthy),
        "length": USUAL_LENGTH,
        "sweeps": sweeps(healthy, draws, rng),
        "channels": by_channel(healthy, 2 * draws, rng),
    }
    print(*results["channels"], sep="\n")
    write_results("limits_in_time", results, ("mne",))


if __name__ == "__main__":
    main()
