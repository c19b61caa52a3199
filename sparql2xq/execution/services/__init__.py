"""SERVICE. Python makes the calls, so no store reaches the network.

`federation` finds the bindings at hand for each SERVICE of a plan, and puts a table in its place. `fetching` asks an
endpoint for that table, by way of `client` for HTTP and `replies` for the formats.
"""
