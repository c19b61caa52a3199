"""Connections whose shards and partitions are so small that a few records need several."""

import pickle
from pathlib import Path
from unittest.mock import patch

from distributed import LocalCluster

import sparql2xq
from sparql2xq.execution.memory import Budget
from sparql2xq.execution.shards import machine
from tests.differential.comparison import Comparison, is_ordered
from tests.support.answers import rows

SHARDS = 4


def connect_in_shards(paths, mapping=None, shard=None, partition=2000, largest=20_000_000, **options):
    """By default there are about `SHARDS` shards."""
    shard = shard or sum(Path(path).stat().st_size for path in paths) // (SHARDS + 1)
    budget = Budget(workers=2, process=400_000_000, shard=shard, partition=partition, largest=largest)
    with patch.object(Budget, "of_workers", return_value=budget):
        return sparql2xq.connect(paths, mapping, memory_limit=1, **options)


def dask_cluster(**options):
    """On loopback alone."""
    addresses = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    scheduler = {"dashboard_address": "127.0.0.1:0"}
    return LocalCluster(threads_per_worker=1, scheduler_kwargs=scheduler, silence_logs=50, **addresses, **options)


def rows_of(db, text, bindings=None):
    """Sorted, unless the query orders them."""
    found = [tuple(str(cell) for cell in row) for row in db.query(text, bindings)]
    return found if is_ordered(text) else sorted(found)


def split_of(db, text):
    return db.explain(text).partition("== Split ==")[2]


class ShardedComparison(Comparison):
    def __init__(self, data, db):
        self.data = data
        self.db = db

    def faults(self, text, oracle_text=None, as_first=False):
        """Shards keep nothing between queries, so there is just one way of answering."""
        fault = self.fault(self.optimised, text, rows(self.data.store.query(oracle_text or text)))
        return {"sharded": fault} if fault else {}


def in_this_process():
    """Tasks are pickled as ever, but no worker has to start."""
    return patch.object(machine, "call_apart", lambda _pool, call, *_limits: pickle.loads(pickle.dumps(call))())
