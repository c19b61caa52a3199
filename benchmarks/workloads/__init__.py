"""For each workload: a seeded generator, a schema and a file of queries."""
