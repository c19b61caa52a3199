"""What can be asked of a mapping, as plain data: classes, their properties, and queries to start from.

`subjects` builds the `entries`, from what `places` says of each place, a sample from `paths`, and any `counts` of the
data. `starters` writes queries for them, by way of `tables`.
"""
