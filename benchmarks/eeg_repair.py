"""Repair faults injected into real EEG, beside MNE's splines, plain regression and a straight line.

Writes nbs/5_evidence/results/eeg_repair.json, which nbs/5_evidence/6_benchmarks.ipynb displays.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import mne
import numpy as np
from eeg_cases import MICROVOLT, PREPARATIONS, RECORDINGS, every_fault, inject, prepare, read_eeg, touched
from fillers import attempts, covered, lost_runs
from reports import write_results
from running import SEED, start

from mixica._base.types import Bools, Floats

RINGING = 1.0  # seconds on each side of a span that a filter may spoil
BRIEF, BRIEF_SHARE = 0.2, 0.1  # seconds, and share of the time, for which one channel is lost
PACKET, PACKET_SHARE = 0.05, 0.02  # the same for all channels at once
ROWS = ("one electrode", "bridge", "brief gaps", "packets")


def splines(X: Floats, damaged: Bools, info: mne.Info) -> Floats:
    """From all the channels that are sound at the time; NaN where none is."""
    filled = np.where(damaged, np.nan, X)
    for lost in np.unique(damaged[damaged.any(axis=1) & ~damaged.all(axis=1)], axis=0):
        rows = (damaged == lost).all(axis=1)
        piece = mne.io.RawArray(X[rows].T, info)
        piece.info["bads"] = np.array(piece.ch_names)[lost].tolist()
        filled[rows] = piece.interpolate_bads().get_data().T
    return filled


def cases(
    healthy: mne.io.BaseRaw, preparation: str, rng: np.random.Generator
) -> Iterator[tuple[Floats, Bools, dict[str, Bools]]]:
    """A damaged recording, the readings that the methods are told of, and those that each row scores."""
    injections = every_fault(healthy, rng)
    X = prepare(inject(healthy, injections, rng), preparation).get_data().T
    told = touched(healthy, injections, margin=0 if preparation == "as recorded" else RINGING).T
    bridged = touched(healthy, [one for one in injections if one.fault == "bridge"]).T
    yield X, told, {"one electrode": touched(healthy, injections).T & ~bridged, "bridge": bridged}

    truth, rate = prepare(healthy, preparation).get_data().T, healthy.info["sfreq"]
    brief, packets = np.zeros((2, *truth.shape), dtype=bool)
    brief[:, rng.integers(truth.shape[1])] = lost_runs(len(truth), round(BRIEF * rate), BRIEF_SHARE, rng)
    packets[lost_runs(len(truth), round(PACKET * rate), PACKET_SHARE, rng)] = True
    for row, lost in (("brief gaps", brief), ("packets", packets)):
        yield np.where(lost, 0, truth), lost, {row: lost}


def compare(healthy: mne.io.BaseRaw, preparation: str, draws: int) -> dict[str, Any]:
    """Root-mean-square errors in µV on the damaged readings."""
    truth, claimed = prepare(healthy, preparation).get_data().T, defaultdict(list)
    errors: dict[str, dict[str, list[Floats]]] = {row: defaultdict(list) for row in ROWS}
    for draw in range(draws):
        for X, told, scored in cases(healthy, preparation, np.random.default_rng([SEED, draw])):
            filled, deviations = attempts(X, told)
            filled["splines"] = splines(X, told, healthy.info)
            for row, where in scored.items():
                claimed[row].append(deviations[where])
                for method, Y in filled.items():
                    errors[row][method].append((Y - truth)[where])
    faults = {}
    for row, own in errors.items():
        sizes = {method: np.mean(np.hstack(parts) ** 2) ** 0.5 / MICROVOLT for method, parts in own.items()}
        faults[row] = {
            "errors": {method: round(size, 2) for method, size in sizes.items() if np.isfinite(size)},
            "covered": covered(np.hstack(own["repair"]), np.hstack(claimed[row])),
        }
    return {"signal": round(np.median(truth.std(axis=0)) / MICROVOLT, 1), "faults": faults}


def main() -> None:
    folder, draws = start(__doc__, draws=4)
    rows = []
    for name in RECORDINGS:
        healthy = read_eeg(folder, name)
        # An average reference spreads a fault over every channel, so no reading is left to call sound.
        for preparation in PREPARATIONS[:2]:
            rows.append({"file": name, "preparation": preparation} | compare(healthy, preparation, draws))
            print(name, preparation, *rows[-1]["faults"].items(), sep="\n  ", flush=True)
    write_results("eeg_repair", {"seed": SEED, "draws": draws, "rows": rows}, ("mne",))


if __name__ == "__main__":
    main()
