"""Whether ICLabel works on mixica's components through to_ica, and what it needs.

Writes nbs/5_evidence/results/iclabel.json, which nbs/1_use/3_explore.ipynb displays.
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne_icalabel import label_components
from reports import write_results

from mixica import MixICA
from mixica._review.analysis import Analysis
from mixica._review.opening import open_recording
from mixica.mne_bridge import to_ica

N_COMPONENTS, SURE = 15, 0.8


def recordings(folder: Path) -> Iterator[Any]:
    """Up to two minutes of each, with standard positions, at 250 Hz or less."""
    for path in [folder / "recordings" / "eeg_motor_64.edf", *sorted((folder / "eeg").glob("rest_*.edf"))]:
        raw = mne.io.read_raw_edf(path, preload=True)
        raw.rename_channels(lambda name: name.strip(".").split()[-1])
        raw.pick(range(64 if len(raw.ch_names) >= 64 else 19)).crop(0, 120)
        raw.set_montage("standard_1005", match_case=False)
        yield raw.resample(250) if raw.info["sfreq"] > 250 else raw


def fitted(raw: Any) -> MixICA:
    """On every sample, as infomax is."""
    return MixICA(N_COMPONENTS, highpass=1.0, progress=False).fit(raw, findings=[])


def filtered(raw: Any) -> Any:
    return raw.copy().filter(1, 100 if raw.info["sfreq"] > 200 else None)


def labels(raw: Any, ica: Any) -> list[tuple[str, float]]:
    found = label_components(raw, ica, "iclabel")
    return list(zip(found["labels"], found["y_pred_proba"].tolist(), strict=True))


def on_cards(raw: Any, model: MixICA) -> list[Any]:
    analysis = Analysis(open_recording(raw), model)
    return [analysis.label(k) for k in range(model.n_components_)]


def measure(raw: Any) -> dict[str, list[Any]]:
    """Labels under each condition. Those that are compared are of one decomposition."""
    average = raw.copy().set_eeg_reference("average")
    model, own = (fitted(one) for one in (average, raw))
    infomax = mne.preprocessing.ICA(
        N_COMPONENTS, method="infomax", fit_params={"extended": True}, random_state=0
    )
    return {
        "intended": labels(filtered(average), to_ica(model, average)),
        "unfiltered": labels(average, to_ica(model, average)),
        "cards": on_cards(average, model),
        "own reference": labels(filtered(raw), to_ica(own, raw)),
        "own reference, cards": on_cards(raw, own),
        "infomax": labels(filtered(average), infomax.fit(filtered(average))),
    }


def agreement(right: list[Any], other: list[Any]) -> dict[str, int]:
    same = np.array([a[0] == b[0] for a, b in zip(right, other, strict=True)])
    sure = np.array([probability >= SURE for _, probability in right])
    return {"same": int(same.sum()), "sure": int(sure.sum()), "same_of_sure": int(same[sure].sum())}


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    each = [measure(raw) for raw in recordings(Path(sys.argv[1]))]
    found = {name: [label for one in each for label in one[name]] for name in each[0]}
    results = {
        "recordings": len(each),
        "components": len(found["intended"]),
        "sure": {name: sum(p >= SURE for _, p in found[name]) for name in ("intended", "infomax")},
        "unfiltered": agreement(found["intended"], found["unfiltered"]),
        "own reference": agreement(found["own reference, cards"], found["own reference"]),
        "cards": agreement(found["intended"], found["cards"]),
    }
    print(results)
    write_results("iclabel", results, ("mne", "mne-icalabel"))
