"""What can be asked of a mapping, as plain data: classes, their properties, and queries to start from.

`subjects` builds the `entries`, from what `places` says of each place, a sample from `paths`, and any `counts` of the
data. `starters` writes queries for them. Its first is the `record_table`: `records` ranks the lists by their counts,
`sampling` reads a few of each, and `columns` chooses among their values by their `roles`. `table_queries` writes the
SPARQL for any table, with the names from `variables`.
"""
