"""`ChristoffelDetector` against ecf, IsolationForest and LocalOutlierFactor, on scikit-learn's data."""

from collections import defaultdict
from collections.abc import Iterator
from time import process_time
from typing import Any

import numpy as np
from ecf import EmpiricalChristoffelFunction
from reports import write_results
from sklearn import datasets
from sklearn.decomposition import PCA
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import LocalOutlierFactor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from mixica import ChristoffelDetector

CONTAMINATION = 0.1
OUTLIER_SHARE = 0.05
DRAWS = 20  # for each data set, shared evenly among its classes and rounded up
LARGEST = 1500  # samples of each kind in a draw
COMPONENTS = 4  # what ecf reduces to by itself


def cases() -> Iterator[tuple[str, list[tuple[np.ndarray, np.ndarray]]]]:
    """Each data set, as pairs of normal samples and outliers."""
    for name in ("iris", "wine", "breast_cancer", "digits"):
        X, y = getattr(datasets, f"load_{name}")(return_X_y=True)
        yield name.replace("_", " "), [(X[y == label], X[y != label]) for label in np.unique(y)]
    china, flower = (image.reshape(-1, 3).astype(float) for image in datasets.load_sample_images().images)
    yield "pixels", [(china, flower), (flower, china)]
    moons = datasets.make_moons(20_000, noise=0.05, random_state=0)[0]
    yield "moons", [(moons, np.random.default_rng(0).uniform([-2, -1.5], [3, 2], (20_000, 2)))]


def detectors(seed: int, novelty: bool) -> dict[str, Any]:
    return {
        "ChristoffelDetector": ChristoffelDetector(contamination=CONTAMINATION, novelty=novelty),
        # The same ranking; only the threshold, and so the false alarms, differ.
        "novelty=False": ChristoffelDetector(contamination=CONTAMINATION),
        "ecf": EmpiricalChristoffelFunction(contamination=CONTAMINATION),
        "IsolationForest": IsolationForest(contamination=CONTAMINATION, random_state=seed),
        "LocalOutlierFactor": LocalOutlierFactor(contamination=CONTAMINATION, novelty=novelty),
    }


def strangeness(detector: Any, X: np.ndarray) -> np.ndarray:
    """High for an outlier. ecf has that sign already, and LOF keeps its training samples' values apart."""
    if isinstance(detector, EmpiricalChristoffelFunction):
        return detector.decision_function(X)
    if isinstance(detector, LocalOutlierFactor) and not detector.novelty:
        return -detector.negative_outlier_factor_
    return -detector.decision_function(X)


def split(normal: np.ndarray, outliers: np.ndarray, novelty: bool) -> tuple[np.ndarray, ...]:
    """The samples to fit, those to rank, and which of the latter are outliers."""
    if novelty:
        train, normal = np.split(normal, [2 * len(normal) // 3])
    else:
        outliers = outliers[: round(len(normal) * OUTLIER_SHARE / (1 - OUTLIER_SHARE))]
        train = np.r_[normal, outliers]
    return train, np.r_[normal, outliers], np.repeat([False, True], [len(normal), len(outliers)])


def measure(pairs: list[tuple[np.ndarray, np.ndarray]], reduced: bool, novelty: bool) -> dict[str, Any]:
    found: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    sizes, degrees = [], []
    for seed, pair in enumerate(pairs * -(-DRAWS // len(pairs))):
        rng = np.random.default_rng(seed)
        normal, outliers = (rng.choice(X, min(len(X), LARGEST), replace=False) for X in pair)
        train, test, is_outlier = split(normal, outliers, novelty)
        prepare = make_pipeline(StandardScaler(), PCA(COMPONENTS, svd_solver="full") if reduced else None)
        train, test = prepare.fit(train).transform(train), prepare.transform(test)
        contenders = detectors(seed, novelty)
        for name, detector in contenders.items():
            start = process_time()
            values = strangeness(detector.fit(train), test)
            found[name]["milliseconds"].append(1000 * (process_time() - start))
            found[name]["auc"].append(roc_auc_score(is_outlier, values))
            if novelty:
                found[name]["false_alarms"].append(np.mean(detector.predict(test[~is_outlier]) == -1))
        sizes.append(len(train))
        degrees.append(contenders["ChristoffelDetector"].degree_)
    return {
        "channels": train.shape[1],
        "samples": [min(sizes), max(sizes)],
        "degree": [min(degrees), max(degrees)],
        "draws": len(sizes),
        "detectors": {name: summary(figures) for name, figures in found.items()},
    }


def summary(figures: dict[str, list[float]]) -> dict[str, float]:
    means = {name: np.mean(values) for name, values in figures.items()}
    means["auc_error"] = np.std(figures["auc"], ddof=1) / len(figures["auc"]) ** 0.5
    return {name: round(float(value), 4) for name, value in means.items()}


def main() -> None:
    rows = []
    for name, pairs in cases():
        for reduced in (False, True) if pairs[0][0].shape[1] > COMPONENTS else (False,):
            for novelty in (True, False):
                case = {"data": name + ", PCA" * reduced, "training": "clean" if novelty else "contaminated"}
                rows.append(case | measure(pairs, reduced, novelty))
                print(case, {name: row["auc"] for name, row in rows[-1]["detectors"].items()}, flush=True)
    write_results("outliers", {"contamination": CONTAMINATION, "rows": rows}, ("ecf",))


if __name__ == "__main__":
    main()
