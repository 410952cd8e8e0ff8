"""Real EEG with injected electrode faults, prepared in the ways that the benchmarks share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from mixica import Finding
from mixica._base.types import Bools, Floats

mne.set_log_level("ERROR")

MICROVOLT = 1e-6
RECORDINGS = {"eeg_motor_64.edf": 120, "eeg_arithmetic.edf": 60}  # seconds used; the second ends in padding
UNSEEN = {"rest_04.edf": 120, "eeg_arithmetic.edf": 60}  # for finding faults: the weights saw neither
PREPARATIONS = ("as recorded", "1–40 Hz", "1–40 Hz, average reference")
SLOT = 10  # seconds, each of which holds one span
# Dropout and bridge: the noise left, in µV. Rail: its level, in µV. Loose: the added noise, in units of
# the channel's standard deviation. Gain: the factor.
SIZES = {"dropout": 0.5, "rail": 1000.0, "frozen": 0.0, "bridge": 0.5, "loose": 3.0, "gain": 4.0}


def read_eeg(folder: Path, name: str) -> mne.io.BaseRaw:
    """The scalp channels of a recording, with their standard positions."""
    if (path := next(folder.glob(f"*/{name}"), None)) is None:
        raise SystemExit(f"Expected the recording {name} in a folder under {folder}.")
    raw = mne.io.read_raw_edf(path, preload=True).set_annotations(None)
    montage = mne.channels.make_standard_montage("standard_1005")
    known = {site.lower(): site for site in montage.ch_names}
    sites = {channel: known.get(channel.removeprefix("EEG ").strip(".").lower()) for channel in raw.ch_names}
    scalp = {channel: site for channel, site in sites.items() if site}
    raw.pick(list(scalp)).rename_channels(scalp).set_montage(montage)
    return raw.crop(0, (RECORDINGS | UNSEEN)[name], include_tmax=False)


@dataclass(frozen=True)
class Injection:
    fault: str
    size: float
    channels: list[int]
    span: slice


def nearest(raw: mne.io.BaseRaw, channel: int) -> int:
    places = np.array([description["loc"][:3] for description in raw.info["chs"]])
    return int(np.argsort(np.linalg.norm(places - places[channel], axis=1))[1])


def place(
    raw: mne.io.BaseRaw,
    faults: Sequence[tuple[str, float, int]],  # kind, size and channel, for one slot after another
    seconds: tuple[float, float],  # the shortest and the longest span
    rng: np.random.Generator,
) -> list[Injection]:
    """A span at a random place in each slot, a second clear of its ends."""
    injections, rate = [], raw.info["sfreq"]
    for slot, (fault, size, channel) in enumerate(faults):
        length = rng.uniform(*seconds)
        first = round(rate * (slot * SLOT + rng.uniform(1, SLOT - 1 - length)))
        channels = [channel, nearest(raw, channel)] if fault == "bridge" else [channel]
        injections.append(Injection(fault, size, channels, slice(first, first + round(rate * length))))
    return injections


def n_slots(raw: mne.io.BaseRaw) -> int:
    return int(raw.n_times / raw.info["sfreq"] // SLOT)


def every_fault(raw: mne.io.BaseRaw, rng: np.random.Generator) -> list[Injection]:
    """Each kind of fault on a random channel of its own, in spans of 3 to 6 s that take turns."""
    faults = list(zip(SIZES, SIZES.values(), rng.permutation(len(raw.ch_names)).tolist(), strict=False))
    return place(raw, [faults[i % len(faults)] for i in rng.permutation(n_slots(raw))], (3, 6), rng)


def _noise(raw: mne.io.BaseRaw, n_channels: int, rng: np.random.Generator) -> Floats:
    """Of unit variance, and within the recording's own band: above it, any noise would be plain to see."""
    noise, rate = rng.normal(size=(n_channels, raw.n_times)), raw.info["sfreq"]
    if raw.info["lowpass"] < rate / 2:
        noise = mne.filter.filter_data(noise, rate, None, raw.info["lowpass"])
    return noise / noise.std()


def _faulty_readings(healthy: Floats, injection: Injection, noise: Floats) -> Floats:
    readings, noise = healthy[:, injection.span], injection.size * noise[:, injection.span]
    return {
        "dropout": noise * MICROVOLT,
        "rail": np.full_like(readings, injection.size * MICROVOLT),
        "frozen": readings[:, :1],
        "bridge": readings.mean(axis=0) + noise * MICROVOLT,
        "loose": readings + noise * healthy.std(),
        "gain": readings * injection.size,
    }[injection.fault]


def inject(raw: mne.io.BaseRaw, injections: Sequence[Injection], rng: np.random.Generator) -> mne.io.BaseRaw:
    """The recording with these faults, which pass through its converter as any reading does."""
    healthy, data = raw.get_data(), raw.get_data()
    for injection in injections:
        rows = healthy[injection.channels]
        levels = np.unique(rows[0])
        step = np.diff(levels).min()
        steps = np.round((_faulty_readings(rows, injection, _noise(raw, len(rows), rng)) - levels[0]) / step)
        data[injection.channels, injection.span] = levels[0] + step * steps
    return mne.io.RawArray(data, raw.info)


def prepare(raw: mne.io.BaseRaw, preparation: str) -> mne.io.BaseRaw:
    raw = raw.copy()
    if "1–40 Hz" in preparation:
        raw.filter(1, 40)
    return raw.set_eeg_reference("average") if "average" in preparation else raw


def touched(raw: mne.io.BaseRaw, injections: Sequence[Injection], margin: float = 0) -> Bools:
    """Channels × samples: the faulty readings, and those within `margin` seconds of them."""
    flags, extra = np.zeros((len(raw.ch_names), raw.n_times), dtype=bool), round(margin * raw.info["sfreq"])
    for injection in injections:
        flags[injection.channels, max(injection.span.start - extra, 0) : injection.span.stop + extra] = True
    return flags


def marked(rows: Iterable[Sequence[int]], shape: tuple[int, ...]) -> Bools:
    """Channels × samples, from rows of a channel, a first sample and the one after the last."""
    flags = np.zeros(shape, dtype=bool)
    for channel, first, last in rows:
        flags[channel, first:last] = True
    return flags


def named_by(findings: Iterable[Finding], shape: tuple[int, ...], nameless: bool) -> Bools:
    """Channels × samples: the readings that findings act on. `nameless` lays those that name none on all."""
    flags = np.zeros(shape, dtype=bool)
    for finding in findings:
        channels = list(finding.channels) or (slice(None) if nameless else [])
        for first, last in () if finding.harmless else finding.spans:
            flags[channels, first:last] = True
    return flags


def share_found(flags: Bools, injection: Injection, trim: int = 0) -> float:
    """Of the span less `trim` samples at each end. Either channel of a bridge will do."""
    inside = slice(injection.span.start + trim, injection.span.stop - trim)
    return float(flags[injection.channels, inside].any(axis=0).mean())
