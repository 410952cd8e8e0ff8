"""Training runs from end to end on a made-up library, and is seeded."""

from functools import partial

import numpy as np
import pytest
from joblib import parallel_config

from mixica._examples import eeg_like
from mixica._search.spans.verdict import shipped
from mixica._training import training
from mixica._training.examples import examples
from mixica._training.fitting import fit_trees, write_networks
from mixica._training.library import Library


@pytest.fixture(scope="module")
def library():
    leads = np.array([eeg_like(6, 16, seed).T for seed in range(5)])
    leads[:, 2] = 300 * np.random.default_rng(0).normal(size=leads[:, 2].shape)
    sounds = list(np.random.default_rng(1).laplace(size=(3, 6000)))
    return Library([[eeg_like(8, 40).T]], sounds, leads, np.tile(np.arange(6) == 2, (5, 1)))


def test_a_case_depends_only_on_its_seed(library):
    first, again, other = (examples(seed, library) for seed in (2, 2, 3))
    np.testing.assert_equal(first, again)
    assert not np.array_equal(first[1].local, other[1].local)


def test_a_short_training_gives_weights_like_the_shipped_ones(library, monkeypatch, tmp_path):
    monkeypatch.setattr(training, "CASES", 100)
    monkeypatch.setattr(training, "fit_trees", partial(fit_trees, count=10))
    leads = [training.graded(library, record) for record in range(5)]
    with parallel_config("sequential"):
        networks, simulated = training.train(library, leads)
    for new, old in zip(networks[:3], shipped()[:3], strict=True):
        assert [layer.shape[0] for layer in new.layers] == [layer.shape[0] for layer in old.layers]
    with parallel_config("sequential"):
        named = training.cross_validated(library, leads, simulated, shipped())
    assert training.agreement(named, library.bad, np.ones_like(named))["found"] == 1
    write_networks(networks, tmp_path / "weights.npz")
    assert (tmp_path / "weights.npz").stat().st_size < 1e6
    with np.load(tmp_path / "weights.npz", allow_pickle=False) as arrays:
        np.testing.assert_array_equal(arrays["windows_0"], networks.windows.layers[0])
