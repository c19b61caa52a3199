"""The nodes that `rewrite/worlds` has put in the place of a block.

`operators` carry a solution's worlds. `triples` matches a pattern in all worlds at once, from the `terms` of each node.
"""
