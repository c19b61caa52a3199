from contextlib import ExitStack
from functools import cache

import pytest

from tests.differential.datasets import dataset
from tests.sharding.tiny import ShardedComparison, connect_in_shards
from tests.support.vocabularies import BASE


@pytest.fixture(scope="session")
def comparison_on(tmp_path_factory):
    """From the name of a dataset, and of a cluster, to a comparison with pyoxigraph."""
    with ExitStack() as connections:

        @cache
        def comparison(name, cluster):
            data = dataset(name, tmp_path_factory.mktemp(name))
            # A table with a row for each quad then has about ten partitions.
            partition = max(2000, 20 * len(data.quads))
            db = connect_in_shards(data.documents, data.mapping, partition=partition, base=BASE, cluster=cluster)
            return ShardedComparison(data, connections.enter_context(db))

        yield comparison
