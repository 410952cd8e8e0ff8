"""The estimators in fixtures/, and what they answered.

Each fixture was written once, by running this file with the commit that it is named after on the path:
`python pickled.py fixtures/COMMIT.pickle.xz`. Add one for a new release, and never write one again.
"""

import lzma
import pickle
import sys

import numpy as np

import mixica


def samples(count, start=0):
    """Evenly scattered points of a square, which owe nothing to a random generator's version."""
    return np.arange(start + 1, start + count + 1)[:, None] * [618, 414] % [1009, 1013] / 512 - 1


def estimators():
    Kernel, few, many = mixica.ChristoffelKernel, samples(40), np.tile(samples(50), (1400, 1))
    kernels = {
        "unfitted": Kernel(2),
        "few": Kernel(3).fit(few),
        "summarised": Kernel(3).fit(many),
        "on a parabola": Kernel(3).fit(few[:, :1] ** [1, 2]),
        "on a line": Kernel(2).fit(few[:, :1] * [1, 2]),
        "in mid-stream": Kernel(2).partial_fit(many).partial_fit(few),
    }
    if not (Detector := getattr(mixica, "ChristoffelDetector", None)):
        return kernels
    return kernels | {
        "unfitted detector": Detector(contamination=0.2),
        "detector": Detector(2, novelty=True).fit(few),
        "detector in mid-stream": Detector().partial_fit(few),
    }


def answers(name, estimator):
    """Its scores as it is, and after learning more."""
    score = getattr(estimator, "decision_function", estimator.score_samples)
    before = [] if "unfitted" in name else [score(samples(5, start=100))]
    estimator.partial_fit(samples(60, start=200))
    return np.array([*before, score(samples(5, start=100))]).tolist()


if __name__ == "__main__":
    cases = {name: (pickle.dumps(one), answers(name, one)) for name, one in estimators().items()}
    with lzma.open(sys.argv[1], "xb") as file:
        pickle.dump(cases, file)
