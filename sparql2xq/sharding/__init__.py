"""Answering a query shard by shard, on this machine's cores or on a Dask cluster.

`splitter` turns the algebra into a `plan` of tables, asking `locality` which parts stay within a shard. `execution`
fills the tables on a backend (`machine` or `cluster`), whose workers run `tasks`. Each task compiles a part of the
algebra with the ordinary compiler: over a shard's documents, or over rows written as XML (`row_mapping`).
"""

from sparql2xq.sharding.engine import ShardedEngine

__all__ = ["ShardedEngine"]
