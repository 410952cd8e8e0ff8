"""The components of real EEG: MixICA() beside Picard, FastICA, SOBI and AMICA.

Writes nbs/5_evidence/results/components.json, which nbs/5_evidence/6_benchmarks.ipynb displays.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np
from jamica import Amica, AmicaConfig
from jamica.backend import HAS_JAX
from picard import picard
from reports import write_results
from running import SEED, cpu_timed, start
from scipy.optimize import linear_sum_assignment
from scipy.stats import differential_entropy, ortho_group
from sklearn.decomposition import FastICA

from mixica import MixICA
from mixica._base.types import Floats
from mixica.ica import sobi
from mixica.metrics import sir

RATE, SECONDS, AMICA_ITERATIONS = 128, 120, 300
RECURS, DIPOLAR, KNOWN_SOURCES = 0.8, 0.1, 16
MAPPED, MAPS = "rest_04", 8


def with_picard(Z: Floats) -> Floats:
    whitening, unmixing, _ = picard(Z.T, ortho=False, extended=True, random_state=0)
    return np.asarray(unmixing @ whitening)


def with_amica(Z: Floats) -> Floats:
    model = Amica(AmicaConfig(max_iter=AMICA_ITERATIONS, do_reject=True), random_state=0).fit(Z.T)
    return np.asarray(model.unmixing_matrix_sensor_)


def with_sobi(Z: Floats) -> Floats:
    whitener = np.linalg.inv(np.linalg.cholesky(np.cov(Z.T)))
    return np.asarray(sobi((Z - Z.mean(axis=0)) @ whitener.T) @ whitener)


METHODS: dict[str, Callable[[Floats], Floats]] = {
    "FastICA": lambda Z: FastICA(random_state=0).fit(Z).components_,
    "Picard": with_picard,
    "AMICA": with_amica,
    "SOBI": with_sobi,
    "MixICA()": lambda Z: MixICA(progress=False).fit(Z).components_,
}


def opened(path: Path) -> Any:
    """Up to two minutes above 1 Hz, without the constant tail that some files have."""
    raw = mne.io.read_raw_edf(path, preload=True).rename_channels(lambda name: name.strip(".").split()[-1])
    return raw.crop(0, min(SECONDS, raw.times[-1] - 3)).resample(RATE).filter(1, None)


def recordings(folder: Path) -> Iterator[tuple[str, Any]]:
    for path in [folder / "recordings" / "eeg_motor_64.edf", *sorted((folder / "eeg").glob("*.edf"))]:
        raw = opened(path)
        raw.pick(range(64 if len(raw.ch_names) >= 64 else 19))
        yield path.stem, raw.set_montage("standard_1005", match_case=False)


def mixing(n: int, rng: np.random.Generator) -> Floats:
    """A random matrix of condition number 4."""
    return np.asarray(ortho_group.rvs(n, 1, rng) * np.geomspace(1, 0.25, n) @ ortho_group.rvs(n, 1, rng))


def matched(first: Floats, second: Floats) -> Floats:
    correlations = abs(np.corrcoef(first.T, second.T)[: first.shape[1], first.shape[1] :])
    return np.asarray(correlations[linear_sum_assignment(-correlations)])


def information_removed(W: Floats, Z: Floats) -> float | None:
    """The mutual information that W takes from the columns of Z, in bits a sample; None if it drops some."""
    if len(W) < Z.shape[1]:
        return None
    nats = differential_entropy(Z).sum() - differential_entropy(Z @ W.T).sum() + np.linalg.slogdet(W)[1]
    return round(float(nats / np.log(2)), 2)


def dipole_fields(info: Any) -> Floats:
    """Places × electrodes × 3: bases of the average-referenced maps of a dipole in a spherical head."""
    head = mne.make_sphere_model("auto", "auto", info)
    grid = mne.setup_volume_source_space(sphere=head, pos=6.0, mindist=2.0)
    fields = mne.make_forward_solution(info, None, grid, head, meg=False)["sol"]["data"]
    return np.asarray(
        np.linalg.qr((fields - fields.mean(axis=0)).reshape(len(fields), -1, 3).swapaxes(0, 1))[0]
    )


def residual_variances(maps: Floats, fields: Floats) -> Floats:
    """The share of each map, a column, that its best dipole leaves."""
    maps = maps - maps.mean(axis=0)
    return np.asarray(1 - ((fields.mT @ maps) ** 2).sum(axis=1).max(axis=0) / (maps**2).sum(axis=0))


def on_halves(raw: Any, rng: np.random.Generator) -> tuple[int, dict[str, Any], dict[str, Floats]]:
    """The rank, each method's figures, and its maps of the first half, strongest first."""
    X, fields = 1e6 * raw.get_data().T, dipole_fields(raw.info)
    # The peers cannot count components, so all get the principal components that hold more than rounding.
    rank = MixICA(classifier=None, ica=lambda Z: np.eye(Z.shape[1]), ordered=True).fit(X).n_components_
    axes = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)[2][:rank].T
    Z, half, figures, maps = X @ axes, len(X) // 2, {}, {}
    turn = mixing(rank, rng)  # so that nothing recurs by a common starting point
    for name, method in METHODS.items():
        seconds, W = cpu_timed(method, Z[:half])
        correlations = matched(Z @ W.T, Z @ (method(Z[half:] @ turn.T) @ turn).T)
        found = axes @ np.linalg.pinv(W) * (Z[:half] @ W.T).std(axis=0)
        maps[name], left = found[:, np.argsort(-(found**2).sum(axis=0))], residual_variances(found, fields)
        figures[name] = {
            "recur": int(np.sum(correlations > RECURS)),
            "information": information_removed(W, Z[half:]),
            "dipolar": int(np.sum(left < DIPOLAR)),
            "residual": round(float(np.median(left)), 3),
            "seconds": round(seconds, 2),
        }
    return rank, figures, maps


