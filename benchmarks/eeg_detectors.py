"""mixica, MNE, pyprep and autoreject, each set to say which readings of an EEG are bad.

A detector is given the recording, and the same one without injected faults, on which those that have no
threshold of their own may set one. It returns a verdict for each way of reading its results.
"""

from typing import NamedTuple

import mne
import numpy as np
from autoreject import compute_thresholds
from eeg_cases import named_by
from mne.io import BaseRaw
from mne.preprocessing import annotate_amplitude, compute_bridged_electrodes
from pyprep import NoisyChannels
from scipy.ndimage import maximum_filter1d
from scipy.stats import iqr

from mixica import diagnose
from mixica._base.types import Bools, Floats

WINDOW = 1.0  # seconds, for all that work in windows
SHORTEST_FLAT = 0.25  # seconds
MOST_DISTANCE = 16  # µV², MNE's default bound on a bridge
LEAST_CORRELATION, LEAST_RANSAC, RANSAC_WINDOW, MOST_DEVIATION = 0.4, 0.75, 5.0, 5.0  # pyprep's defaults


class Verdict(NamedTuple):
    """Both are channels × samples."""

    named: Bools  # what earns credit for finding a fault
    accused: Bools  # what counts as a false alarm where there is none


def _verdict(flags: Bools) -> Verdict:
    return Verdict(flags, flags)


def by_sample(windows: Bools, raw: BaseRaw, seconds: float = WINDOW) -> Bools:
    """From windows × channels. The last window stands for any samples after it."""
    window = np.arange(raw.n_times) // round(seconds * raw.info["sfreq"])
    return windows.T[:, np.minimum(window, len(windows) - 1)]


def with_mixica(raw: BaseRaw, _: BaseRaw) -> dict[str, Verdict]:
    findings, shape = diagnose(raw, progress=False), (len(raw.ch_names), raw.n_times)
    return {"mixica": Verdict(*(named_by(findings, shape, nameless) for nameless in (False, True)))}


def with_amplitude(raw: BaseRaw, untouched: BaseRaw) -> dict[str, Verdict]:
    rate, flags = raw.info["sfreq"], np.zeros((len(raw.ch_names), raw.n_times), dtype=bool)
    for channel, steps in enumerate(abs(np.diff(untouched.get_data()))):
        calmest = maximum_filter1d(steps, round(SHORTEST_FLAT * rate)).min()
        # Its annotations name no channel, so it is asked about one at a time. A peak is a single step,
        # and is credited with the window around it.
        for settings, reach in (
            ({"flat": 0.99 * calmest, "min_duration": SHORTEST_FLAT}, 0),
            ({"peak": 1.01 * steps.max(), "min_duration": 1 / rate}, WINDOW / 4),
        ):
            marks, _ = annotate_amplitude(raw, picks=[channel], bad_percent=100, **settings)
            for onset, duration in zip(marks.onset, marks.duration, strict=True):
                first, last = round((onset - reach) * rate), round((onset + duration + reach) * rate)
                flags[channel, max(first, 0) : last + 1] = True
    return {"annotate_amplitude": _verdict(flags)}


def _distances(raw: BaseRaw) -> Floats:
    return compute_bridged_electrodes(raw, epoch_duration=WINDOW)[1]


def with_bridges(raw: BaseRaw, untouched: BaseRaw) -> dict[str, Verdict]:
    # Its own verdict is on the whole recording, and needs a bridge in half of the windows.
    close = _distances(raw) < np.minimum(_distances(untouched).min(axis=0), MOST_DISTANCE)
    return {"compute_bridged_electrodes": _verdict(by_sample(close.any(axis=1) | close.any(axis=2), raw))}


def with_pyprep(raw: BaseRaw, _: BaseRaw) -> dict[str, Verdict]:
    noisy = NoisyChannels(raw, do_detrend=raw.info["highpass"] < 1, random_state=0)
    noisy.find_all_bads()
    whole = np.repeat(np.isin(raw.ch_names, noisy.get_bads())[:, None], raw.n_times, axis=1)
    details = noisy._extra_info  # the only place where it keeps its windows
    alone = details["bad_by_correlation"]["max_correlations"].T < LEAST_CORRELATION  # dropouts count as 0
    unpredicted = details["bad_by_ransac"]["ransac_correlations"] < LEAST_RANSAC
    windows = by_sample(alone, raw) | by_sample(unpredicted, raw, RANSAC_WINDOW)
    # Its test of a whole channel's amplitude against the others', made in each window.
    amplitudes = details["bad_by_deviation"]["channel_amplitudes"]
    deviations = abs(amplitudes - np.median(amplitudes, axis=1, keepdims=True))
    deviant = deviations > MOST_DEVIATION * iqr(amplitudes, axis=1, scale="normal", keepdims=True)
    return {
        "pyprep, whole channels": _verdict(whole),
        "pyprep, windows": _verdict(windows),
        "pyprep, with amplitudes": _verdict(windows | by_sample(deviant, raw)),
    }


def with_autoreject(raw: BaseRaw, _: BaseRaw) -> dict[str, Verdict]:
    high_passed = raw if raw.info["highpass"] >= 1 else raw.copy().filter(1, None)
    epochs = mne.make_fixed_length_epochs(high_passed, WINDOW, preload=True)
    # AutoReject marks the readings that exceed these thresholds; the rest of its fit decides how to mend.
    thresholds = compute_thresholds(
        epochs, augment=raw.get_montage() is not None, random_state=0, verbose=False
    )
    bad = np.ptp(epochs.get_data(), axis=2) > [thresholds[name] for name in raw.ch_names]
    return {"autoreject": _verdict(by_sample(bad, raw))}


DETECTORS = (with_mixica, with_amplitude, with_bridges, with_pyprep, with_autoreject)
