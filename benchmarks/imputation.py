"""Each step of the repair, and ICA with gaps, on real recordings. Only summaries are stored, and no samples.

Writes nbs/5_evidence/results/imputation.json, which the chapters in nbs/4_faults display.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from audio_cases import clips
from eeg_cases import read_eeg
from reports import write_results
from running import SEED, start
from scipy.optimize import linear_sum_assignment
from thin_sets import read

from mixica import MixICA
from mixica._base.types import Floats
from mixica.estimator._autoregression import fit_filters, innovations, jointly_diagonalised
from mixica.estimator._conditional import Table, conditional
from mixica.estimator._gap_model import fit_gap_model
from mixica.estimator._mask import MISSING

Row = dict[str, Any]
ORDER, WINDOW = 16, 64
LENGTHS = (1, 2, 4, 8, 16, 32, 64, 128, 256)  # of the gaps, in samples
APART = 200  # sound samples between gaps
SITES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"  # the 10-20 system
RAIL, RAILED = 8, 100  # its level in standard deviations, and its length in samples
SHORT_BY = (0, 1, 2, 4, 8, 16)  # samples at each end of a span
LOST, GAP, LOST_DRAWS = (0.02, 0.05, 0.1, 0.15), 256, 4  # shares of each channel; samples in a gap


def standardised(X: Floats) -> Floats:
    return np.asarray((X - X.mean(axis=0)) / X.std(axis=0))


def rms(values: Floats) -> float:
    return round(float(np.sqrt(np.mean(values**2))), 4)


def predictability(name: str, Z: Floats) -> Row:
    """The share of the variance that each order leaves in held-out rows, and the nonstationarity."""
    learnt, held_out = np.array_split(Z, 2)
    filters, age = fit_filters(learnt, np.arange(ORDER, len(learnt)), ORDER), np.arange(len(held_out))
    left = [
        np.mean((innovations(F, held_out, age) @ np.linalg.inv(F[-1, 0]))[ORDER:] ** 2)
        for F in (filters[: order + 1] for order in range(len(filters)))
    ]
    nonstationarity = jointly_diagonalised(filters, innovations(filters, held_out, age)[ORDER:], WINDOW)[1]
    return {
        "name": name,
        "left": np.round(left / left[0], 5).tolist(),
        "nonstationarity": round(nonstationarity, 2),
    }


def gap_lengths(Z: Floats, every_channel: bool) -> Iterator[Row]:
    """The filters come from the first half. The gaps are cut in the second, on each channel in turn."""
    learnt, truth = np.array_split(Z, 2)
    filters = fit_filters(learnt, np.arange(ORDER, len(learnt)), ORDER)
    for length in LENGTHS:
        states = np.zeros(truth.shape, dtype=np.int8)
        for number, first in enumerate(range(APART, len(truth) - APART - length, APART + length)):
            states[first : first + length, slice(None) if every_channel else number % Z.shape[1]] = MISSING
        table, lost = Table(truth, states, np.arange(len(truth))), states == MISSING
        means, variances = conditional(filters, table)
        yield {
            "length": length,
            "error": rms((means - truth)[lost]),
            "claimed": rms(variances[lost] ** 0.5),
            "regression": rms((conditional(filters[:1], table)[0] - truth)[lost]),
        }


def short_spans(truth: Floats) -> Iterator[Row]:
    """One channel after another jumps to a rail, and the mask misses the ends of each fault."""
    for short in SHORT_BY:
        Z, states = truth.copy(), np.zeros(truth.shape, dtype=np.int8)
        for channel, first in enumerate(np.linspace(APART, len(Z) - APART - RAILED, Z.shape[1]).astype(int)):
            Z[first : first + RAILED, channel] = RAIL
            states[first + short : first + RAILED - short, channel] = MISSING
        table, lost = Table(Z, states, np.arange(len(Z))), states == MISSING
        model = fit_gap_model(table, WINDOW)
        estimates = {
            "conditional mean": conditional(model.filters, table)[0],
            "regression": conditional(model.filters[:1], table)[0],
            "with the safeguards": model.estimate(table, np.ones(Z.shape[1]))[0],
        }
        yield {"short_by": short, "errors": {name: rms((Y - truth)[lost]) for name, Y in estimates.items()}}


def components_kept(X: Floats) -> Iterator[Row]:
    """How well the components of the intact recording are found when every channel has gaps."""
    rng, plain = np.random.default_rng(SEED), partial(MixICA, classifier=None)
    intact, n = plain().fit_transform(X), X.shape[1]

    def agreement(model: MixICA) -> float:
        correlations = abs(np.corrcoef(intact.T, model.transform(X).T)[:n, n:])
        return float(correlations[linear_sum_assignment(correlations, maximize=True)].mean())

    for share in LOST:
        draws = []
        for _ in range(LOST_DRAWS):
            lost = (rng.random((len(X) // GAP + 1, n)) < share).repeat(GAP, axis=0)[: len(X)]
            whole = ~lost.any(axis=1)
            models = plain().fit(X, sample_weight=whole), plain().fit(np.where(lost, np.nan, X))
            draws.append([whole.mean(), *map(agreement, models)])
        means = np.mean(draws, axis=0).round(3).tolist()
        yield {"lost": share} | dict(zip(("whole", "dropped", "imputed"), means, strict=True))


def main() -> None:
    folder, _ = start(__doc__, draws=1)
    raw = read_eeg(folder, "eeg_motor_64.edf").pick(SITES.split())
    eeg, mixing = standardised(raw.get_data().T), np.random.default_rng(SEED).normal(size=(3, 3))
    kinds = {
        "EEG": eeg,
        "ECG and pulse": standardised(read(folder, "monitor_healthy").data),
        "speech": standardised(clips(folder) @ mixing),
    }
    results = {
        "rate": raw.info["sfreq"],
        "orders": [predictability(name, Z) for name, Z in kinds.items()],
        "gaps": {"one channel": list(gap_lengths(eeg, False)), "every channel": list(gap_lengths(eeg, True))},
        "edges": list(short_spans(eeg)),
        "components": list(components_kept(raw.filter(1, None).get_data().T)),
    }
    print(*results.items(), sep="\n")
    write_results("imputation", {"seed": SEED, **results})


if __name__ == "__main__":
    main()