def known_sources(X: Floats, rng: np.random.Generator) -> list[float]:
    """Channels shifted apart in time are independent, and are mixed again."""
    channels = rng.choice(X.shape[1], KNOWN_SOURCES, replace=False)
    S, A = (
        np.column_stack([np.roll(X[:, c], rng.integers(len(X))) for c in channels]),
        mixing(KNOWN_SOURCES, rng),
    )
    return [sir(method(S / S.std(axis=0) @ A.T), A) for method in METHODS.values()]


def added_artefacts(X: Floats, artefacts: Floats, rng: np.random.Generator) -> list[Floats]:
    """The correlation of the best component with another person's blinks, and with a heartbeat."""
    S = artefacts[: len(X)] / artefacts[: len(X)].std(axis=0)
    Y = X / X.std() + S * [1, 0.3] @ rng.normal(size=(2, X.shape[1]))
    Y = Y @ np.linalg.svd(Y, full_matrices=False)[2][: np.linalg.matrix_rank(Y, rtol=1e-3)].T
    return [matched(S, Y @ method(Y).T).round(3) for method in METHODS.values()]


def main() -> None:
    folder, draws = start(__doc__, draws=2)
    mne.set_log_level("error")
    blinks = opened(folder / "recordings" / "eeg_motor_64.edf").filter(None, 8).get_data("Fp1")[0]
    artefacts = np.c_[
        blinks[: 60 * RATE], opened(folder / "eeg" / "rest_01.edf").get_data("ECG")[0, : 60 * RATE]
    ]
    rows, shown = [], {}
    for number, (name, raw) in enumerate(recordings(folder)):
        rng, X = np.random.default_rng([SEED, number]), raw.get_data().T
        rank, figures, maps = on_halves(raw, rng)
        ratios = np.mean([known_sources(X, rng) for _ in range(draws)], axis=0)
        for cells, ratio in zip(figures.values(), ratios, strict=True):
            cells["sir"] = round(ratio, 1)
        if name not in ("eeg_motor_64", "rest_01"):  # which the artefacts come from
            for cells, found in zip(
                figures.values(), added_artefacts(X[: 60 * RATE], artefacts, rng), strict=True
            ):
                cells["blinks"], cells["heartbeat"] = found.tolist()
        rows.append(
            {"file": name, "channels": X.shape[1], "samples": len(X), "rank": rank, "methods": figures}
        )
        print(rows[-1], flush=True)
        if name == MAPPED:
            strongest = {
                one: (found / abs(found).max(axis=0)).T[:MAPS].round(2).tolist()
                for one, found in maps.items()
            }
            shown = {"file": name, "channels": raw.ch_names, "methods": strongest}
    amica = {"back_end": "JAX" if HAS_JAX else "NumPy", "iterations": AMICA_ITERATIONS}
    results = {"seed": SEED, "draws": draws, "amica": amica, "recordings": rows, "maps": shown}
    write_results("components", results, ("python-picard", "jamica", "mne"))


if __name__ == "__main__":
    main()
