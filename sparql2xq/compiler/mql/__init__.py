"""The front end for MQL. `planning` resolves names and steps, and `checks` warns of the names that the data lacks.

`queries` writes the XQuery for its clauses, `paths` and `walks` for its paths, and `graph` for the documents as MQL
sees them. `compiled` makes a program of these. `splitting` tells on which shards a query may run.
"""
