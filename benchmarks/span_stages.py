"""Each stage of the search in time on real recordings, for the chapters that derive it.

Only summaries are stored, and none of the readings.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
from audio_cases import clips
from reports import write_results
from running import SEED, start
from scipy.special import logit

from mixica import Recording, diagnose, read_recording
from mixica._base.spans import extent
from mixica._base.types import Floats
from mixica._search.spans.detector import peers_by
from mixica._search.spans.exact import exact_faults, hidden
from mixica._search.spans.moments import WINDOW, Signals, bands, block_means, local_moments, prepared
from mixica._search.spans.relations import candidates
from mixica._search.spans.statistics import Statistics, describe, log
from mixica._search.spans.verdict import shipped
from mixica._training.examples import examples, stacked
from mixica._training.library import read_library

POINTS = 160  # of a curve over a whole recording
SERIES = "power", "prediction", "agreement", "lead in power", "size among peers"
TRAITS = "size among peers, scale 4", "best correlation, scale 4"


def stored(values: Floats) -> Any:
    return np.round(np.asarray(values, dtype=float), 2).tolist()


def curve(values: Floats) -> Any:
    return stored(block_means(values, max(values.shape[-1] // POINTS, 1)))


def described(recording: Recording) -> tuple[Signals, Statistics]:
    X = np.array(recording.data.T, dtype=float)
    signals = prepared(hidden(X, exact_faults(X)))
    return signals, describe(signals, peers_by(recording.units or [""] * len(X)))


def headband(recording: Recording, truth: dict[str, Any]) -> dict[str, Any]:
    (signals, statistics), rate = described(recording), recording.sample_rate or 1
    moments = local_moments(bands(signals.X)[2], signals.seen)
    columns = [statistics.names.index(f"{name}, scale 4") for name in SERIES]
    faulty = shipped().windows.of_windows(statistics)[..., 1:].sum(axis=-1)
    return {
        "channels": list(recording.channel_names),
        "seconds": round(len(recording.data) / rate, 1),
        "labelled": [[channel, first / rate, last / rate] for channel, first, last in truth["faults"]],
        "power": curve(log(moments.power)),
        "predicted": curve(log(moments.predicted)),
        "series": {name: curve(statistics.local[..., k]) for name, k in zip(SERIES, columns, strict=True)},
        "probability": curve(faulty),
    }


def pulse(recording: Recording, truth: dict[str, Any]) -> dict[str, Any]:
    "The windows around the first labelled fault."
    (signals, statistics), (channel, first, last) = described(recording), truth["faults"][0]
    size, rate = WINDOW * signals.scale, recording.sample_rate or 1
    shown = np.arange(first // size - 60, last // size + 60)
    faulty = shipped().windows.of_windows(statistics)[channel, shown, 1:].sum(axis=-1)
    return {
        "seconds": stored((shown + 0.5) * size / rate),
        "labelled": [first / rate, last / rate],
        "log-odds": stored(logit(faulty.astype(float).clip(1e-7, 1 - 1e-7))),
    }


def exact(recording: Recording) -> list[list[Any]]:
    faults = exact_faults(np.array(recording.data.T, dtype=float))
    return [[recording.channel_names[f.channels[0]], f.kind, len(f.spans), extent(f.spans)] for f in faults]


def medians(overall: Floats, names: list[str]) -> Any:
    "A channel's summary starts with three quantiles of each series."
    return stored(overall[:, [3 * names.index(name) + 1 for name in TRAITS]])


def among_simulated(folder: Path, recordings: dict[str, Recording]) -> dict[str, Any]:
    library = read_library(folder)
    simulated = stacked([examples(seed, library)[0] for seed in range(400)])
    real = {name: described(recording)[1] for name, recording in recordings.items()}
    names = next(iter(real.values())).names
    return {
        "sound": medians(simulated.overall[simulated.labels == 0][::4], names),
        "faulty": medians(simulated.overall[simulated.labels > 0], names),
        "real": {name: medians(statistics.overall, names) for name, statistics in real.items()},
    }


def speakers(folder: Path) -> dict[str, Any]:
    "The second speaker is replaced by the first for a while."
    rng, S = np.random.default_rng(SEED), clips(folder)[:12_000]
    locks = [[2000, 2800], [6000, 6800], [9500, 10_300]]
    for first, last in locks:
        S[first:last, 1] = S[first:last, 0]
    X = S @ rng.normal(size=(3, 3))
    signals = prepared((X + 0.02 * X.std() * rng.normal(size=X.shape)).T)
    found = [
        {"power": stored(power), "probability": stored(shipped().relations.of_windows(statistics)[0, :, 1])}
        for _, power, statistics in candidates(signals, signals.seen)[0]
    ]
    return {"locks": locks, "size": WINDOW * signals.scale, "candidates": found}


def main() -> None:
    folder, _ = start(__doc__, 1)
    truths = json.loads((folder / "wild" / "truth.json").read_text(encoding="utf-8"))
    names = "headband_loose", "headband_hum", "headband_wandering", "headband_5", "monitor_motion"
    wild = {name: read_recording(folder / "wild" / f"{name}.npz") for name in names}
    others = "wild/magnetometer", "recordings/monitor_leads_off", "recordings/icu_signals"
    results = {
        "loose": headband(wild["headband_loose"], truths["headband_loose"]),
        "wandering": headband(wild["headband_wandering"], truths["headband_wandering"]),
        "pulse": pulse(wild["monitor_motion"], truths["monitor_motion"]),
        "exact": {Path(name).name: exact(read_recording(folder / f"{name}.npz")) for name in others},
        "simulated": among_simulated(folder, {name: wild[name] for name in names[:4]}),
        "findings": {
            name: [[str(f), round(f.confidence, 2)] for f in diagnose(r)] for name, r in wild.items()
        },
        "speakers": speakers(folder),
    }
    write_results("span_stages", results)


if __name__ == "__main__":
    main()
