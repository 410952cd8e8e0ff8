"""Faults that nobody injected: `diagnose` beside pyprep, autoreject and MNE's local outlier factor.

Only recordings that the detector's weights never saw are scored.
"""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np
from eeg_cases import marked, named_by
from eeg_detectors import LEAST_CORRELATION, by_sample, with_autoreject
from mne.io import BaseRaw
from pyprep import NoisyChannels
from reports import write_results
from running import start
from scipy.ndimage import maximum_filter1d

from mixica import Recording, diagnose, read_recording
from mixica._base.types import Bools
from mixica._training.training import agreement

EEG = "headband_loose", "headband_hum", "headband_wandering", "headband_5", "eeg_8", "headband_6"
OTHERS = "wind_mast", "monitor_motion", "magnetometer", "inertial"
CLINICAL = "rest_04", "task_07", "task_08"
MARGIN = 256  # samples beside a labelled edge, which are not judged


def _raw(recording: Recording) -> BaseRaw:
    info = mne.create_info(len(recording.channel_names), recording.sample_rate, "eeg")
    return mne.io.RawArray(1e-6 * np.asarray(recording.data, dtype=float).T, info)


def _throughout(raw: BaseRaw, names: list[str]) -> Bools:
    return np.repeat(np.isin(raw.ch_names, names)[:, None], raw.n_times, axis=1)


def _pyprep(raw: BaseRaw) -> dict[str, Bools]:
    noisy = NoisyChannels(raw, random_state=0)
    noisy.find_all_bads(ransac=False)  # which needs positions, and more channels than a headband has
    alone = noisy._extra_info["bad_by_correlation"]["max_correlations"].T < LEAST_CORRELATION
    return {"pyprep": _throughout(raw, noisy.get_bads()), "pyprep, windows": by_sample(alone, raw)}


def _lof(raw: BaseRaw) -> dict[str, Bools]:
    # Its default of 20 neighbours is more than these recordings have.
    bads = mne.preprocessing.find_bad_channels_lof(raw.copy().filter(1, None), len(raw.ch_names) // 2)
    return {"LOF": _throughout(raw, bads)}


def _autoreject(raw: BaseRaw) -> dict[str, Bools]:
    return {"autoreject": with_autoreject(raw, raw)["autoreject"].named}


def _scored(name: str, recording: Recording, truth: dict[str, Any], is_eeg: bool) -> dict[str, Any]:
    X = np.asarray(recording.data).T
    bad = truth["code"] == X if "code" in truth else marked(truth.get("faults", []), X.shape)
    unsure = bad | marked(truth.get("doubtful", []), X.shape)
    sound = ~(unsure if "code" in truth else maximum_filter1d(unsure, 2 * MARGIN + 1))
    flags = {"mixica": named_by(diagnose(recording), X.shape, nameless=False)}
    for tool in (_pyprep, _autoreject, _lof) if is_eeg else ():
        flags |= tool(_raw(recording))
    tools = {
        tool: {"found": float(own[bad].mean()) if bad.any() else None, "false": float(own[sound].mean())}
        for tool, own in flags.items()
    }
    return {"file": name, "shape": X.shape[::-1], "tools": tools}


def recordings(folder: Path) -> Iterator[dict[str, Any]]:
    truths = json.loads((folder / "wild" / "truth.json").read_text(encoding="utf-8"))
    for name in EEG:
        yield _scored(name, read_recording(folder / "wild" / f"{name}.npz"), truths[name], True)
    for name in CLINICAL:
        whole = read_recording(folder / "eeg" / f"{name}.edf")  # scalp channels, before the constant tail
        scalp = Recording(
            whole.data[:-1500, :19], whole.channel_names[:19], whole.sample_rate, whole.units[:19]
        )
        yield _scored(name, scalp, {}, True)
    for name in OTHERS:
        yield _scored(name, read_recording(folder / "wild" / f"{name}.npz"), truths[name], False)


def graded_leads(folder: Path, name: str, tool: Callable[[BaseRaw], dict[str, Bools]]) -> dict[str, float]:
    """A constant lead counts as named, and so do all the leads of a record that the tool refuses."""
    file = np.load(folder / "wild" / "ecg_graded_leads.npz")
    records, bad = file["X"][1::2], file["bad"][1::2]
    moving = np.ptp(records, axis=1) > 0
    named = ~moving
    for X, own in zip(records, named, strict=True):
        try:
            own |= tool(_raw(Recording(X, list(file["channels"]), 500.0)))[name].any(axis=1)
        except (ValueError, IndexError):
            own[:] = True
    return agreement(named, bad, moving)


def main() -> None:
    folder, _ = start(__doc__, draws=1)
    leads = {name: graded_leads(folder, name, tool) for name, tool in (("pyprep", _pyprep), ("LOF", _lof))}
    results = {"recordings": list(recordings(folder)), "leads": leads}
    write_results("natural_faults", results, ("mne", "pyprep", "autoreject"))


if __name__ == "__main__":
    main()
