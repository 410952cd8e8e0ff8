"""A real Dask cluster for tests: `from cluster import two_workers`, then `with two_workers() as client:`."""

import os
from contextlib import contextmanager

import pytest

LOOPBACK = "127.0.0.1"


@contextmanager
def two_workers(**options):
    """A client of two single-threaded worker processes, with every port on loopback."""
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:0",
        worker_dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        **options,
    )
    # By default a worker that takes over 15 s to restart, as on a busy machine, is given up for good.
    patience = pytest.importorskip("dask").config.set(
        {"distributed.deploy.lost-worker-timeout": "10 minutes"}
    )
    with patience, cluster, distributed.Client(cluster) as client:
        yield client


def stop_a_worker_once(X, marker, spare=0):
    """The Dask array X, except that a worker dies on reading its middle block, after `spare` safe readings.

    The file `marker` exists once that has happened.
    """
    middle = X.numblocks[0] // 2
    readings = [marker.with_suffix(f".{i}") for i in range(spare)] + [marker]

    def fragile(block, block_id):
        if block_id[0] == middle and not marker.exists():
            next(path for path in readings if not path.exists()).touch()
            if marker.exists():
                os._exit(1)
        return block

    return X.map_blocks(fragile, dtype=X.dtype, meta=X._meta)
