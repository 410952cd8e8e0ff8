"""Each step of the search in a cloud, on real recordings. Only summaries are stored, and no samples.

Writes nbs/5_evidence/results/thin_sets.json, which the chapters in nbs/4_faults/1_thin_sets display.
"""

from collections.abc import Iterator
from itertools import chain
from math import comb
from pathlib import Path
from typing import Any

import numpy as np
from audio_cases import clips, realigned
from reports import write_results
from running import SEED, start

from mixica import Recording, read_recording
from mixica._base.resolution import channel_steps
from mixica._base.types import Bools, Floats
from mixica._search.cloud import proposals, rounds
from mixica._search.cloud.candidates import overlap
from mixica._search.cloud.coordinates import bulk_coordinates
from mixica._search.cloud.roles import TESTED, rough_ica
from mixica._search.cloud.spikes import spike_tests
from mixica._search.cloud.varieties import Variety, next_equation
from mixica._search.scattered import find_scattered, point_masses

Row = dict[str, Any]
EDGES = np.geomspace(1e-6, 10, 57)  # of the histograms of distance, in standard deviations
SHARES = {"bridge": 0.02, "copy": 0.1, "square": 0.4}  # of the samples that each fault takes
RECOVERED = 0.9  # a proposer has found a set if its members and the true ones overlap by this much


def read(folder: Path, name: str) -> Recording:
    """The complete rows of a recording, or three clips of "speech" or of "music"."""
    if name in ("speech", "music"):
        return Recording(clips(folder, speech=name == "speech"), ["a", "b", "c"], None)
    if (path := next(folder.glob(f"*/{name}.*"), None)) is None:
        raise SystemExit(f"Expected the recording {name} in a folder under {folder}.")
    whole = read_recording(path)
    return Recording(whole.data[np.isfinite(whole.data).all(axis=1)], whole.channel_names, whole.sample_rate)


def some_rows(X: Floats) -> Floats:
    return np.random.default_rng(SEED).permutation(X)[:TESTED]


def whole_search(folder: Path) -> Iterator[Row]:
    for name in ("icu_signals", "wind_mast", "eeg_8", "monitor_healthy", "monitor_leads_off", "inertial"):
        X, names = (recording := read(folder, name)).data, recording.channel_names
        mixture = rounds.find_sets(X)
        sets = [
            {"equations": [one.text(names) for one in thin.equations], "share": round(share, 3)}
            for thin, share in zip(mixture.sets, mixture.membership(X).mean(axis=0), strict=True)
        ]
        yield {"file": name, "sets": sets}


def lead_equations(folder: Path) -> Row:
    """The residual of one linear equation after another, and the equation among leads I, II and III."""
    X, variety = read(folder, "ecg_15_lead").data, Variety()
    for _ in range(X.shape[1] - 1):
        variety = variety.with_equation(next_equation(X, np.ones(len(X)), 1, variety), 1)
    limbs = next_equation(X[:, :3], np.ones(len(X)), 1, Variety())[1:]
    return {
        "microvolts": (1000 * variety.offsets(X).std(axis=0)).round(3).tolist(),
        "step": round(1000 * float(np.median(channel_steps(X))), 3),
        "limbs": (limbs / limbs[0]).round(4).tolist(),
    }


def spikes(folder: Path) -> Iterator[Row]:
    cases = {"eeg_8": (0, np.median), "monitor_healthy": (0, np.median), "speech": (0, np.median)}
    for name, (channel, place) in (cases | {"icu_signals": (5, np.max)}).items():
        X = some_rows(read(folder, name).data)[:, [channel]]
        offsets = (X - place(X)).T / X.std()
        (test,) = spike_tests(offsets, channel_steps(X) / X.std(), freedom=1)
        counts = np.histogram(np.clip(abs(offsets), EDGES[0], EDGES[-1]), EDGES)[0]
        yield {"file": name, "counts": counts.tolist(), "passed": bool(test.passed)} | {
            "excess": round(test.excess, 1),
            "radius": float(f"{test.radius:.3g}"),
        }


def faulty_speech(speech: Floats, fault: str, rng: np.random.Generator) -> tuple[Floats, Bools]:
    """A mixture of three speakers in no order, and the members of its thin set."""
    S, members = rng.permutation(realigned(speech, TESTED, rng)), rng.random(TESTED) < SHARES[fault]
    if fault != "bridge":
        S[members, 2] = 0.6 * S[members, 0] if fault == "copy" else S[members, 0] ** 2 / 2 - 0.5
    X = S @ rng.normal(size=(3, 3))
    if fault == "bridge":
        X[members, 1] = X[members, 0]
    return X, members


def recovered_by(X: Floats, members: Bools) -> dict[str, bool]:
    bulk = bulk_coordinates(X, channel_steps(X))
    Z = bulk.apply(X)
    sensors = np.vstack([proposals.along_channels(bulk), proposals.along_differences(bulk)])
    candidates = {
        "along the sensors": rounds._along_sensors(sensors, Z, len(Z), bulk),
        "among the sources": rounds._among_sources(proposals.among_sources(Z), Z, bulk),
        "from the scores": list(chain(*rounds._annealed(Z, bulk, 3, SEED))),
    }
    return {
        name: any(overlap(c.members, members) > RECOVERED for c in own) for name, own in candidates.items()
    }


def proposers(folder: Path, draws: int) -> Iterator[Row]:
    speech, rng = clips(folder), np.random.default_rng(SEED)
    for fault, share in SHARES.items():
        outcomes = [recovered_by(*faulty_speech(speech, fault, rng)) for _ in range(draws)]
        yield {"fault": fault, "share": share, "found": {k: sum(o[k] for o in outcomes) for k in outcomes[0]}}


def dependences(folder: Path) -> Iterator[Row]:
    names = "music", "speech", "eeg_8", "headband_1", "eeg_motor_64", "ecg_15_lead", "monitor_healthy"
    for name in names:
        X = some_rows(read(folder, name).data)
        ica = rough_ica(X, np.ones(len(X)))
        yield {"file": name, "per_pair": float(f"{ica.dependence / comb(ica.sources.shape[1], 2):.3g}")}


def scattered(folder: Path) -> Iterator[Row]:
    """Each recording as it is, and with a tenth of its first channel replaced by that channel's median."""
    for name in ("eeg_8", "headband_1", "ecg_15_lead", "monitor_healthy", "inertial", "speech"):
        X = read(folder, name).data
        Y = X.copy()
        Y[np.random.default_rng(SEED).random(len(X)) < 0.1, 0] = np.median(X[:, 0])
        own = [fault.confidence for fault in find_scattered(Y, Y) if fault.channels == (0,)]
        yield {
            "file": name,
            "point_masses": sum(len(point_masses(x)) for x in X.T),
            "false_alarms": sum(fault.confidence >= 0.5 for fault in find_scattered(X, X)),
            "confidence": round(max(own, default=0.0), 3),
        }


def main() -> None:
    folder, draws = start(__doc__, draws=10)
    results = {
        "search": list(whole_search(folder)),
        "leads": lead_equations(folder),
        "spikes": {"edges": [EDGES[0], EDGES[-1], len(EDGES)], "rows": list(spikes(folder))},
        "proposers": list(proposers(folder, draws)),
        "dependence": list(dependences(folder)),
        "scattered": list(scattered(folder)),
    }
    print(*results.items(), sep="\n")
    write_results("thin_sets", {"seed": SEED, "draws": draws, **results})


if __name__ == "__main__":
    main()
