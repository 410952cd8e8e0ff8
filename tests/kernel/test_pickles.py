import io
import lzma
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pickled import answers, estimators, samples

from mixica import ChristoffelDetector, ChristoffelKernel

RELEASED = {
    f"{commit} {name}": case
    for commit in ("3b9fb51", "e47320a")
    for name, case in pickle.loads(
        lzma.decompress((Path(__file__).parent / "fixtures" / f"{commit}.pickle.xz").read_bytes())
    ).items()
}


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert module.startswith("numpy") or name in ("ChristoffelKernel", "ChristoffelDetector"), name
        return super().find_class(module, name)


def copied(estimator):
    return PublicOnly(io.BytesIO(pickle.dumps(estimator))).load()


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_pickle_scores_and_learns_as_it_did(name):
    stored, expected = RELEASED[name]
    assert_allclose(answers(name, pickle.loads(stored)), expected, rtol=1e-6)
    assert_allclose(answers(name, copied(pickle.loads(stored))), expected, rtol=1e-6)


def test_a_pickle_names_no_private_class_and_loses_nothing():
    for name, estimator in estimators().items():
        copy = copied(estimator)
        assert copy.get_params() == estimator.get_params()
        assert answers(name, copy) == answers(name, estimator), name


@pytest.mark.parametrize("kind", [ChristoffelKernel, ChristoffelDetector])
def test_names_and_the_fitted_degree_are_kept(kind):
    table = pd.DataFrame(samples(50), columns=["a", "b"])
    estimator = kind(2).fit(table).set_params(degree=3)
    copy = copied(estimator)
    assert (copy.degree, list(copy.feature_names_in_)) == (3, ["a", "b"])
    assert_array_equal(copy.score_samples(table), estimator.score_samples(table))


def test_a_kernel_of_one_point_is_kept():
    assert copied(ChristoffelKernel(2).fit(np.ones((9, 2)))).rank_ == 1


def test_a_threshold_set_by_the_user_is_kept():
    detector = ChristoffelDetector(2).fit(samples(50))
    detector.offset_ = -3.0
    assert copied(detector).offset_ == -3.0


@pytest.mark.parametrize("kind", [ChristoffelKernel, ChristoffelDetector])
def test_a_later_format_is_refused(kind):
    with pytest.raises(ValueError, match="format 99.*Upgrade"):
        kind(2).__setstate__(kind(2).__getstate__() | {"_format": 99})
