from contextlib import ExitStack
from functools import cache

import pytest

from tests.differential.datasets import dataset
from tests.execution.shards.tiny import ShardedComparison, connect_in_shards, dask_cluster
from tests.support.vocabularies import BASE


@pytest.fixture(scope="session")
def comparison_on(cluster, tmp_path_factory):
    """From the name of a dataset to a comparison with pyoxigraph."""
    with ExitStack() as connections:

        @cache
        def comparison(name):
            data = dataset(name, tmp_path_factory.mktemp(name))
            # A table with a row for each quad then has about ten partitions.
            partition = max(2000, 20 * len(data.quads))
            db = connect_in_shards(data.documents, data.mapping, partition=partition, base=BASE, cluster=cluster)
            return ShardedComparison(data, connections.enter_context(db))

        yield comparison


@pytest.fixture(scope="session", params=["machine", "dask"])
def cluster(request, tmp_path_factory):
    """None, or the address of a scheduler with two workers."""
    if request.param == "machine":
        yield None
        return
    with dask_cluster(n_workers=2, processes=False, local_directory=tmp_path_factory.mktemp("dask")) as running:
        yield running.scheduler_address
