"""The front end for MQL. `planning` resolves a query's names and steps, and `checks` warns of those that the data lacks.

`queries` writes the XQuery for its clauses, `paths` for its paths, and `graph` for the documents as MQL sees them.
`splitting` tells on which shards a query may run.
"""
