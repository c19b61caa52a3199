"""Ways to answer a parsed query: on one store, in worker processes, or shard by shard."""
