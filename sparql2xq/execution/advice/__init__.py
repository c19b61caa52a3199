"""Warnings that the compiler cannot give, since they depend on running a query.

The `adviser` asks the data by `probing`: about `absences` and `near_misses` after an empty answer, and about `totals`.
"""
