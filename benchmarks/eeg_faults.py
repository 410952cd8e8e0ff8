"""Find electrode faults injected into real EEG, with mixica, MNE, pyprep and autoreject.

Writes nbs/5_evidence/results/eeg_faults.json, which nbs/5_evidence/6_benchmarks.ipynb displays.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from eeg_cases import (
    PREPARATIONS,
    SIZES,
    UNSEEN,
    Injection,
    every_fault,
    inject,
    prepare,
    read_eeg,
    share_found,
    touched,
)
from eeg_detectors import DETECTORS, WINDOW
from mne.io import BaseRaw
from reports import write_results
from running import SEED, cpu_timed, start


def compare(
    cases: list[tuple[BaseRaw, list[Injection]]], healthy: BaseRaw, preparation: str
) -> dict[str, dict[str, float]]:
    """Each detector's means over the cases. No reading within a window of a span's edge is judged."""
    untouched, trim = prepare(healthy, preparation), round(WINDOW * healthy.info["sfreq"])
    figures: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for spoilt, injections in cases:
        raw, sound = prepare(spoilt, preparation), ~touched(healthy, injections, margin=WINDOW)
        if "average" in preparation:  # which spreads a fault over every channel
            sound &= sound.all(axis=0)
        for detector in DETECTORS:
            seconds, verdicts = cpu_timed(detector, raw, untouched)
            for name, (named, accused) in verdicts.items():
                for injection in injections:
                    figures[name][injection.fault].append(share_found(named, injection, trim))
                figures[name]["false_readings"].append(accused[sound].mean())
                figures[name]["false_time"].append((accused & sound).any(axis=0)[sound.any(axis=0)].mean())
                figures[name]["seconds"].append(seconds)
    return {
        name: {key: round(float(np.mean(values)), 5) for key, values in own.items()}
        for name, own in figures.items()
    }


def main() -> None:
    folder, draws = start(__doc__, draws=3)
    rng, rows = np.random.default_rng(SEED), []
    for name in UNSEEN:
        healthy = read_eeg(folder, name)
        plans = [every_fault(healthy, rng) for _ in range(draws)]
        cases = [(inject(healthy, injections, rng), injections) for injections in plans]
        for preparation in PREPARATIONS:
            row: dict[str, Any] = {
                "file": name,
                "shape": [int(healthy.n_times), len(healthy.ch_names)],
                "rate": healthy.info["sfreq"],
                "spans": draws * len(plans[0]) // len(SIZES),
                "preparation": preparation,
                "injected": compare(cases, healthy, preparation),
                "untouched": compare([(healthy, [])], healthy, preparation),
            }
            print(name, preparation, *row["injected"].items(), sep="\n  ", flush=True)
            rows.append(row)
    results = {"seed": SEED, "draws": draws, "sizes": SIZES, "rows": rows}
    write_results("eeg_faults", results, ("mne", "pyprep", "autoreject"))


if __name__ == "__main__":
    main()
