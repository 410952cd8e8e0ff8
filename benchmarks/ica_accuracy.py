"""The accuracy of every ICA solver on simulated sources, and on real audio if a folder of it is given.

Usage: python benchmarks/ica_accuracy.py [AUDIO_FOLDER]
The folder holds mono WAV files of one length: three named speech_*.wav and three of music.
Writes nbs/5_evidence/results/ica.json, which nbs/3_ica/12_solvers.ipynb displays. Takes about three minutes.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from reports import read_results, write_results
from scipy.io import wavfile
from scipy.signal import lfilter
from sklearn.exceptions import ConvergenceWarning

from mixica._base.whitening import whiten
from mixica.ica import adaptive, auto, com2, fastica, jade, sobi, time_frequency
from mixica.metrics import sir

SOLVERS = (com2, jade, fastica, adaptive, sobi, time_frequency, auto)
SEED, DRAWS, AUDIO_DRAWS = 2024, 40, 10
LAWS = {
    "uniform": lambda rng, T: rng.uniform(-1, 1, T),
    "triangular": lambda rng, T: rng.triangular(-1, 0, 1, T),
    "two modes": lambda rng, T: rng.choice([-2, 2], T) + rng.normal(size=T),
    "Laplace": lambda rng, T: rng.laplace(size=T),
    "Student, 5 d.f.": lambda rng, T: rng.standard_t(5, T),
    "exponential": lambda rng, T: rng.exponential(size=T),
    "gamma, shape 8": lambda rng, T: rng.gamma(8, size=T),
    "Gaussian": lambda rng, T: rng.normal(size=T),
}
CASES = {name: [name] * 4 for name in LAWS if name != "Gaussian"}
CASES["uniform, Laplace, exponential, Gaussian"] = ["uniform", "Laplace", "exponential", "Gaussian"]
POLES = (0.9, 0.6, 0.2, -0.5)  # of the filters that give four sources different spectra


def decibels(S, rng, keep=lambda X: slice(None)):
    """Each solver's signal-to-interference ratio on one random mixture of the sources."""
    A = rng.normal(size=(S.shape[1],) * 2)
    X = (S - S.mean(axis=0)) / S.std(axis=0) @ A.T
    times = np.arange(len(X))[keep(X)]
    white = whiten(X[times])
    Z = white.apply(X[times])
    found = (solver(Z, times=times) if solver in SOLVERS[-3:] else solver(Z) for solver in SOLVERS)
    return [sir(W @ white.matrix, A) for W in found]


def summary(draws, **labels):
    """The means, and by how much `auto` leads the best fixed contrast on the same draws."""
    draws = np.array(draws)
    means = draws.mean(axis=0)
    lead = draws[:, -1] - draws[:, means[:3].argmax()]
    row = labels | {solver.__name__: round(mean, 2) for solver, mean in zip(SOLVERS, means, strict=True)}
    row |= {"lead": round(lead.mean(), 2), "error": round(lead.std(ddof=1) / len(lead) ** 0.5, 2)}
    print(*row.values(), sep="\t", flush=True)
    return row


def simulated(rng):
    for T in (200, 2000):
        for case, laws in CASES.items():
            sources = (np.column_stack([LAWS[law](rng, T) for law in laws]) for _ in range(DRAWS))
            yield summary([decibels(S, rng) for S in sources], sources=case, samples=T)
    for T in (200, 2000):
        for law in ("Gaussian", "Laplace"):
            sources = (
                np.column_stack([lfilter([1], [1, -pole], LAWS[law](rng, T)) for pole in POLES])
                for _ in range(DRAWS)
            )
            yield summary([decibels(S, rng) for S in sources], sources=f"{law}, filtered", samples=T)


def audio(folder, rng):
    files = sorted(folder.glob("*.wav"))
    speech = [file for file in files if file.name.startswith("speech_")]
    selections = {
        "all": lambda X: slice(None),
        "70%, in blocks": lambda X: np.repeat(rng.random(len(X) // 200 + 1) < 0.7, 200)[: len(X)],
        "inside a box": lambda X: (abs(X) < np.quantile(abs(X), 0.9, axis=0)).all(axis=1),
    }
    for case, chosen in {"speech": speech, "music": [file for file in files if file not in speech]}.items():
        clips = [wavfile.read(file)[1].astype(float) for file in chosen]
        for name, keep in selections.items():
            # The solvers ignore the mixing, so only a new alignment of the clips makes a new problem.
            sources = (
                np.column_stack([np.roll(clip, rng.integers(len(clip)))[::8] for clip in clips])
                for _ in range(AUDIO_DRAWS)
            )
            yield summary([decibels(S, rng, keep) for S in sources], sources=case, samples=name)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("audio", nargs="?", type=Path, help="without it, the stored audio rows are kept")
    folder = parser.parse_args().audio
    if folder and len(list(folder.glob("*.wav"))) != 6:
        parser.error(f"{folder} should hold six WAV files")
    results = {name: part for name, part in read_results("ica").items() if name == "audio"}
    # A solver that stops early is judged by what it returns.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        if folder:
            rows = list(audio(folder, np.random.default_rng(SEED)))
            results["audio"] = {"seed": SEED, "draws": AUDIO_DRAWS, "rows": rows}
        rows = list(simulated(np.random.default_rng(SEED)))
        results["simulated"] = {"seed": SEED, "draws": DRAWS, "rows": rows}
    write_results("ica", results)


if __name__ == "__main__":
    main()
