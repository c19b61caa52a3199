"""`SERVICE sx:together` as other operators, with a hidden variable for the worlds in which each solution holds.

The rule for every pattern: in any one world, the rows that hold there are the pattern's solutions there. Only below an
aggregate or a LIMIT must each come as often as it should. Elsewhere repeats are merged when the block ends.

`lowering` replaces each block. `operators`, `triples` and `expressions` do that for its parts, and share a `block`.
`lifespans` serves a query in one context too.
"""
