"""Answering a query shard by shard, on this machine's cores or on a Dask cluster.

`splitter` turns a plan into `tables`, asking `locality` which parts stay within a shard. That rests on `holding`, for
one triple pattern, and on `reach`, for the mapping. `filling` fills the tables on a backend (`machine` or `cluster`),
whose workers run `tasks`. Each task compiles a part of the plan with the ordinary compiler:
over a shard's documents, or over rows written as XML (`row_mapping`).
"""

from sparql2xq.execution.shards.executor import ShardExecutor

__all__ = ["ShardExecutor"]
