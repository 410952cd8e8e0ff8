"""A real Dask cluster for tests: `from cluster import two_workers`, then `with two_workers() as client:`."""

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
        dashboard=False,
        **options,
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


def stop_a_worker_once(X, marker):
    """The Dask array X, except that the first worker to reach its middle block dies. `marker` then exists."""
    import os

    middle = X.numblocks[0] // 2

    def fragile(block, block_id):
        if block_id[0] == middle:
            try:
                marker.touch(exist_ok=False)
            except FileExistsError:
                return block
            os._exit(1)
        return block

    return X.map_blocks(fragile, dtype=X.dtype, meta=X._meta)
